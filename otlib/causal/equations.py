"""A fitted model, in the data's units: x = intercept + weights·x + curves(x) + noise."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from otlib.causal.graph import Graph
from otlib.causal.prepare.sample import Sample

Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Equations:
    """Matrices and the keys of `curves` are indexed [effect, cause]."""

    graph: Graph
    weights: np.ndarray
    intercept: np.ndarray
    curves: dict[tuple[int, int], Curve] = field(default_factory=dict)
    """What a link adds to its straight line, as a function of the cause."""

    @classmethod
    def from_standardized(cls, sample: Sample, graph: Graph, slopes: np.ndarray) -> Self:
        weights = slopes * sample.scale[:, None] / sample.scale + 0.0  # no negative zeros
        return cls(graph, weights, sample.mean - weights @ sample.mean)

    def residuals(self, values: np.ndarray) -> np.ndarray:
        residuals = values - self.intercept - values @ self.weights.T
        for (effect, cause), curve in self.curves.items():
            residuals[:, effect] -= curve(values[:, cause])
        return residuals

    def moved_to(self, positions: np.ndarray) -> Self:
        """The same model with variable j at `positions[j]`."""
        back = np.argsort(positions)
        order, parents, score = self.graph
        return replace(
            self,
            graph=Graph(positions[order].tolist(), parents[np.ix_(back, back)], score),
            weights=self.weights[np.ix_(back, back)],
            intercept=self.intercept[back],
            curves={(positions[j], positions[k]): f for (j, k), f in self.curves.items()},
        )
