"""The structural equations of a design's columns, on the model's scale."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from otlib.causal.graph import Graph
from otlib.causal.model.laws import noise_laws
from otlib.causal.model.links import Slope
from otlib.causal.model.mechanisms import AdditiveNoise, Categorical
from otlib.causal.model.mechanisms.base import Mechanism


@dataclass(frozen=True, eq=False)
class Shifts:
    """What belonging to each level of a category adds to each variable, directly."""

    codes: np.ndarray
    shares: np.ndarray  # of the rows
    direct: np.ndarray  # (variables, levels)

    def spread(self, shifts: np.ndarray) -> np.ndarray:
        """The weight of an edge from the category: the shifts' standard deviation over the rows."""
        size = np.abs(shifts).max(axis=1, keepdims=True)
        return size[:, 0] * np.sqrt((shifts / np.where(size > 0, size, 1)) ** 2 @ self.shares)


@dataclass(frozen=True, eq=False)
class Equations:
    """Matrices are indexed [effect, cause]."""

    graph: Graph
    weights: np.ndarray
    intercept: np.ndarray
    linear: bool = True  # otherwise the weights and the intercept only summarise the mechanisms
    mechanisms: tuple[Mechanism, ...] = ()  # linear equations get theirs when they are calibrated
    shifts: dict[int, Shifts] = field(default_factory=dict)
    canonical: tuple[int, ...] = ()  # the columns in an order that follows their content alone

    def predictions(self, design: np.ndarray) -> np.ndarray:
        """The expected values. They are NaN for a category, and where a cause is missing."""
        gaps = np.isnan(design)
        known = np.where(gaps, 0, design) if gaps.any() else design
        predictions = known @ self.weights.T
        predictions += self.intercept
        for effect, mechanism in enumerate(() if self.linear else self.mechanisms):
            predictions[:, effect] = mechanism.expect(mechanism.index(known))
        if gaps.any():
            predictions[gaps.astype(np.float32) @ self.graph.parents.T > 0] = np.nan
        predictions[:, list(self.shifts)] = np.nan
        return predictions

    def residuals(self, design: np.ndarray) -> np.ndarray:
        predictions = self.predictions(design)
        return np.subtract(design, predictions, out=predictions)

    def calibrated(self, imputed: np.ndarray, observed: np.ndarray, coarse: bool = False) -> Self:
        """Give each `observed` variable a mechanism that can draw its noise.

        `imputed` is the design as the search saw it, without gaps. `coarse` laws take less room.
        """
        laws = noise_laws(self.residuals(imputed)[:, : observed.shape[1]], coarse)
        mechanisms: list[Mechanism] = []
        for j, law in enumerate(laws):
            if category := self.shifts.get(j):
                mechanisms.append(Categorical((), np.bincount(category.codes, category.shares)))
            elif self.linear:
                causes = self.graph.parents[j].nonzero()[0].tolist()
                links = tuple(Slope(k, self.weights.item(j, k)) for k in causes)
                mechanisms.append(AdditiveNoise(links, self.intercept.item(j), law))
            else:
                mechanisms.append(self.mechanisms[j].calibrated(law, observed[:, j]))
        return replace(self, mechanisms=tuple(mechanisms))

    def moved_to(self, positions: np.ndarray) -> Self:
        """Renumber the equations, so that variable j is at `positions[j]`."""
        back, to = np.argsort(positions), positions.tolist()
        order, parents, score = self.graph
        mechanisms = [
            replace(m, links=tuple(replace(link, cause=to[link.cause]) for link in m.links))
            for m in self.mechanisms
        ]
        return replace(
            self,
            graph=Graph(positions[order].tolist(), parents[np.ix_(back, back)], score),
            weights=self.weights[np.ix_(back, back)],
            intercept=self.intercept[back],
            canonical=tuple(to),
            mechanisms=tuple(mechanisms[j] for j in back) if mechanisms else (),
            shifts={to[k]: replace(s, direct=s.direct[back]) for k, s in self.shifts.items()},
        )
