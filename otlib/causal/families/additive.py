"""Families in which a variable is a least-squares function of its parents, plus noise.

Parents are chosen by the Gaussian likelihood alone, since the sampling noise of a shape would buy
false edges. The shape of the residual enters the score of an order.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from otlib._thinning import thinned
from otlib.causal.families.base import Family
from otlib.causal.families.misfit import overdispersion
from otlib.causal.graph import Graph
from otlib.kernels.likelihood import (
    Slices,
)

_MISFIT_VARIABLES = 20  # enough for a median


@lru_cache(maxsize=4)
def plan_slices(n: int) -> Slices:
    """Space the knots evenly on the Gaussian scale, which leaves the telling outer slices thin."""
    reach = -ndtri(0.5 / n)
    ranks = np.rint(n * ndtr(np.linspace(-reach, reach, max(2, round(1.2 * n ** (1 / 3))) + 1)))
    ranks = np.unique([0, *ranks[1:-1], n]).astype(np.int64)
    return Slices(ranks, np.clip(ndtri(ranks / n), -reach, reach))


class Additive(Family):
    def misfit(self, graph: Graph) -> float:
        effects = np.flatnonzero(graph.parents.any(axis=1) & self.sample.continuous)
        effects = effects[thinned(len(effects), _MISFIT_VARIABLES)]
        if not effects.size:
            return 1.0
        rows = self.sample.rows
        residuals = rows[effects] - self._predictions(graph, effects.tolist())
        # Residuals that are equal but for rounding must share a rank.
        return overdispersion(rows, residuals.round(12), graph.parents[effects])
