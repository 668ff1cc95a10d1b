"""Whether residuals resemble those of the rows just before them."""

import numpy as np
from scipy.special import ndtri

from otlib.causal.ranks import centred_ranks

_LEVEL = 0.01  # for all columns and lags together
_LEAST_CORRELATION = 0.1
_FEWEST_ROWS = 20
_SMOOTH = 0.2  # less than this share of a column's variance is left beside its drift
_TABLE_LAGS = 3


def serial_scores(residuals: np.ndarray, discrete: np.ndarray) -> np.ndarray:
    """Ranks tame heavy tails. But a switch's small residuals would rank as its lasting state."""
    return np.where(discrete, np.nan_to_num(residuals), _ranks(residuals))


def autocorrelated_rows(residuals: np.ndarray, values: np.ndarray) -> list[int]:
    """Test rows that should be independent, but may have been sorted by one of the columns."""
    ranks, n = _ranks(residuals), len(values)
    for key in filter(_is_sort_key, values.T if n >= _FEWEST_ROWS else ()):
        ranks = _without_drift(ranks, key)
        break
    return autocorrelated(ranks, np.arange(n), _TABLE_LAGS)


def _ranks(residuals: np.ndarray) -> np.ndarray:
    """Rank each column, with 0 for a gap."""
    ranks = np.zeros(residuals.shape)
    for j, column in enumerate(residuals.T):
        known = column == column
        ranks[known, j] = centred_ranks(column[known])
    return ranks


def autocorrelated(scores: np.ndarray, age: np.ndarray, lags: int) -> list[int]:
    """`age` counts the rows that lead up to each one without a break."""
    n, d = scores.shape
    echoing, limit = np.zeros(d, bool), -ndtri(_LEVEL / (2 * d * lags))
    for lag in range(1, lags + 1 if n >= _FEWEST_ROWS else 0):
        later = np.flatnonzero(age >= lag)
        now, before = scores[later], scores[later - lag]
        products, both = now * before, (now != 0) & (before != 0)
        total = np.abs(products.sum(axis=0))
        clear = total > limit * np.linalg.norm(products, axis=0)
        echoing |= clear & (total > _LEAST_CORRELATION * np.sum(now**2 * both, axis=0))
    return np.flatnonzero(echoing).tolist()


def _is_sort_key(column: np.ndarray) -> bool:
    """A column that rises by even steps counts time, and is none."""
    steps = np.diff(column[column == column])
    if not steps.any() or not ((steps >= 0).all() or (steps <= 0).all()):
        return False
    return not np.allclose(steps, steps[0], rtol=0.01, atol=0)


def _without_drift(ranks: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Take out a broken line along the rows or, if the key has few levels, their means."""
    n, (levels, codes) = len(key), np.unique(key, return_inverse=True)
    pieces = max(2, round(n ** (1 / 3)))
    if len(levels) <= 3 * pieces:
        basis = (codes[:, None] == np.arange(len(levels))).astype(float)
    else:
        places = np.linspace(0, pieces, n)[:, None]
        basis = np.maximum(1 - np.abs(places - np.arange(pieces + 1)), 0)
    rest = np.zeros(ranks.shape)
    for j, column in enumerate(ranks.T):
        known = column != 0
        rest[known, j] = (
            column[known] - basis[known] @ np.linalg.lstsq(basis[known], column[known])[0]
        )
    return rest * (np.sum(rest**2, axis=0) > _SMOOTH * np.sum(ranks**2, axis=0))
