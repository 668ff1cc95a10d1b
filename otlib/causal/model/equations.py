"""The structural equations of a design's columns, on the model's scale."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from otlib.causal.graph import Graph, feedback_loops
from otlib.causal.model.hidden import Hidden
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
    hidden: Hidden | None = None

    @cached_property
    def loops(self) -> list[tuple[int, ...]]:
        """The sets of variables that act on each other within one step."""
        return feedback_loops(self.graph.parents, self.graph.order)

    @property
    def plain(self) -> bool:
        """Without a hidden part or a loop, each equation is a regression on its causes."""
        return not (self.hidden or self.loops)

    @property
    def blurred(self) -> bool:
        """Its residuals mix the noises, so that they depend on each other even if it holds."""
        return bool(self.hidden and self.hidden.blurs)

    def hidden_part(self, design: np.ndarray) -> np.ndarray:
        """What hidden causes most likely add to each of the design's columns in each row."""
        assert self.hidden
        added = self.hidden.added(design, self.unexplained(design))
        return np.pad(added, ((0, 0), (0, design.shape[1] - added.shape[1])))

    def unexplained(self, design: np.ndarray) -> np.ndarray:
        """What the causes that are seen leave of each variable, if the model has a hidden part."""
        assert self.hidden
        return (design - self.predictions(design))[:, : len(self.hidden.inflation)]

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
        if self.hidden:
            predictions += self.hidden_part(design)
        return np.subtract(design, predictions, out=predictions)

    def calibrated(self, imputed: np.ndarray, observed: np.ndarray, coarse: bool = False) -> Self:
        """Give each `observed` variable a mechanism that can draw its noise.

        `imputed` is the design as the search saw it, without gaps. `coarse` laws take less room.
        """
        residuals = self.residuals(imputed)[:, : observed.shape[1]]
        laws = noise_laws(residuals / self.hidden.inflation if self.hidden else residuals, coarse)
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
