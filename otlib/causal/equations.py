"""A fitted model, in the data's units: each variable is what its causes predict, plus noise."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from otlib.causal.graph import Graph, total_effect_matrix
from otlib.causal.prepare.sample import Sample

Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Response:
    """A variable's expected value is `expect` of the sum of its causes' links."""

    links: dict[int, Curve]
    expect: Curve

    def index(self, values: np.ndarray) -> np.ndarray:
        return sum((link(values[:, k]) for k, link in self.links.items()), np.zeros(len(values)))

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.expect(self.index(values))


@dataclass(frozen=True)
class Shifts:
    """What belonging to each level of a category adds to each variable, directly."""

    codes: np.ndarray
    shares: np.ndarray  # of the rows
    direct: np.ndarray  # (variables, levels)

    def spread(self, shifts: np.ndarray) -> np.ndarray:
        """The weight of an edge from the category: the shifts' standard deviation over the rows."""
        size = np.abs(shifts).max(axis=1, keepdims=True)
        return size[:, 0] * np.sqrt((shifts / np.where(size > 0, size, 1)) ** 2 @ self.shares)


@dataclass(frozen=True)
class Equations:
    """Matrices are indexed [effect, cause]."""

    graph: Graph
    weights: np.ndarray
    intercept: np.ndarray
    responses: dict[int, Response] = field(default_factory=dict)
    """For the effects that the weights and the intercept only summarise."""
    shifts: dict[int, Shifts] = field(default_factory=dict)

    @classmethod
    def from_standardized(cls, sample: Sample, graph: Graph, slopes: np.ndarray) -> Self:
        weights = slopes * sample.scale[:, None] / sample.scale + 0.0  # no negative zeros
        return cls(graph, weights, sample.mean - weights @ sample.mean)

    def residuals(self, values: np.ndarray) -> np.ndarray:
        """NaN for a category, and where the variable or one of its causes is missing."""
        gaps = np.isnan(values)
        known = np.where(gaps, 0, values) if gaps.any() else values
        residuals = values - self.intercept - known @ self.weights.T
        for effect, response in self.responses.items():
            residuals[:, effect] = values[:, effect] - response(known)
        if gaps.any():
            residuals[gaps.astype(np.float32) @ self.graph.parents.T > 0] = np.nan
        residuals[:, list(self.shifts)] = np.nan
        return residuals

    def total_effects(self) -> np.ndarray:
        total = total_effect_matrix(self.weights, self.graph.order)
        for category, own in self.shifts.items():  # shifts of unlike patterns partly cancel
            total[:, category] = own.spread(own.direct + total @ own.direct)
        return total

    def moved_to(self, positions: np.ndarray) -> Self:
        """The same model with variable j at `positions[j]`."""
        back, to = np.argsort(positions), positions.tolist()
        order, parents, score = self.graph
        return replace(
            self,
            graph=Graph(positions[order].tolist(), parents[np.ix_(back, back)], score),
            weights=self.weights[np.ix_(back, back)],
            intercept=self.intercept[back],
            responses={
                to[j]: replace(own, links={to[k]: link for k, link in own.links.items()})
                for j, own in self.responses.items()
            },
            shifts={to[k]: replace(own, direct=own.direct[back]) for k, own in self.shifts.items()},
        )
