"""In which environments a variable's regression on its parents differs from its usual one.

All is computed from each environment's means and covariances, under Gaussian noise.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.blocks import RIDGE, Terms, backward, cholesky, forward, members_of
from otlib.kernels.jit import inner, kernel
from otlib.kernels.mixed import terms_cost

UNCHANGED, SHIFTED, CUT, SLOPES = range(4)  # a shifted variable has its own mean and scale
_MOST_ROUNDS, _SETTLED = 10, 0.01  # the second is in nats


class Moments(NamedTuple):
    """The columns are the terms, and then the variables. Each array has a row an environment."""

    terms: Terms
    counts: np.ndarray
    means: np.ndarray
    covariances: np.ndarray
    seeds: np.ndarray  # the order in which the environments are tried as the usual one


@kernel
def fit_changes(
    moments: Moments, prices: np.ndarray, floor: float, effect: int, parents: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Give the log-likelihood less the changes' prices, and each environment's change and slopes.

    A change whose price is 0 is certain. No variance counts as less than `floor`.
    """
    members, counts = members_of(moments.terms, parents), moments.counts
    size, p = len(counts), len(members)
    columns = np.full(p + 1, len(moments.terms.gram) + effect)
    for a in range(p):
        columns[a] = members[a]
    means, covariances = np.empty((size, p + 1)), np.empty((size, p + 1, p + 1))
    slopes, alone, changes = np.zeros((size, p)), np.empty(size), np.full(size, CUT)
    lower, most = np.empty((p, p)), 0.0
    for e in range(size):
        for a in range(p + 1):
            means[e, a] = moments.means[e, columns[a]]
            for b in range(a + 1):
                covariances[e, a, b] = moments.covariances[e, columns[a], columns[b]]
        n, variance, most = counts[e], covariances[e, p, p], max(most, counts[e])
        alone[e] = -n * np.log(max(variance, floor)) / 2
        if n > 2 * (p + 1):
            left = max(variance - _solve(covariances[e], lower, slopes[e]), floor)
            free = -(n * np.log(left) + p * np.log(n)) / 2
            if free > alone[e]:
                alone[e], changes[e] = free, SLOPES

    # A cause that varies only between environments shows its slope only if they start together.
    start, tried = changes.copy(), np.zeros(size, np.bool_)
    first = moments.seeds[0]
    for e in moments.seeds[::-1]:
        if prices[e]:
            start[e], first = UNCHANGED, e
    best, chosen, usual = _grow(
        counts, means, covariances, prices, floor, alone, changes, first, start
    )
    for seed in moments.seeds:
        if tried[seed] or not prices[seed] or counts[seed] <= 2 * (p + 1):
            continue
        value, pattern, shared = _grow(
            counts, means, covariances, prices, floor, alone, changes, seed, changes.copy()
        )
        if value > best:
            best, chosen, usual = value, pattern, shared
        lead = 0
        for e in range(size):
            tried[e] |= pattern[e] == UNCHANGED or not prices[e]
            lead += int(chosen[e] == UNCHANGED) - int(not tried[e])
        if lead > 0:  # the rest are too few to be the usual ones
            break
    for e in range(size):
        for a in range(p if chosen[e] != SLOPES else 0):
            slopes[e, a] = 0.0 if chosen[e] == CUT else usual[a]
    count = 0
    for k in range(len(parents)):
        count += parents[k]
    return best - terms_cost(p, count, int(most)), chosen, slopes


@inner
def _grow(
    counts: np.ndarray,
    means: np.ndarray,
    covariances: np.ndarray,
    prices: np.ndarray,
    floor: float,
    alone: np.ndarray,
    changes: np.ndarray,
    seed: int,
    pattern: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Fit the pattern, let each environment but the seed choose its change, and repeat."""
    size, p = len(counts), means.shape[1] - 1
    pattern[seed], value = UNCHANGED, -np.inf
    shared, lower, scatter = np.empty(p), np.empty((p, p)), np.empty((p + 1, p + 1))
    centre, offsets, variances, usual = np.empty(p + 1), np.empty(size), np.ones(size), 1.0
    for _ in range(_MOST_ROUNDS):
        rows = 0.0
        centre[:], scatter[:] = 0.0, 0.0
        for e in range(size):
            if pattern[e] == UNCHANGED:
                rows += counts[e]
                for a in range(p + 1):
                    centre[a] += (means[e, a] - centre[a]) * counts[e] / rows
        for e in range(size):
            same = pattern[e] == UNCHANGED
            weight = counts[e] / rows * (1.0 if same else usual / variances[e])
            for a in range(p + 1 if pattern[e] <= SHIFTED else 0):
                for b in range(a + 1):
                    between = same * (means[e, a] - centre[a]) * (means[e, b] - centre[b])
                    scatter[a, b] += weight * (covariances[e, a, b] + between)
        _solve(scatter, lower, shared)

        usual = 0.0
        for e in range(size):
            variance, offset = covariances[e, p, p], means[e, p] - centre[p]
            for a in range(p):
                offset -= shared[a] * (means[e, a] - centre[a])
                variance += shared[a] * (
                    shared[a] * covariances[e, a, a] - 2 * covariances[e, p, a]
                )
                for b in range(a):
                    variance += 2 * shared[a] * shared[b] * covariances[e, a, b]
            variances[e], offsets[e] = max(variance, floor), offset
            if pattern[e] == UNCHANGED:
                usual += (variances[e] + offsets[e] ** 2) * counts[e] / rows

        before, value = value, 0.0
        for e in range(size):
            excess = (variances[e] + offsets[e] ** 2) / usual - 1
            stays = -counts[e] * (np.log(usual) + excess) / 2
            shifted = -counts[e] * np.log(variances[e]) / 2
            # At first the slopes may rest on few rows, whose errors count against the others.
            doubt = p * np.log(counts[e]) / 2 * counts[e] / rows if before == -np.inf else 0.0
            apart = p > 0 and alone[e] >= shifted + doubt
            moves = (alone[e] if apart else shifted) - prices[e]
            if e == seed or (prices[e] and stays >= moves):
                pattern[e], value = UNCHANGED, value + stays
            else:
                pattern[e], value = changes[e] if apart else SHIFTED, value + moves
        if value < before + _SETTLED:
            break
    return value, pattern, shared


@inner
def _solve(covariance: np.ndarray, lower: np.ndarray, slopes: np.ndarray) -> float:
    """Regress the last column on the others, and give the variance that they explain."""
    for a in range(len(slopes)):
        slopes[a] = covariance[len(slopes), a]
        for b in range(a + 1):
            lower[a, b] = covariance[a, b] + RIDGE * (a == b)
    cholesky(lower)
    explained = forward(lower, slopes)
    backward(lower, slopes)
    return explained


@kernel
def toggled_fits(
    moments: Moments, prices: np.ndarray, floor: float, effect: int, parents: np.ndarray
) -> np.ndarray:
    """Fit again as each variable joins the parents, or leaves them."""
    fits, toggled = np.full(len(parents), -np.inf), parents.copy()
    for k in range(len(parents)):
        if k != effect:
            toggled[k] = not parents[k]
            fits[k] = fit_changes(moments, prices, floor, effect, toggled)[0]
            toggled[k] = parents[k]
    return fits
