"""What kind of variable a column of numbers is."""

from typing import Literal, get_args

import numpy as np
from scipy.linalg import orth

Kind = Literal["continuous", "binary", "ordinal", "category", "semicontinuous"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_SCALE_LEVELS = 7  # beyond this, the shape of a residual says more than the order of the levels
_ROWS_PER_LEVEL = 5
MOST_LOGIT_LEVELS = 20
_SPIKE_SHARE, _SPIKE_ROWS = 0.15, 10
_TOWER_SHARE, _TOWER_RATIO = 0.05, 3
_COUNT_START, _COUNT_SPREAD, _COUNT_SKEW = 0.35, 15, 0.25
_MOST_CODES = 12
_ZIGZAG_SHARE, _ZIGZAG_CHI2 = 0.05, 30.0
_OFF_LINE_SHARE, _MOST_GAPS = 0.3, 0.25


def numeric_kinds(values: np.ndarray) -> list[Kind]:
    """Tell kinds by the number of distinct values, and by many rows at zero or at a limit."""
    kinds: list[Kind] = []
    for column in values.T:
        ascending = np.sort(column)
        ascending = ascending[: np.searchsorted(ascending, np.nan)]
        kinds.append(_kind(ascending) if len(ascending) else "continuous")
    return kinds


def _kind(ascending: np.ndarray) -> Kind:
    n, starts = len(ascending), np.flatnonzero(ascending[1:] != ascending[:-1]) + 1
    if 0 < len(starts) < min(_SCALE_LEVELS, n // _ROWS_PER_LEVEL):
        return "binary" if len(starts) == 1 else "ordinal"
    if not 1 < len(starts) <= n - _SPIKE_ROWS:
        return "continuous"
    counts = np.diff(starts, prepend=0, append=n)
    if _has_spike(counts):
        scale = len(counts) <= MOST_LOGIT_LEVELS and not (ascending % 1).any()
        return "ordinal" if scale else "semicontinuous"
    return "ordinal" if _is_count(ascending, counts) else "continuous"


def _has_spike(counts: np.ndarray) -> bool:
    """Whether many rows sit at the least or greatest value, or several times those at the next."""
    ends, beside, n = counts[[0, -1]], counts[[1, -2]], counts.sum()
    towers = (ends >= _TOWER_SHARE * n) & (ends >= _TOWER_RATIO * beside)
    return bool(((ends >= _SPIKE_ROWS) & (towers | (ends >= _SPIKE_SHARE * n))).any())


def is_heaped(column: np.ndarray) -> bool:
    """Whether some value towers over those on both sides of it, as round sums of money do."""
    counts = np.unique(column, return_counts=True)[1]
    least = np.maximum(_TOWER_RATIO * np.maximum(counts[:-2], counts[2:]), _SPIKE_ROWS)
    return bool((counts[1:-1] >= np.maximum(least, _TOWER_SHARE * len(column))).any())


def _is_count(ascending: np.ndarray, counts: np.ndarray) -> bool:
    """Whether these are small whole numbers from near zero, with a right tail. Ages are not."""
    n = len(ascending)
    middle_half = ascending[3 * n // 4] - ascending[n // 4]
    if ascending[0] < 0 or counts.max() < _SPIKE_ROWS or middle_half > _COUNT_SPREAD:
        return False
    inner = ascending[n // 200 : n - n // 200]  # a typo is no tail
    centred = inner - inner.mean()
    if (inner % 1).any() or not (0.7 * inner.mean() < centred.var() < 1e6):
        return False
    skewed = np.mean(centred**3) > _COUNT_SKEW * centred.std() ** 3
    return bool(skewed and ascending[0] <= _COUNT_START * inner.mean())


def looks_like_codes(column: np.ndarray, others: np.ndarray) -> bool:
    """Whether whole numbers stand for groups, since the other columns' means keep to no order."""
    known = ~np.isnan(column)
    levels, codes = np.unique(column[known], return_inverse=True)
    if not 3 <= len(levels) <= _MOST_CODES or (levels % 1).any() or (np.diff(levels) != 1).any():
        return False
    others = others[known]
    return sum(_zigzags(codes, other) for other in others.T) >= 2 or _off_one_line(codes, others)


def _off_one_line(codes: np.ndarray, others: np.ndarray) -> bool:
    """Along a scale, the levels' means lie near one line. Groups spread in a second direction too.

    That is the second canonical correlation, which sees what the columns' own variances drown.
    """
    others = others[:, np.isnan(others).mean(axis=0) < _MOST_GAPS]
    low, high = np.nanquantile(others, [0.05, 0.95], axis=0) if others.size else (0, 0)
    usual = ((others >= 2 * low - high) & (others <= 2 * high - low)).all(axis=1)
    dummies = codes[usual, None] == np.unique(codes[usual])
    if min(others.shape[1], dummies.shape[1] - 1) < 2 or usual.sum() < _ZIGZAG_CHI2:
        return False
    blocks = others[usual] / np.where(high > low, high - low, 1), dummies
    measured, levels = (orth(block - block.mean(axis=0), rcond=1e-8) for block in blocks)
    second = np.append(np.linalg.svd(measured.T @ levels, compute_uv=False), [0, 0])[1]
    chance = (np.sqrt(measured.shape[1]) + np.sqrt(levels.shape[1]) + 2) ** 2 / usual.sum()
    return bool(second**2 > _OFF_LINE_SHARE + chance)


def _zigzags(codes: np.ndarray, other: np.ndarray) -> bool:
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed
    from scipy.stats import rankdata

    known = ~np.isnan(other)
    if known.sum() < _ZIGZAG_CHI2 or not (ranks := rankdata(other[known])).std():
        return False
    counts = np.bincount(codes[known])
    means = np.bincount(codes[known], ranks / ranks.std())[counts > 0] / counts[counts > 0]
    counts = counts[counts > 0]
    misfit = min(
        counts @ (means - isotonic_regression(means, weights=counts, increasing=rising).x) ** 2
        for rising in (True, False)
    )
    return misfit > max(_ZIGZAG_SHARE * known.sum(), _ZIGZAG_CHI2)
