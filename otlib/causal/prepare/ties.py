"""Rounded readings, spread back over their rounding step.

A density estimate would take each tie for a spike, and reward whichever graph leaves it unsmeared.
"""

import numpy as np

_SEED = 0  # the spreading is a part of the score, not of the search


def spread_ties(rows: np.ndarray) -> np.ndarray:
    """The rows, with each run of equal values spaced evenly about that value.

    The result follows the observations' content and not their order.
    """
    n = rows.shape[1]
    levels = 1 + np.count_nonzero(np.diff(np.sort(rows), axis=1), axis=1)
    if levels.min() == n:
        return rows
    random = np.random.default_rng(_SEED)
    content = np.zeros(n)
    for row in rows:
        content += random.normal() * row
    by_content = np.argsort(content)
    # Whole observations that repeat, as in a bootstrap, are no sign of rounding, unless most do.
    distinct = max(1 + np.count_nonzero(np.diff(content[by_content])), n // 3)
    spread = rows.copy()
    for j in np.flatnonzero(levels < distinct):
        spread[j] += _offsets(rows[j], random.permutation(by_content))
    return spread


def _offsets(values: np.ndarray, shuffled: np.ndarray) -> np.ndarray:
    """Equal values are spaced out in the order of `shuffled`."""
    ascending = shuffled[np.argsort(values[shuffled], kind="stable")]
    levels, first, counts = np.unique(values[ascending], return_index=True, return_counts=True)
    gaps = np.diff(levels)
    # Readings of so many significant digits have a step that grows with their size.
    steps = np.minimum(np.append(gaps, np.inf), np.insert(gaps, 0, np.inf))
    # A value far commoner than its step explains, such as a zero or a limit, is spread wider.
    low, high = np.quantile(levels, [0.25, 0.75])
    widths = np.maximum(steps, counts / len(values) * min(high - low, values.std()))
    level = np.repeat(np.arange(len(levels)), counts)
    places = (np.arange(len(values)) - first[level] + 0.5) / counts[level] - 0.5
    offsets = np.empty(len(values))
    offsets[ascending] = places * widths[level]
    return offsets
