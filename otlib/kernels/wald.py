"""The steps of a search over graphs whose score does not split by variable."""

import numpy as np

from otlib.kernels.jit import kernel


@kernel
def prune(
    point: np.ndarray, covariance: np.ndarray, optional: np.ndarray, price: float
) -> np.ndarray:
    """Mark the `optional` parameters that are not worth the price by Wald's test, weakest first.

    After each, the point and its covariance become what they are with that parameter at zero.
    """
    dropped = np.zeros(len(optional), np.bool_)
    while True:
        weakest, least = -1, price
        for a in range(len(optional)):
            if optional[a] and not dropped[a] and point[a] ** 2 < 2 * least * covariance[a, a]:
                weakest, least = a, point[a] ** 2 / (2 * covariance[a, a])
        if weakest < 0:
            return dropped
        dropped[weakest], size, pivot = True, point[weakest], covariance[weakest].copy()
        for a in range(len(point)):
            share = pivot[a] / pivot[weakest]
            point[a] -= share * size
            for b in range(len(point)):
                covariance[a, b] -= share * pivot[b]


@kernel
def reachable(parents: np.ndarray) -> np.ndarray:
    """Tell whether a directed path leads from each cause to each effect, as [effect, cause]."""
    reach = parents.copy()
    for via in range(len(reach)):
        for j in range(len(reach)):
            if reach[j, via]:
                for k in range(len(reach)):
                    reach[j, k] |= reach[via, k]
    return reach
