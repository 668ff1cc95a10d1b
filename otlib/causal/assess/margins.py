"""How much score a graph loses without one of its edges, in nats."""

from typing import NamedTuple

import numpy as np

from otlib._parallel import checkpoint
from otlib.causal.graph import closure
from otlib.causal.search.objective import Objective


class Margins(NamedTuple):
    """Each margin is a matrix of [effect, cause]."""

    explained: np.ndarray  # the likelihood that the edge adds to the effect's other causes
    removal: np.ndarray  # the loss once other causes have been chosen in its place
    reversal: np.ndarray  # the loss once it points the other way; infinite where it cannot
    reversed_parents: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]]  # of both ends, then
    price: float  # of an edge


def edge_margins(objective: Objective, parents: np.ndarray) -> Margins:
    family, constraints, reach = objective.family, objective.constraints, closure(parents)
    price = objective.next_price(int(parents.sum()))
    optional, required = constraints.allowed & ~constraints.required, constraints.required
    explained, removal, reversal = np.full((3, *parents.shape), np.inf)
    margins = Margins(explained, removal, reversal, {}, price)

    def value(j: int, causes: np.ndarray) -> float:
        return family.cached_score(j, causes) - price * np.count_nonzero(causes)

    for j in np.flatnonzero(parents.any(axis=1)).tolist():
        checkpoint()
        margins.explained[j] = -family.changes(j, parents[j])
        for k in np.flatnonzero(parents[j] & optional[j]).tolist():
            # Only these are tried: a cause that can stand in for k lies next to it.
            near = parents[j] | parents[k] | parents[:, k]
            near[[j, k]] = False
            free = optional[j] & near & ~reach[:, j]
            instead = family.best_parents(j, free, parents[j] & near, price)
            lost = family.fit(j, parents[j]) - family.fit(j, instead)
            margins.removal[j, k] = lost - price * (parents[j].sum() - instead.sum())

            both = (parents[j] | parents[k]) & near & ~reach[:, k]
            if constraints.allowed[k, j] and not (required[j] & reach[:, k]).any():
                first = family.best_parents(
                    j, optional[j] & both, constraints.allowed[j] & both, price
                )
                start = constraints.allowed[k] & both
                start[j] = True
                second = family.best_parents(k, optional[k] & both, start, price)
                now = value(j, parents[j]) + value(k, parents[k])
                margins.reversal[j, k] = now - value(j, first) - value(k, second)
                margins.reversed_parents[j, k] = first, second
    return margins
