"""The log-likelihood of a measured effect, in the tables whose kinds or links must be compared.

It is the transport likelihood of the residual, in the better of two forms: the effect as it is, or
its shifted logarithm, on which noise that multiplies adds up. An effect with a spike has two parts:
a logit for being at the spike, and a line for the amounts. Both follow the least-squares index.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.blocks import RIDGE, Terms, dot, residual_of
from otlib.kernels.elementary import log_product, quick_exp
from otlib.kernels.jit import inlined, inner, kernel
from otlib.kernels.likelihood import Slices, log_likelihood, transport_gain

_PRIOR_PRECISION = 0.01  # of the logit's standardised slope, which is then finite
_MOST_STEPS, _TOLERANCE = 40, 1e-3
_FAR = 40.0  # log odds beyond this give a chance of 0 or 1 to all digits


class Amounts(NamedTuple):
    """The first axis is the variable, and where there are two forms, the second is the form."""

    rows: np.ndarray  # centred, with their ties spread
    covariances: np.ndarray  # with the terms
    jacobians: np.ndarray  # less the form's price; minus infinity where it is not tried
    spikes: np.ndarray  # marks the observations that sit at one
    spiked: np.ndarray
    knots: np.ndarray  # how many of the next two belong to the slices of the amounts
    ranks: np.ndarray
    heights: np.ndarray


@inlined
def score_amount(terms: Terms, amounts: Amounts, effect: int, parents: np.ndarray) -> float:
    knots, best = amounts.knots[effect], -np.inf
    slices = Slices(amounts.ranks[effect][:knots], amounts.heights[effect][:knots])
    for form in range(2):
        score = amounts.jacobians[effect, form]
        if score == -np.inf:
            continue
        row = amounts.rows[effect, form]
        residual = residual_of(terms, amounts.covariances[effect, form], row, parents)[0]
        if amounts.spiked[effect]:
            for i in range(len(row)):
                residual[i] = row[i] - residual[i]
            score += fit_spike(residual, amounts.spikes[effect])[0]
            residual = fit_amounts(residual, row, amounts.spikes[effect])[0]
        gain, variance = transport_gain(residual, slices)
        best = max(best, score + log_likelihood(len(residual), max(variance, RIDGE**2), gain))
    return best


@kernel
def fit_spike(index: np.ndarray, spike: np.ndarray) -> tuple[float, float, float]:
    """The log-likelihood of a logit on a centred index, and its intercept and slope."""
    n, count = len(index), 0
    for i in range(n):
        count += spike[i]
    prior = _PRIOR_PRECISION * dot(index, index) / n + RIDGE**2
    intercept, slope, best, first, second = np.log(count / (n - count)), 0.0, -np.inf, 0.0, 0.0
    for _ in range(_MOST_STEPS):
        value, g0, g1, h00, h01, h11 = _logit_sums(index, spike, intercept, slope)
        value, g1, h11 = value - prior * slope**2 / 2, g1 - prior * slope, h11 + prior
        if value >= best:
            best, determinant = value, h00 * h11 - h01 * h01
            first, second = (h11 * g0 - h01 * g1) / determinant, (h00 * g1 - h01 * g0) / determinant
            intercept, slope = intercept + first, slope + second
            promised = (first * g0 + second * g1) / 2
            if promised < _TOLERANCE:
                return best + promised, intercept, slope
        else:
            first, second = first / 2, second / 2
            intercept, slope = intercept - first, slope - second
    return best, intercept, slope


@inner
def _logit_sums(
    index: np.ndarray, spike: np.ndarray, intercept: float, slope: float
) -> tuple[float, float, float, float, float, float]:
    """The log-likelihood, its gradient, and its negated Hessian."""
    value = g0 = g1 = h00 = h01 = h11 = 0.0
    totals = np.empty(len(index))
    for i in range(len(index)):
        totals[i] = 1 + quick_exp(-min(abs(intercept + slope * index[i]), _FAR))
    for i in range(len(index)):
        x, at_spike, share = index[i], 1.0 if spike[i] else 0.0, 1 / totals[i]
        odds, weight = intercept + slope * x, share * (1 - share)
        surprise = at_spike - (share if odds > 0 else 1 - share)
        value += at_spike * odds - (odds if odds > 0 else 0.0)
        g0, g1 = g0 + surprise, g1 + surprise * x
        h00, h01, h11 = h00 + weight, h01 + weight * x, h11 + weight * x * x
    return value - log_product(totals), g0, g1, h00 + RIDGE, h01, h11


@kernel
def fit_amounts(
    index: np.ndarray, row: np.ndarray, spike: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """The residuals of the row's line on the index off the spike, and its intercept and slope."""
    x, y, count, mean_x, mean_y = np.empty(len(row)), np.empty(len(row)), 0, 0.0, 0.0
    for i in range(len(row)):
        if not spike[i]:
            x[count], y[count], mean_x, mean_y = (
                index[i],
                row[i],
                mean_x + index[i],
                mean_y + row[i],
            )
            count += 1
    x, y, mean_x, mean_y = x[:count], y[:count], mean_x / count, mean_y / count
    for i in range(count):
        x[i], y[i] = x[i] - mean_x, y[i] - mean_y
    slope = dot(x, y) / (dot(x, x) + RIDGE)
    for i in range(count):
        y[i] -= slope * x[i]
    return y, mean_y - slope * mean_x, slope
