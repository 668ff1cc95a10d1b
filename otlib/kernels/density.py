"""A source's score function ψ = −(log p)′, straight between knots: its fit, and its values."""

import numpy as np

from otlib.kernels.jit import kernel

_CHUNK = 1024  # values, which stay in the nearest cache while the knots go by


@kernel
def interval_moments(ordered: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """For each sorted row and interval, the sums of t⁰ to t⁴, where t runs from 0 to 1 in it."""
    moments = np.zeros((len(ordered), knots.shape[1] - 1, 5))
    for j in range(len(ordered)):
        row, start = ordered[j], 0
        for k in range(knots.shape[1] - 1):
            left, right = knots[j, k], knots[j, k + 1]
            end = len(row) if k == knots.shape[1] - 2 else np.searchsorted(row, right)
            inside, stretch = row[start:end], 1 / (right - left)
            first = second = third = fourth = 0.0
            for i in range(len(inside)):
                t = (inside[i] - left) * stretch
                first += t
                second += t * t
                third += t * t * t
                fourth += t * t * t * t
            sums = moments[j, k]
            sums[0], sums[1], sums[2], sums[3], sums[4] = len(inside), first, second, third, fourth
            start = end
    return moments


@kernel
def apply_scores(
    rows: np.ndarray, pieces: np.ndarray, bounds: np.ndarray, scores: np.ndarray
) -> float:
    """Write ψ of each float32 value into `scores`, and return the sum of ∫ψ from each centre.

    Row j has `pieces[bounds[j]:bounds[j + 1]]`. Each is the knot nearer to the centre, the least
    and greatest step from there, ψ at that knot, and the slope. The first starts at the centre.
    Adding up clamped steps needs no look-up, so it vectorises.
    """
    total, half = 0.0, np.float32(0.5)
    for j in range(len(rows)):
        for start in range(0, rows.shape[1], _CHUNK):
            values, out = rows[j, start : start + _CHUNK], scores[j, start : start + _CHUNK]
            out[:] = pieces[bounds[j], 3]
            for k in range(bounds[j], bounds[j + 1]):
                knot, least, most = pieces[k, 0], pieces[k, 1], pieces[k, 2]
                height, slope, area = pieces[k, 3], pieces[k, 4], np.float32(0)
                for i in range(len(values)):
                    step = values[i] - knot
                    step = step if step > least else least
                    step = step if step < most else most
                    rise = slope * step
                    out[i] += rise
                    area += step * (height + half * rise)
                total += float(area)
    return total
