"""Pairs that seem to share a hidden cause.

A graph explains such a pair by an edge, and two signs give it away. The two residuals are large
together, as mixtures of the same noise are. And the effect follows the cause's residual and not
the cause, which the graph can only say with further edges, from the cause's own parents.
"""

import numpy as np
from scipy import stats
from scipy.special import log_ndtr

from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.families.base import Family
from otlib.causal.graph import closure
from otlib.causal.ranks import centred_ranks
from otlib.kernels.likelihood import log_likelihood

LISTED, CLEAR = 2.5, 4.0  # the evidence for a ↔, and for advice
_SAVING_WEIGHT = 0.5  # true weights can cancel by chance, too
_SOUND_EDGES = 6  # imagined beside the real ones, so that a small graph is no yardstick to itself
_USUAL_RATIO = 1.5
_MOST_ROWS = 5000  # that count: what only more rows can show is too faint to matter


def hidden_cause_evidence(fitted: FittedGraph) -> np.ndarray:
    """Score each edge, in nats beyond what the likeliest of so many edges gets by chance."""
    d, dependence = fitted.table.free, fitted.dependence
    evidence = np.full((d, d), -np.inf)
    # What is known to have no causes has no hidden one either.
    edges = fitted.parents[:d, :d] & (dependence.freedom > 0) & ~fitted.exogenous
    worth = np.minimum(_MOST_ROWS / dependence.shared, 1)
    statistics = dependence.freedom + worth * (dependence.statistics - dependence.freedom)
    # Where all residuals depend on one another, a pair must stand out against that.
    ratios = statistics[edges] / dependence.freedom[edges]
    background = max(np.median([*ratios, *[1] * _SOUND_EDGES]) / _USUAL_RATIO, 1)
    price, reach = fitted.objective.next_price(int(fitted.parents.sum())), closure(fitted.parents)
    any_kind = -stats.chi2.logsf(statistics / background, np.maximum(dependence.freedom, 1))
    for j, k in np.argwhere(edges).tolist():
        together = 0 if fitted.reweighted else _large_together(fitted.noises[j], fitted.noises[k])
        in_size = -log_ndtr(-together * np.sqrt(worth[j, k] / background))
        saving = 0.0
        if fitted.equations.plain:
            saving = _saving(fitted.objective.family, fitted.parents, j, k, reach[k], price)
        evidence[j, k] = np.logaddexp(in_size, any_kind[j, k] - 1) + _SAVING_WEIGHT * saving
    # Nor is the bar lower in a small graph, whose only edge would be blamed one time in ten.
    return evidence - np.log(max(edges.sum(), _SOUND_EDGES))


def _large_together(later: np.ndarray, earlier: np.ndarray) -> float:
    """Give a z score. Light tails turn its sign: a mixture's parts then crowd one another out."""
    known = (later == later) & (earlier == earlier)
    if known.sum() < 10 or not (later[known].std() and earlier[known].std()):
        return 0.0
    later, earlier = later[known], earlier[known] - earlier[known].mean()
    first, second = (
        sizes - sizes.mean() for sizes in (centred_ranks(x) ** 2 for x in (later, earlier))
    )
    second -= earlier * (second @ earlier) / (earlier @ earlier)
    spread = np.linalg.norm(first) * np.linalg.norm(second) / np.sqrt(len(later)) + 1e-300
    squares = earlier**2
    tails = np.sign(np.mean(squares**2) - 3 * squares.mean() ** 2)
    return float(tails * (first @ second) / spread)


def _saving(
    family: Family, parents: np.ndarray, j: int, k: int, upstream: np.ndarray, price: float
) -> float:
    """The score gained if j takes k's residual in place of k, and drops what it then can."""
    rows, n = family.sample.rows, family.sample.n
    causes = np.flatnonzero(parents[j] & (np.arange(len(parents)) != k))
    if not (family.sample.continuous[[j, k]].all() and upstream[causes].any()):
        return 0.0
    if not family.sample.continuous[causes].all():
        return 0.0
    terms = np.vstack([rows[causes], rows[k], rows[k] - family.predict(k, parents[k]), rows[j]])
    gram, count = terms @ terms.T / n, len(causes)

    def value(chosen: list[int]) -> float:
        slopes = np.linalg.lstsq(gram[np.ix_(chosen, chosen)], gram[chosen, -1])[0]
        variance = max(gram[-1, -1] - slopes @ gram[chosen, -1], 1e-300)
        return log_likelihood(n, variance, 0.0) - price * len(chosen)

    kept = [*range(count), count + 1]
    while droppable := [i for i in kept[:-1] if upstream[causes[i]]]:
        fewer = max(([i for i in kept if i != gone] for gone in droppable), key=value)
        if value(fewer) < value(kept):
            break
        kept = fewer
    return max(value(kept) - value([*range(count + 1)]), 0.0)
