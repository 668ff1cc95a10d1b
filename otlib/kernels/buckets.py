"""Ranks without a sort: one counting pass into narrow buckets.

Pairing each bucket's values with the Gaussian targets of the ranks that it covers is a coupling,
so it gives an upper bound on W2². With `bucket_count` buckets the bound exceeds W2² by about
0.1/n on smooth laws, and the cost is linear in n.
"""

import numpy as np

from otlib.kernels.jit import inner, kernel

# A residual is a unit-norm combination of five orthonormal vectors. Rounding the vectors, weights
# and sum to float32 moves it by at most 7·√5·2⁻²⁴ in root mean square, and the score by twice that:
# 1.9e-6. Integer keys add 2.4e-7, and the rest is room for the float64 regressions.
ROUNDING = 3e-6
BLOCK = 512  # values whose buckets are found in one vectorised pass
_HALF_WAY = np.float32(2)  # half the buckets lie within this many standard deviations


@inner
def bucket_count(n: int) -> int:
    return min(4096, int(16 * np.sqrt(n)))


@inner
def bucket_of(value: np.float32, buckets: int) -> np.uint32:
    """Buckets widen away from zero, so that outliers cannot crowd the bulk into a few."""
    half = np.float32(buckets - 1) * np.float32(0.5)
    return np.uint32(np.int32(half + half * value / (abs(value) + _HALF_WAY)))


@inner
def tally_format(n: int) -> tuple[int, float]:
    """A tally is one int64: a count in its low bits, a fixed-point sum above them.

    Returns the bits of the count and the scale of the sum. The absolute values of a standardised
    sample add up to n at most, so the sum cannot overflow.
    """
    bits = int(np.log2(n)) + 1
    return bits, 2.0 ** min(62 - 2 * bits, 30 - (bits + 1) // 2)


@inner
def slack(n: int) -> float:
    """What to add to a tally's score so that rounding cannot bring it below W2²."""
    return ROUNDING + 2 / tally_format(n)[1]


@inner
def add_to_tally(values: np.ndarray, n: int, tally: np.ndarray) -> None:
    """Count some or all of a standardised float32 sample of size n."""
    bits, scale = tally_format(n)
    where, entries = np.empty(BLOCK, np.uint32), np.empty(BLOCK, np.int64)
    for start in range(0, len(values), BLOCK):
        block = values[start : start + BLOCK]
        for i in range(len(block)):
            where[i] = bucket_of(block[i], len(tally))
            entries[i] = (np.int64(np.int32(block[i] * np.float32(scale))) << bits) + 1
        for i in range(len(block)):
            tally[where[i]] += entries[i]


@inner
def tally_score(tally: np.ndarray, cumulative: np.ndarray, targets: np.ndarray) -> float:
    """The bound on W2² from a full tally. Writes each bucket's mean target to `targets`."""
    n = len(cumulative) - 1
    bits, scale = tally_format(n)
    mask = (1 << bits) - 1
    rank, below, total = 0, 0.0, 0.0
    for bucket in range(len(tally)):
        count = tally[bucket] & mask
        rank += count
        above = cumulative[np.uint64(rank)]
        target = (above - below) / max(count, 1)
        total += (tally[bucket] >> bits) * target
        targets[bucket], below = target, above
    return 2 - 2 * total / (scale * n)


@inner
def bucket_score(values: np.ndarray, cumulative: np.ndarray) -> tuple[float, float]:
    """The bound on W2² of a centred float64 sample once standardised, and its variance."""
    n = len(values)
    variance = 0.0
    for i in range(n):
        variance += values[i] * values[i]
    variance /= n
    if not 0 < variance < np.inf:
        return 2.0, variance
    standardised, factor = np.empty(n, np.float32), 1 / np.sqrt(variance)
    for i in range(n):
        standardised[i] = values[i] * factor
    tally = np.zeros(bucket_count(n), np.int64)
    add_to_tally(standardised, n, tally)
    return tally_score(tally, cumulative, np.empty(len(tally), np.float32)) + slack(n), variance


@kernel
def deflate_and_bound(rows: np.ndarray, unit: np.ndarray, cumulative: np.ndarray) -> np.ndarray:
    """Remove a unit vector from each centred row, in place, and bound the scores of the rest."""
    bounds = np.empty(len(rows))
    for j in range(len(rows)):
        row, weight = rows[j], 0.0
        for i in range(len(row)):
            weight += row[i] * unit[i]
        for i in range(len(row)):
            row[i] -= weight * unit[i]
        bounds[j] = bucket_score(row, cumulative)[0]
    return bounds


@kernel
def transport(rows: np.ndarray, cumulative: np.ndarray, slices: int) -> np.ndarray:
    """Replace each value of the standardised float32 rows by its Gaussian target.

    Returns, for each row, its score and the mean slope of the map, over about `slices` slices.
    """
    n = rows.shape[1]
    bits, scale = tally_format(n)
    tally = np.empty(bucket_count(n), np.int64)
    targets = np.empty(len(tally), np.float32)
    where = np.empty(BLOCK, np.uint32)
    summary = np.empty((2, len(rows)))
    for j in range(len(rows)):
        row = rows[j]
        tally[:] = 0
        add_to_tally(row, n, tally)
        summary[0, j] = tally_score(tally, cumulative, targets)
        summary[1, j] = _mean_slope(tally, cumulative, bits, slices) * scale
        for start in range(0, n, BLOCK):
            block = row[start : start + BLOCK]
            for i in range(len(block)):
                where[i] = bucket_of(block[i], len(tally))
            for i in range(len(block)):
                block[i] = targets[where[i]]
    return summary


@inner
def _mean_slope(tally: np.ndarray, cumulative: np.ndarray, bits: int, slices: int) -> float:
    """Slopes of the targets against the values, between the means of neighbouring slices."""
    n = len(cumulative) - 1
    start, rank, total = 0, 0, 0
    last_value, last_target, last_count, slope = 0.0, 0.0, 0, 0.0
    for entry in tally:
        rank += entry & ((1 << bits) - 1)
        total += entry >> bits
        count = rank - start
        if count * slices >= n or (rank == n and count > 0):
            value, target = total / count, (cumulative[rank] - cumulative[start]) / count
            if start > 0:
                slope += (count + last_count) / 2 * (target - last_target) / (value - last_value)
            last_value, last_target, last_count = value, target, count
            start, total = rank, 0
    return slope / n
