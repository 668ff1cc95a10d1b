"""Edges that pay their price only because the likelihood overstates the evidence for them."""

from collections.abc import Callable

import numpy as np

from otlib.causal.families.base import Family
from otlib.causal.families.changing import Changing
from otlib.causal.graph import Graph
from otlib.causal.search.objective import Objective

Inflation = Callable[[int, np.ndarray], np.ndarray]
"""From an effect and its parents, the factor by which each variable's gain is overstated."""


def pruned(objective: Objective, graph: Graph, inflations: list[Inflation]) -> Graph:
    """Drop the edges that do not pay once their gains are discounted, the weakest first."""
    parents = graph.parents.copy()
    price = objective.next_price(int(parents.sum()))
    for j, chosen in enumerate(parents):
        while (optional := chosen & ~objective.constraints.required[j]).any():
            inflation = np.prod([inflation(j, chosen) for inflation in inflations], axis=0)
            worth = np.where(optional, -objective.family.changes(j, chosen) / inflation, np.inf)
            if worth.min() >= price:
                break
            chosen[worth.argmin()] = False
    return objective.graph(graph.order, parents)


def without_echoes(objective: Objective, graph: Graph) -> Graph:
    """Drop k → j where both changed in an environment, and j is unchanged there without k.

    A sensor that stands in for what it measures passes its own change on to its false effects.
    """
    if not isinstance(family := objective.family, Changing):
        return graph
    parents = graph.parents.copy()
    for j in graph.order:
        for k in np.flatnonzero(parents[j] & ~objective.constraints.required[j]).tolist():
            others = parents[j] & (np.arange(len(parents)) != k)
            cause, effect, without = (
                family.fitted(*pair).changes > 0
                for pair in ((k, parents[k]), (j, parents[j]), (j, others))
            )
            parents[j, k] = not (cause & effect & ~without).any() or (without & ~effect).any()
    return objective.graph(graph.order, parents)


def by_drawn_values(gaps: np.ndarray) -> Inflation:
    """Values that were drawn for gaps are no evidence."""
    seen = (~gaps).astype(np.float32)
    together = np.maximum(seen.T @ seen, 1) / len(seen)
    inflation = 1 / together + 1 - together
    return lambda effect, _: inflation[effect]


def by_bursts(family: Family) -> Inflation:
    """In a series, noise comes in bursts, and two variables' bursts can meet by chance.

    The factor is Newey and West's variance of the slope, over the one that steady noise would give.
    """
    rows, window = family.sample.rows, round(family.sample.n**0.25)

    def inflation(effect: int, parents: np.ndarray) -> np.ndarray:
        factors, causes = np.ones(len(parents)), rows[parents]
        if family.sample.continuous[effect]:
            residual = rows[effect] - family.predict(effect, parents)
            levers = np.linalg.pinv(causes @ causes.T, hermitian=True, rtol=1e-15) @ causes
            sums = np.cumsum(np.pad(levers * residual, ((0, 0), (window, window))), axis=1)
            robust = np.sum((sums[:, window:] - sums[:, :-window]) ** 2, axis=1) / window
            steady = np.sum(levers**2, axis=1) * np.mean(residual**2)
            factors[parents] = np.maximum(robust / (steady + 1e-300), 1)
        return factors

    return inflation
