"""OTLiNGAM's score of one residual: its Gaussian log-likelihood, plus a gain for its shape.

The gain is the KL divergence from the Gaussian, in one of two estimates. The first is a multiple of
W2². The second is the exact gain of the density that a piecewise-linear transport map T defines:
the mean of log T′(x) + (x² − T(x)²)/2. It sees sharp edges, which W2² hardly does, but is noisier.
"""

from typing import Any, NamedTuple

import numpy as np

from otlib.kernels.buckets import bucket_count, bucket_of, bucket_score
from otlib.kernels.jit import as_variable, inner, kernel, portable

# KL is two to four times W2² for the Laplace, exponential and uniform laws.
_KL_PER_W2 = 3.0
# No slice is denser than this many times its denser neighbour: that would be a tie, or luck.
_STEEPEST = 4.0
TIE = 1e-9  # a smaller gain is rounding


class Slices(NamedTuple):
    """The knots of T: how many values lie below each, and its height. Without any, W2² is used."""

    ranks: np.ndarray
    heights: np.ndarray


class Shape(NamedTuple):
    cumulative: np.ndarray  # of the Gaussian targets
    slices: Slices


@portable
def log_likelihood(n: int, variance: Any, gain: Any) -> Any:
    """In nats, up to a constant."""
    return n * (gain - np.log(variance) / 2)


@portable
def wasserstein_gain(w2: Any) -> Any:
    return _KL_PER_W2 * w2


@inner
def quick_gain(residual: np.ndarray, shape: Shape) -> tuple[float, float]:
    """A centred residual's gain and variance. W2² comes from buckets, a little too high."""
    if len(shape.slices.ranks):
        return transport_gain(residual, shape.slices)
    w2, variance = bucket_score(residual, shape.cumulative)
    return wasserstein_gain(w2), variance


@kernel
def transport_gains(residuals: np.ndarray, slices: Slices) -> np.ndarray:
    """The gains of centred rows."""
    gains = np.empty(len(residuals))
    for j in range(len(residuals)):
        gains[j] = transport_gain(residuals[j], slices)[0]
    return gains


@inner
def transport_gain(residual: np.ndarray, slices: Slices) -> tuple[float, float]:
    (ranks, heights), n = slices, len(residual)
    variance = 0.0
    for i in range(n):
        variance += residual[i] * residual[i]
    variance /= n
    if not 0 < variance < np.inf:
        return 0.0, variance
    values = _sorted_near(residual, 1 / np.sqrt(variance), ranks)
    count = len(ranks) - 1
    knots, slopes = np.empty(count + 1), np.empty(count + 2)
    for s in range(count + 1):  # half way between two values, or at an end
        knots[s] = (values[max(ranks[s] - 1, 0)] + values[min(ranks[s], n - 1)]) / 2
    for s in range(count):
        slopes[s + 1] = (heights[s + 1] - heights[s]) / max(knots[s + 1] - knots[s], 1e-12)
    slopes[0] = slopes[-1] = 0.0
    total = n / 2
    for s in range(count):
        part, slope = values[ranks[s] : ranks[s + 1]], slopes[s + 1]
        offset = heights[s] - slope * knots[s]
        squares = 0.0
        for i in range(len(part)):
            squares += (offset + slope * part[i]) * (offset + slope * part[i])
        total += len(part) * np.log(min(slope, _STEEPEST * max(slopes[s], slopes[s + 2])))
        total -= squares / 2
    return total / n, variance


@inner
def _sorted_near(residual: np.ndarray, factor: float, ranks: np.ndarray) -> np.ndarray:
    """The values times `factor`, in an order that is exact on both sides of each of the ranks."""
    n, buckets = len(residual), bucket_count(len(residual)) // 2 + 1
    where, ends, values = np.empty(n, np.uint32), np.zeros(buckets + 1, np.uint32), np.empty(n)
    for i in range(n):
        where[i] = bucket_of(np.float32(residual[i] * factor), buckets)
    counts = ends[1:]
    for i in range(n):
        counts[where[i]] += np.uint32(1)
    for bucket in range(buckets):
        counts[bucket] += ends[bucket]
    for i in range(n):
        values[ends[where[i]]] = residual[i] * factor
        ends[where[i]] += np.uint32(1)
    bucket = start = as_variable(0)
    for knot in ranks:
        for rank in range(max(knot - 1, start), min(knot + 1, n)):
            while ends[bucket] <= rank:
                bucket, start = bucket + 1, int(ends[bucket])
            _select(values, start, int(ends[bucket]) - 1, rank)
            start = rank + 1
    return values


@inner
def _select(values: np.ndarray, first: int, last: int, rank: int) -> None:
    """Hoare's selection, between two positions."""
    while first < last:
        pivot, i, j = values[(first + last) // 2], first, last
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < rank:
            first = i
        if rank < i:
            last = j
