"""The cumulative logit, P(level ≤ k) = σ(cuts[k] − index), by Newton's method.

With two levels it is the logistic regression. The observations are sorted by level, so that every
loop runs over one level's stretch.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.blocks import Terms, backward, cholesky, combine, dot, forward, members_of
from otlib.kernels.blocks import regress as least_squares
from otlib.kernels.jit import inner, kernel

# A Gaussian prior on the standardised weights keeps them finite where the levels are separable.
_PRIOR_PRECISION = 0.01
_MOST_STEPS, _TOLERANCE = 60, 1e-3
_LOGISTIC_SD = 1.8
_FAR = 1e30  # odds beyond this count as this


class Outcome(NamedTuple):
    terms: Terms  # the observations of level k are those from `bounds[k]` up to `bounds[k + 1]`
    bounds: np.ndarray
    covariances: np.ndarray  # of the standardised outcome with the terms, for a first guess


@kernel
def fit_logit(outcome: Outcome, parents: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The log-likelihood; the weights, then the cuts; and by observation, its slope and curvature.

    The last are those of the log-likelihood in the index.
    """
    terms, bounds, covariances = outcome
    members, n = members_of(terms, parents), bounds[-1]
    count, size = len(members), len(members) + len(bounds) - 2
    weights, explained = least_squares(terms, covariances, parents)
    stretch = 1 / np.sqrt(max(1 - explained, 0.02))
    point, step = np.empty(size), np.zeros(size)
    for a in range(count):
        point[a] = _LOGISTIC_SD * stretch * weights[a]
    for k in range(1, len(bounds) - 1):
        point[count + k - 1] = stretch * np.log(bounds[k] / (n - bounds[k]))

    rates, hessian, best = np.empty((4, n)), np.empty((size, size)), -np.inf
    for _ in range(_MOST_STEPS):
        value = _evaluate(outcome, members, point, rates)
        if not value >= best:  # also where two cuts have crossed
            for a in range(size):
                step[a] /= 2
                point[a] -= step[a]
            continue
        best = value
        _differentiate(outcome, members, point, rates, step, hessian)
        cholesky(hessian)
        promised = forward(hessian, step) / 2
        backward(hessian, step)
        for a in range(size):
            point[a] += step[a]
        if promised < _TOLERANCE:
            return best + promised, point, rates[:2]
    return best, point, rates[:2]


@kernel
def tabulate_logit(outcome: Outcome, parent_sets: np.ndarray) -> np.ndarray:
    fits = np.empty(len(parent_sets))
    for s in range(len(parent_sets)):
        fits[s] = fit_logit(outcome, parent_sets[s])[0]
    return fits


@inner
def _evaluate(outcome: Outcome, members: np.ndarray, point: np.ndarray, rates: np.ndarray) -> float:
    """Leaves the chances of a level above and below the observed one in rates[2] and rates[3]."""
    terms, bounds, _ = outcome
    count, levels, odds = len(members), len(bounds) - 1, rates[0]
    combine(terms.values, members, point, odds)
    for i in range(len(odds)):
        odds[i] = min(max(np.exp(odds[i]), 1 / _FAR), _FAR)
    value = -_PRIOR_PRECISION * dot(point[:count], point[:count]) / 2
    for k in range(levels):
        upper = np.exp(-point[count + k]) if k < levels - 1 else 0.0
        lower = np.exp(point[count + k - 1]) if k else 0.0
        product = 1.0
        for i in range(bounds[k], bounds[k + 1]):
            above, below = upper * odds[i], lower / odds[i]
            both = (1 + above) * (1 + below)
            rates[2, i], rates[3, i] = above * (1 + below) / both, below * (1 + above) / both
            product *= both
            if product > 1e150:  # far fewer logarithms than observations
                value, product = value - np.log(product), 1.0
        value += (bounds[k + 1] - bounds[k]) * np.log(1 - upper * lower) - np.log(product)
    return value


@inner
def _differentiate(
    outcome: Outcome,
    members: np.ndarray,
    point: np.ndarray,
    rates: np.ndarray,
    gradient: np.ndarray,
    hessian: np.ndarray,
) -> None:
    """The gradient, and the lower triangle of the negated Hessian."""
    (values, _, _), bounds, _ = outcome
    count, levels = len(members), len(bounds) - 1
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
                    hessian[cut - side, a] -= dot(spread, values[members[a]][first:last])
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
        term = values[members[a]]
        gradient[a] = dot(slope, term) - _PRIOR_PRECISION * point[a]
        for i in range(len(term)):
            above[i] = curvature[i] * term[i]
        for b in range(a + 1):
            hessian[a, b] = dot(above, values[members[b]])
        hessian[a, a] += _PRIOR_PRECISION


@inner
def _total(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total
