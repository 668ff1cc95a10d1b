"""The exact search: at each price, the best allowed order, each variable with its best parents."""

import numpy as np

from otlib._budget import MILLISECOND, SECOND, spend
from otlib._parallel import Workers, checkpoint
from otlib.causal.families.base import Family
from otlib.causal.graph import Graph
from otlib.causal.search.objective import Objective
from otlib.kernels.parent_sets import best_allowed_order, best_subsets

MAX_VARIABLES = 20  # the tables then take most of a gigabyte
_SET_ROWS = 100  # to set up the fit on some parents takes as long as so many rows


def exact_work(family: Family) -> float:
    n, d = family.sample.n, family.sample.d
    return SECOND * (n + _SET_ROWS) * d * 2 ** (d - 1) / family.quick_values + MILLISECOND * d / 2


def exact_search(objective: Objective, workers: Workers, verbose: bool = False) -> Graph:
    """The best-scoring graph among the optima of all prices."""
    family, constraints = objective.family, objective.constraints
    bits, subsets = 1 << np.arange(family.sample.d), np.arange(1 << family.sample.d)
    spend(exact_work(family))
    fits, scores = family.cached_tables(workers, verbose)
    allowed = (constraints.allowed @ bits).tolist()
    required = (constraints.required @ bits).tolist()
    valid = np.array(
        [(subsets & ~a == 0) & (subsets & r == r) for a, r in zip(allowed, required, strict=True)]
    )
    settled, precedes = np.zeros(scores.shape, bool), constraints.precedes @ bits
    sizes = np.bitwise_count(subsets)

    def solve(price: float) -> Graph:
        """Replace the winner's ceilings by exact scores until the winner has no ceiling left."""
        costs = price * sizes
        choices = np.array(
            [
                best_subsets(np.where(v, f - costs, -np.inf))
                for v, f in zip(valid, fits, strict=True)
            ]
        )
        values = np.subtract(scores, costs, order="C")  # another layout would compile anew
        values[~valid] = -np.inf
        while True:
            checkpoint()
            order, sets = best_allowed_order(values, choices, precedes)
            parents = (sets[np.argsort(order), None] & bits) != 0
            if settled[order, sets].all():
                return objective.graph(order.tolist(), parents)
            scores[order, sets] = [family.cached_score(j, parents[j]) for j in order]
            values[order, sets] = scores[order, sets] - costs[sets]
            settled[order, sets] = True

    return max(map(solve, objective.prices), key=lambda graph: graph.score)
