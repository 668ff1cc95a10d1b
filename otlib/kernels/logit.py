"""The cumulative logit, P(level ≤ k) = σ(cuts[k] − index), by Newton's method.

With two levels it is the logistic regression. The observations are sorted by level, so that every
loop runs over one level's stretch.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.block_sweep import explained_changes, sweep_in
from otlib.kernels.blocks import (
    Terms,
    backward,
    cholesky,
    combine,
    dot,
    forward,
    members_of,
)
from otlib.kernels.blocks import regress as least_squares
from otlib.kernels.elementary import log_product, quick_exp
from otlib.kernels.jit import inlined, inner, kernel, lean

# A Gaussian prior on the standardised weights keeps them finite where the levels are separable.
_PRIOR_PRECISION = 0.01
# The last step is still taken, and its gain counted, so the error is far below these nats.
_MOST_STEPS, _TOLERANCE = 60, 0.02
_STRETCH = 1024  # observations whose terms stay in the cache while all their products are taken
_LOGISTIC_SD = 1.8
_FAR = 69.0  # an index beyond this, for odds of 1e30, counts as this


class Outcomes(NamedTuple):
    """The terms, and then a row for each variable."""

    terms: Terms
    n_levels: np.ndarray  # 0 where no logit is fitted
    by_level: np.ndarray  # the observations: level k has those from `bounds[k]` to `bounds[k + 1]`
    bounds: np.ndarray
    covariances: np.ndarray  # of the standardised variable with the terms, for a first guess


@kernel
def fit_logit(
    outcomes: Outcomes, effect: int, parents: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log-likelihood; the weights, then the cuts; and by observation, its slope and curvature.

    The last are those of the log-likelihood in the index.
    """
    terms, by_level = outcomes.terms, outcomes.by_level[effect]
    members, n, levels = members_of(terms, parents), len(by_level), outcomes.n_levels[effect]
    bounds, count, size = outcomes.bounds[effect], len(members), len(members) + levels - 1
    weights, explained = least_squares(terms, outcomes.covariances[effect], parents)
    stretch = 1 / np.sqrt(max(1 - explained, 0.02))
    point, step, values = np.empty(size), np.empty(size), np.empty((count, n))
    for a in range(count):
        point[a], term = _LOGISTIC_SD * stretch * weights[a], terms.values[members[a]]
        for i in range(n):
            values[a, i] = term[by_level[i]]
    for k in range(1, levels):
        point[count + k - 1] = stretch * np.log(bounds[k] / (n - bounds[k]))

    rates, hessian, best = np.empty((4, n)), np.empty((size, size)), -np.inf
    for _ in range(_MOST_STEPS):
        value = _evaluate(values, bounds, point, rates)
        if best > -np.inf and not value >= best:  # also where two cuts have crossed
            for a in range(size):
                step[a] /= 2
                point[a] -= step[a]
            continue
        best = value
        _differentiate(values, bounds, point, rates, step, hessian)
        cholesky(hessian)
        promised = forward(hessian, step) / 2
        backward(hessian, step)
        for a in range(size):
            point[a] += step[a]
        if promised < _TOLERANCE:
            return best + promised, point, rates
    return best, point, rates


@kernel
def tabulate_logit(outcomes: Outcomes, effect: int, parent_sets: np.ndarray) -> np.ndarray:
    fits = np.empty(len(parent_sets))
    for s in range(len(parent_sets)):
        fits[s] = fit_logit(outcomes, effect, parent_sets[s])[0]
    return fits


@inlined
def logit_changes(
    outcomes: Outcomes, effect: int, parents: np.ndarray, changes: np.ndarray
) -> float:
    """Give the log-likelihood, and write about what it gains as each variable joins or leaves.

    The gains are those of a least-squares fit with the same slope and mean curvature.
    """
    value, point, rates = fit_logit(outcomes, effect, parents)
    terms, by_level, slopes = outcomes.terms, outcomes.by_level[effect], rates[2]
    members, information = members_of(terms, parents), max(_total(rates[1]), 1e-9)
    for i in range(len(by_level)):
        slopes[by_level[i]] = rates[0, i]
    covariances = np.empty(len(terms.gram))
    combine(terms.gram, members, point, covariances)
    for t in range(len(covariances)):
        covariances[t] += dot(terms.values[t], slopes) / information
    explained_changes(terms, sweep_in(terms, covariances, parents), parents, changes)
    for k in range(len(parents)):
        changes[k] *= information / 2
    return value


@inner
def _evaluate(
    values: np.ndarray, bounds: np.ndarray, point: np.ndarray, rates: np.ndarray
) -> float:
    """Leaves the chances of a level above and below the observed one in rates[2] and rates[3]."""
    count, levels, odds = len(values), len(point) - len(values) + 1, rates[0]
    combine(values, np.arange(count), point, odds)
    for i in range(len(odds)):
        odds[i] = quick_exp(min(max(odds[i], -_FAR), _FAR))
    value = -_PRIOR_PRECISION * dot(point[:count], point[:count]) / 2
    for k in range(levels):
        upper = np.exp(-point[count + k]) if k < levels - 1 else 0.0
        lower = np.exp(point[count + k - 1]) if k else 0.0
        first, last = bounds[k], bounds[k + 1]
        level_odds, higher, lesser = odds[first:last], rates[2, first:last], rates[3, first:last]
        for i in range(len(level_odds)):
            above, below = upper * level_odds[i], lower / level_odds[i]
            level_odds[i] = both = (1 + above) * (1 + below)
            share = 1 / both
            higher[i], lesser[i] = above * (1 + below) * share, below * (1 + above) * share
        value += len(level_odds) * np.log(1 - upper * lower) - log_product(level_odds)
    return value


@inner
def _differentiate(
    values: np.ndarray,
    bounds: np.ndarray,
    point: np.ndarray,
    rates: np.ndarray,
    gradient: np.ndarray,
    hessian: np.ndarray,
) -> None:
    """The gradient, and the lower triangle of the negated Hessian."""
    count, levels = len(values), len(point) - len(values) + 1
    slope, curvature, above, below = rates[0], rates[1], rates[2], rates[3]
    for a in range(len(point)):
        gradient[a] = 0.0
        for b in range(a + 1):
            hessian[a, b] = 0.0
    for k in range(levels):
        first, last, cut = bounds[k], bounds[k + 1], count + k
        for side in range(2):
            if k < levels - 1 if side == 0 else k > 0:
                chances, spread = rates[2 + side][first:last], curvature[first:last]
                for i in range(last - first):
                    spread[i] = chances[i] * (1 - chances[i])
                gradient[cut - side] += (1 - 2 * side) * _total(chances)
                hessian[cut - side, cut - side] += _total(spread)
                for a in range(count):
                    hessian[cut - side, a] -= dot(spread, values[a, first:last])
        if 0 < k < levels - 1:
            push = 1 / np.expm1(point[cut] - point[cut - 1])
            gradient[cut] += (last - first) * push
            gradient[cut - 1] -= (last - first) * push
            stiffness = (last - first) * push * (1 + push)
            hessian[cut, cut] += stiffness
            hessian[cut - 1, cut - 1] += stiffness
            hessian[cut, cut - 1] -= stiffness
    for i in range(len(slope)):
        slope[i] = below[i] - above[i]
        curvature[i] = above[i] * (1 - above[i]) + below[i] * (1 - below[i])
    for a in range(count):
        gradient[a], hessian[a, a] = -_PRIOR_PRECISION * point[a], _PRIOR_PRECISION
    for first in range(0, len(slope), _STRETCH):
        last = first + _STRETCH
        for a in range(count):
            gradient[a] += dot(slope[first:last], values[a][first:last])
        for a in range(0, count, 3):
            for b in range(0, a + 1, 3):
                _add_tile(values, curvature[first:last], first, a, b, hessian)


@lean
def _add_tile(
    values: np.ndarray, weights: np.ndarray, first: int, a: int, b: int, hessian: np.ndarray
) -> None:
    """Cross three terms with three others. Nine sums at once load each value a third as often."""
    end, last = len(values) - 1, first + len(weights)
    x0, y0 = values[a][first:last], values[b][first:last]
    x1, y1 = values[min(a + 1, end)][first:last], values[min(b + 1, end)][first:last]
    x2, y2 = values[min(a + 2, end)][first:last], values[min(b + 2, end)][first:last]
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = s8 = 0.0
    for i in range(len(weights)):
        p, q, r = weights[i] * x0[i], weights[i] * x1[i], weights[i] * x2[i]
        s0, s1, s2 = s0 + p * y0[i], s1 + p * y1[i], s2 + p * y2[i]
        s3, s4, s5 = s3 + q * y0[i], s4 + q * y1[i], s5 + q * y2[i]
        s6, s7, s8 = s6 + r * y0[i], s7 + r * y1[i], s8 + r * y2[i]
    for place, total in enumerate((s0, s1, s2, s3, s4, s5, s6, s7, s8)):
        if b + place % 3 <= a + place // 3 <= end:
            hessian[a + place // 3, b + place % 3] += total


@inner
def _total(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total
