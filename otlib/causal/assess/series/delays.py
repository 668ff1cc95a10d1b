"""Causes that act later than a fit's lags reach, as through a long pipe."""

import numpy as np
from scipy.special import ndtri

_LEVEL = 0.001  # for all pairs and lags together
_LEAST_CORRELATION = 0.1
_LONGEST, _ROWS_PER_LAG = 100, 10
_MOST_ROWS = 5000  # enough to see the least correlation


def find_delays(scores: np.ndarray, age: np.ndarray, lags: int) -> list[tuple[int, int, int]]:
    """List each (cause, effect, lag) at which a noise echoes in another, the clearest first.

    `scores` are centred residuals, with 0 for a gap.
    """
    scores, age = scores[:_MOST_ROWS].astype(np.float32), age[:_MOST_ROWS]
    (n, d), powers = scores.shape, scores**2
    tried = range(lags + 1, min(_LONGEST, n // _ROWS_PER_LAG, age.max()) + 1)
    best, best_lag = np.zeros((d, d)), np.zeros((d, d), int)
    for lag in tried:
        later = np.flatnonzero(age >= lag)
        total = np.abs(scores[later - lag].T @ scores[later])
        power_before, power_now = powers[later - lag], powers[later]
        error = np.sqrt(power_before.T @ power_now)
        scale = np.sqrt(np.outer(power_before.sum(axis=0), power_now.sum(axis=0)))
        z = np.divide(total, error, np.zeros((d, d)), where=total > _LEAST_CORRELATION * scale)
        best_lag[z > best], best = lag, np.maximum(z, best)
    np.fill_diagonal(best, 0)
    pairs = np.argwhere(best > -ndtri(_LEVEL / (2 * d * d * (len(tried) or 1)))).tolist()
    return [(k, j, int(best_lag[k, j])) for k, j in sorted(pairs, key=lambda pair: -best[*pair])]
