"""Rounded readings, spread back over their rounding step.

A density estimate would take each tie for a spike, and reward whichever graph leaves it unsmeared.
"""

import numpy as np

_SEED = 0  # the spreading is a part of the score, not of the search


def spread_ties(rows: np.ndarray, wanted: np.ndarray | None = None) -> np.ndarray:
    """Space each run of equal values evenly about that value, in all rows or the `wanted` ones.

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
        shuffled = random.permutation(by_content)
        if wanted is None or wanted[j]:
            spread[j] += _offsets(rows[j], shuffled)
    return spread


def _offsets(values: np.ndarray, shuffled: np.ndarray) -> np.ndarray:
    """Equal values are spaced out in the order of `shuffled`."""
    ascending = shuffled[np.argsort(values[shuffled], kind="stable")]
    ordered = values[ascending]
    bounds = np.concatenate([[True], ordered[1:] > ordered[:-1], [True]]).nonzero()[0]
    first, counts = bounds[:-1], bounds[1:] - bounds[:-1]
    levels = ordered[first]
    gaps = np.concatenate([[np.inf], levels[1:] - levels[:-1], [np.inf]])
    # Readings of so many significant digits have a step that grows with their size.
    steps = np.minimum(gaps[1:], gaps[:-1])
    # A value far commoner than its step explains, such as a zero or a limit, is spread wider.
    low, high = np.interp(
        np.array([0.25, 0.75]) * (len(levels) - 1), np.arange(len(levels)), levels
    )
    widths = np.maximum(steps, counts / len(values) * min(high - low, values.std()))
    level = np.repeat(np.arange(len(levels)), counts)
    places = (np.arange(len(values)) - first[level] + 0.5) / counts[level] - 0.5
    offsets = np.empty(len(values))
    offsets[ascending] = places * widths[level]
    return offsets
