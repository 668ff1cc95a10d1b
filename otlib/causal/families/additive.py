"""Families in which a variable is a least-squares function of its parents, plus noise.

Parents are chosen by the Gaussian likelihood alone, since the sampling noise of a shape would buy
false edges. The shape of the residual enters the score of an order.
"""

from copy import copy
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from otlib.causal.families.base import Family
from otlib.causal.families.misfit import overdispersion
from otlib.causal.graph import Graph
from otlib.causal.prepare.sample import Sample
from otlib.causal.prepare.ties import spread_ties
from otlib.kernels.likelihood import (
    Shape,
    Slices,
    log_likelihood,
    transport_gains,
    wasserstein_gain,
)
from otlib.wasserstein import cumulative_targets, standardized_scores

# The transport likelihood takes over where this share of the variables gain so many nats a slice.
_SHARP_SHARE, _SHARP_NATS = 0.25, 8.0
_MISFIT_VARIABLES = 20  # enough for a median
_NO_SLICES = Slices(np.zeros(0, np.int64), np.zeros(0))


@lru_cache(maxsize=4)
def plan_slices(n: int) -> Slices:
    """Space the knots evenly on the Gaussian scale, which leaves the telling outer slices thin."""
    reach = -ndtri(0.5 / n)
    ranks = np.rint(n * ndtr(np.linspace(-reach, reach, max(2, round(1.2 * n ** (1 / 3))) + 1)))
    ranks = np.unique([0, *ranks[1:-1], n]).astype(np.int64)
    return Slices(ranks, np.clip(ndtri(ranks / n), -reach, reach))


class Additive(Family):
    """`sharp` scores shapes by the transport likelihood, and not by W2²."""

    def __init__(self, sample: Sample, sharp: bool = False) -> None:
        super().__init__(sample)
        self.sharp = sharp

    @cached_property
    def shape(self) -> Shape:
        """How a kernel is to score a residual."""
        n = self.sample.n
        return Shape(cumulative_targets(n), plan_slices(n) if self.sharp else _NO_SLICES)

    @cached_property
    def effects(self) -> np.ndarray:
        """The rows from which residuals are taken."""
        return spread_ties(self.sample.rows) if self.sharp else self.sample.rows

    def score(self, effect: int, parents: np.ndarray) -> float:
        residual = self.effects[effect] - self.predict(effect, parents)
        return float(self.score_residuals(residual[None])[0])

    def score_residuals(self, residuals: np.ndarray) -> np.ndarray:
        n = self.sample.n
        if self.sharp:
            gains = transport_gains(residuals, plan_slices(n))
        else:
            gains = wasserstein_gain(standardized_scores(residuals))
        return log_likelihood(n, np.einsum("ji,ji->j", residuals, residuals) / n, gains)

    def misfit(self, graph: Graph) -> float:
        effects = np.flatnonzero(graph.parents.any(axis=1) & self.sample.continuous)
        effects = effects[:: -(-len(effects) // _MISFIT_VARIABLES) or 1]
        if not effects.size:
            return 1.0
        rows = self.sample.rows
        residuals = rows[effects] - self._predictions(graph, effects.tolist())
        # Residuals that are equal but for rounding must share a rank.
        return overdispersion(rows, residuals.round(12), graph.parents[effects])

    def sharpened(self, graph: Graph) -> Self | None:
        """One score serves the whole table: a choice for each residual would mix unlike biases."""
        effects = np.flatnonzero(self.sample.noisy).tolist()
        if self.sharp or not effects:
            return None
        sharp, slices = self._sharp_copy(), plan_slices(self.sample.n)
        rows = sharp.effects[effects]
        # The first graph may have given causes to a variable that has none.
        residuals = rows - self._predictions(graph, effects)
        edged = _has_edges(residuals, slices) | _has_edges(rows, slices)
        return sharp if edged.mean() >= _SHARP_SHARE else None

    def _sharp_copy(self) -> Self:
        """A copy, since a family's terms and logits are dear, and the same under either score."""
        twin = copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                delattr(twin, name)  # these, and all that was remembered, depend on the score
        Additive.__init__(twin, self.sample, sharp=True)
        return twin


def _has_edges(rows: np.ndarray, slices: Slices) -> np.ndarray:
    """Whether the transport likelihood sees more than W2² does, and far more than its own noise."""
    gains, n = transport_gains(rows, slices), rows.shape[1]
    noise = _SHARP_NATS * (len(slices.ranks) - 1) / n
    return (gains > noise) & (gains > wasserstein_gain(standardized_scores(rows)))
