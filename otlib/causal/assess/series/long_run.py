"""Where an outcome settles if its cause is held one unit higher for good."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.fitting.bootstrap import BootstrapResult
from otlib.causal.model.links import Slope
from otlib.causal.model.mechanisms import AdditiveNoise
from otlib.causal.model.model import CausalModel
from otlib.causal.model.spread import (
    MOST_STEPS,
    spectral_radii,
    steps_to_forget,
    steps_to_settle,
    surely_settles,
)
from otlib.causal.series.layout import edge_places

_DRAWS, _DRAWS_FOR_ROOTS = 1000, 200


class LongRun(NamedTuple):
    """The lasting effect and its interval. All are None if the outcome may never settle."""

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class HeldSystem:
    """A series' equations, in which a cause can be held, so that nothing feeds back into it."""

    model: CausalModel
    fitted: FittedGraph
    bootstrap: BootstrapResult
    reach: float  # the standard errors that the resamples' percentiles lie from their middle
    _draws: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    def between(self, cause: int, outcome: int) -> list[int]:
        """List the variables on the paths from the held cause to the outcome, which comes first."""
        edges = self._edges.copy()
        edges[cause] = False
        moved = set(breadth_first_order(edges.T, cause, return_predecessors=False)) - {cause}
        leading = breadth_first_order(edges, outcome, return_predecessors=False)
        return [int(j) for j in leading if j in moved]

    def long_run(self, cause: int, outcome: int) -> LongRun | None:
        """Give None for a table, and unless straight links lead from the cause to the outcome."""
        layout, between = self.model.time.layout, self.between(cause, outcome)
        columns = np.flatnonzero(np.isin(layout.source, [*between, cause]))
        if not (layout.lags and between and all(self._is_straight(j, columns) for j in between)):
            return None
        _, loops = connected_components(self._edges[np.ix_(between, between)], connection="strong")
        if not all(self._is_stable(np.array(between)[loops == k]) for k in np.unique(loops)):
            return LongRun()
        sums = np.stack([self._by_lag(j, [*between, cause]).sum(axis=1) for j in between], axis=1)
        gains = np.linalg.solve(np.eye(len(between)) - sums[..., :-1], sums[..., -1:])[:, 0, 0]
        tail = (1 - self.bootstrap.confidence) / 2
        return LongRun(float(gains[0]), *np.quantile(gains, [tail, 1 - tail]).tolist())

    def settling(self, cause: int, outcome: int) -> int:
        """Count the steps until the outcome stays near its long run, which it must have."""
        between = self.between(cause, outcome)
        weights = np.stack([self._by_lag(j, [*between, cause])[0] for j in between], axis=1)
        at_once = np.linalg.inv(np.eye(len(between)) - weights[0, :, :-1])
        radius, lags = spectral_radii(weights[None, :, :, :-1])[0], len(weights) - 1
        steps = min(steps_to_forget(radius, lags * len(between)), MOST_STEPS)
        course = np.zeros((lags + int(steps), len(between) + 1))
        course[lags:, -1] = 1
        for t in range(lags, len(course)):
            course[t, :-1] = at_once @ np.einsum(
                "ljk,lk->j", weights[::-1], course[t - lags : t + 1]
            )
        return steps_to_settle(course[lags:, 0])

    def _is_stable(self, loop: np.ndarray) -> bool:
        """Whether variables that move each other surely forget their past."""
        weights = np.stack([self._by_lag(j, loop)[:_DRAWS_FOR_ROOTS] for j in loop], axis=2)
        radius = spectral_radii(weights)
        return surely_settles(radius[0], radius)

    def _is_straight(self, variable: int, columns: np.ndarray) -> bool:
        mechanism = self.model.mechanisms[variable]
        return isinstance(mechanism, AdditiveNoise) and all(
            isinstance(link, Slope) for link in mechanism.links if link.cause in columns
        )

    def _by_lag(self, effect: int, causes: Sequence[int] | np.ndarray) -> np.ndarray:
        """Give the effect's weights as [draw, lag, cause]. The first draw is the fit itself."""
        if effect not in self._draws:
            self._draws[effect] = self._draw(effect)
        (columns, draws), layout = self._draws[effect], self.model.time.layout
        drawn, places = np.nonzero(layout.source[columns, None] == causes)
        weights = np.zeros((len(draws), layout.lags + 1, len(causes)))
        weights[:, layout.lag[columns[drawn]], places] = draws[:, drawn]
        return weights

    def _draw(self, effect: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the columns of the design that may move the effect, and draws of their weights.

        The draws spread as the resamples do, and go together as the slopes of a regression do.
        """
        weights, errors = self.model.equations.weights[effect], self._errors[effect]
        columns = np.flatnonzero((weights != 0) | (errors != 0))
        root = np.linalg.pinv(
            np.linalg.qr(self.fitted.objective.family.sample.rows[columns].T, "r")
        )
        root *= (errors[columns] / np.linalg.norm(root, axis=1))[:, None]
        random = np.random.default_rng(self.model.equations.graph.order.index(effect))
        normal = random.normal(size=(_DRAWS, root.shape[1]))
        normal[0] = 0
        return columns, weights[columns] + normal @ root.T

    @cached_property
    def _edges(self) -> np.ndarray:
        return self.model.time.layout.summary(self.model.equations.weights != 0)

    @cached_property
    def _errors(self) -> np.ndarray:
        """The standard error of each of the design's weights, going by its interval."""
        edges, layout, d = self.bootstrap.edges, self.model.time.layout, len(self.model.names)
        widths = np.zeros((layout.lags + 1, d, d))
        widths[edge_places(edges, self.model.names)] = edges["upper"] - edges["lower"]
        return layout.in_design(widths) / (2 * self.reach)
