"""A measured variable as an effect: it may be skewed, and may have a spike at one end."""

from dataclasses import replace

import numpy as np

from otlib._thinning import thinned
from otlib.causal.families.additive import plan_slices
from otlib.causal.graph import Graph
from otlib.causal.model.laws import noise_laws
from otlib.causal.model.links import Link
from otlib.causal.model.mechanisms import TwoPart
from otlib.causal.prepare.sample import Sample
from otlib.causal.prepare.ties import spread_ties
from otlib.kernels.amounts import Amounts, fit_amounts, fit_spike
from otlib.kernels.blocks import RIDGE, Terms
from otlib.kernels.likelihood import log_likelihood, transport_gains

_SHIFTS = 0.05 * 2.0 ** np.arange(7)  # in standard deviations, below the least value
_LOG_PRICE = 2.0  # in nats
_CHANCE, _CLEAR_GAIN = 5.0, 0.01  # in nats; and in nats for each row and variable
_LEAST_SKEW = 0.3
_LEAST_AMOUNT = 0.2  # of their mean
_FEWEST_AMOUNTS, _MOST_ROWS, _MOST_TRIED = 5, 2000, 10


def amounts_of(sample: Sample, terms: Terms, plain: Terms, skewed: bool) -> Amounts:
    """Lay out the measured variables for their scores. The `plain` terms have no weights."""
    n, d = sample.n, sample.d
    spikes = np.array([spike_of(sample, j) for j in range(d)])
    spiked = np.count_nonzero(spikes, axis=1) > 0
    exact = np.where(spiked[:, None], sample.plain, sample.rows)
    rows, covariances = np.zeros((d, 2, n)), np.zeros((d, 2, len(terms.gram)))
    effects, jacobians = sample.measured & (np.arange(d) < sample.free), np.full((d, 2), -np.inf)
    rows[:, 0] = np.where(spikes, exact, spread_ties(exact, effects))
    slices = [plan_slices(n - int(spike.sum())) for spike in spikes]
    knots = np.array([len(ranks) for ranks, _ in slices])
    ranks, heights = np.zeros((d, knots.max()), np.int64), np.zeros((d, knots.max()))
    for j in np.flatnonzero(effects):
        values = (plain if spiked[j] else terms).values
        ranks[j, : knots[j]], heights[j, : knots[j]] = slices[j]
        covariances[j, 0], jacobians[j, 0] = values @ exact[j] / n, 0
        if skewed and (spiked[j] or sample.weights is None):
            logs = shifted_logs(rows[j, 0], ~spikes[j])
            if logs is not None:
                rows[j, 1], jacobians[j, 1] = (
                    logs - logs.mean(),
                    -logs[~spikes[j]].sum() - _LOG_PRICE,
                )
                covariances[j, 1] = values @ rows[j, 1] / n
    return Amounts(rows, covariances, jacobians, spikes, spiked, knots, ranks, heights)


def noise_multiplies(sample: Sample, graph: Graph) -> bool:
    """Whether skewed variables are clearly likelier as effects on their shifted logarithms.

    The graph may have taken such an effect for a cause, so it is tried after its first child too.
    """
    parents, rows = graph.parents, sample.rows[:, thinned(sample.n, _MOST_ROWS)]
    linked = np.flatnonzero(np.count_nonzero(parents | parents.T, axis=1)[: sample.free])
    tried, n, gains = linked[thinned(len(linked), _MOST_TRIED)], rows.shape[1], 0.0

    def likelihood(row: np.ndarray, causes: np.ndarray) -> float:
        terms = np.vstack([np.ones(n), rows[causes]])
        residual = row - np.linalg.lstsq(terms @ terms.T, terms @ row)[0] @ terms
        gain = transport_gains(residual[None], plan_slices(n))[0]
        return log_likelihood(n, max(residual.var(), RIDGE**2), gain)

    for k in tried if sample.weights is None else ():
        if abs(np.mean(rows[k] ** 2 * rows[k])) < _LEAST_SKEW or not np.ptp(rows[k]):
            continue
        row = spread_ties(rows[[k]])[0]
        if (logs := shifted_logs(row, np.ones(n, bool))) is None:
            continue
        plain = likelihood(row, parents[k]) + logs.sum()
        best = likelihood(logs, parents[k]) if parents[k].any() else plain
        for j in [j for j in graph.order if parents[j, k]][:1]:
            child, shared = spread_ties(rows[[j]])[0], parents[j] | parents[k]
            shared[k] = False
            turned = likelihood(child, shared) - likelihood(child, parents[j])
            shared[j] = True
            best = max(best, turned + likelihood(logs, shared))
        gains += max(best - plain - _CHANCE, 0)
    return gains > _CLEAR_GAIN * n * len(tried)


def shifted_logs(row: np.ndarray, counted: np.ndarray) -> np.ndarray | None:
    """Take the logarithm under which a standardised row is most nearly Gaussian, if one helps.

    It starts from the row's short tail and not from zero, so offsets and signs do not matter.
    """
    values = np.sort(row[counted])
    centred = values - values.mean()
    sign = -1 if centred @ centred**2 < 0 else 1
    least = min(sign * row.min(), sign * row.max())
    some = (sign * values)[::sign][thinned(len(values), _MOST_ROWS)]
    logs = np.log(some - least + _SHIFTS[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = len(values) * (np.log(some.std() / logs.std(axis=1)) - logs.mean(axis=1))
    if not gains.max() > _LOG_PRICE:
        return None
    return np.log(sign * row - least + _SHIFTS[gains.argmax()])


def spike_of(sample: Sample, variable: int) -> np.ndarray:
    """Mark the rows at a semicontinuous variable's commoner end, if enough amounts are left."""
    row = sample.plain[variable]
    if sample.kinds[variable] == "semicontinuous":
        spike = max(row == row.min(), row == row.max(), key=np.count_nonzero)
        if len(np.unique(row[~spike])) >= _FEWEST_AMOUNTS:
            return spike
    return np.zeros(sample.n, bool)


def two_part(sample: Sample, effect: int, links: tuple[Link, ...], index: np.ndarray) -> TwoPart:
    """Fit the mechanism on the standardised `index` that the links add up to."""
    row, spike = sample.plain[effect], spike_of(sample, effect)
    scale, limit, centre = float(sample.scale[effect]), float(row[spike][0]), index.mean()
    amounts = np.abs(scale * (row - limit))
    _, odds, odds_slope = fit_spike(index - centre, spike)
    _, amount, amount_slope = fit_amounts(index, amounts, spike)
    mechanism = TwoPart(
        links,
        limit=float(sample.mean[effect] + scale * limit),
        side=float(np.sign(scale * (row.mean() - limit))),
        odds=float(odds - odds_slope * centre),
        odds_slope=odds_slope / scale,
        amount=amount,
        amount_slope=amount_slope / scale,
        least_amount=_LEAST_AMOUNT * float(amounts[~spike].mean()),
    )
    usual = np.abs(mechanism.usual_amount(scale * index))[~spike]
    factors = amounts[~spike] / usual
    # The factors are scaled so that the amounts keep their mean.
    factors *= amounts.sum() / (usual.sum() * factors.mean())
    return replace(mechanism, law=noise_laws(factors[:, None])[0])
