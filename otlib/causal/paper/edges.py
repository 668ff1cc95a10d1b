"""From an order to edges, and from edges to weights."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack, solve_triangular

from otlib.causal.prepare.factors import Factors
from otlib.kernels.lasso import lasso_support


def adaptive_lasso_parents(factors: Factors, order: Sequence[int]) -> np.ndarray:
    """parents[effect, cause], chosen among each variable's predecessors as `lingam` does."""
    n, d = factors.n, factors.d
    triangle = np.linalg.qr(factors.coordinates[:, order]).R
    gram = n * triangle.T @ triangle
    # Above the diagonal, column p holds the regression of variable p on its predecessors.
    regressions = -solve_triangular(triangle, np.diag(np.diag(triangle)), check_finite=False)
    parents = np.zeros((d, d), bool)
    for p in range(1, d):
        slopes = regressions[:p, p]
        weights = np.abs(slopes)
        noise_variance = n * triangle[p, p] ** 2 / (n - p - 1)
        weighted_gram = gram[:p, :p] * np.outer(weights, weights)
        parents[order[p], order[:p]] = lasso_support(
            weighted_gram, np.sign(slopes), noise_variance, n
        )
    return parents


def standardized_weights(factors: Factors, parents: np.ndarray) -> np.ndarray:
    """Fit B[effect, cause] by least squares. The columns are standardised, and not collinear."""
    weights = np.zeros(parents.shape)
    for effect in np.flatnonzero(parents.any(axis=1)):
        causes = factors.coordinates[:, parents[effect]]
        solution = lapack.dgels(causes, factors.coordinates[:, effect])[1]
        weights[effect, parents[effect]] = solution[: causes.shape[1]]
    return weights
