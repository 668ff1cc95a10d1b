"""What the searches maximise: the family's scores of all variables, less a price for the edges.

    (½·log n + 1 + surcharge)·edges  +  log C(possible edges, edges)

The second term is a uniform prior on the number of edges. It makes an edge dear in a sparse graph
and free in a nearly complete one, but does not split by variable. So the searches run at flat
prices for an edge, and this objective picks among their answers.
"""

import math

import numpy as np

from otlib.causal.families.base import Family
from otlib.causal.graph import Graph
from otlib.causal.knowledge.constraints import Constraints

PRICES = (16, 13, 10, 8, 6.5, 5, 4, 3, 2, 1.5, 1, 0.5, 0)

_USUAL_MISFIT, _NATS_PER_ROOT = 2.0, 3.5
# An edge that explains 0.7% of a residual's variance gains this much, and can always pay.
_MOST_NATS_PER_ROW = 1 / 300
_LEAST_SURCHARGE = 0.5


def edge_penalty(n: float) -> float:
    """Give BIC's penalty for one weight in n rows, plus one nat."""
    return math.log(n) / 2 + 1


def surcharge(family: Family, graph: Graph) -> float:
    """What an edge should cost on top, where a misfit would otherwise buy false ones."""
    most = _MOST_NATS_PER_ROW * family.sample.n
    if most < _LEAST_SURCHARGE:
        return 0.0
    nats = _NATS_PER_ROOT * (math.sqrt(family.misfit(graph)) - math.sqrt(_USUAL_MISFIT))
    return min(nats, most) if nats >= _LEAST_SURCHARGE else 0.0


class Objective:
    def __init__(self, family: Family, constraints: Constraints, surcharge: float = 0.0) -> None:
        self.family, self.constraints, self._surcharge = family, constraints, surcharge
        self.edge_cost = edge_penalty(family.sample.n) + surcharge
        self._required = int(constraints.required.sum())
        pairs = int((constraints.allowed | constraints.allowed.T).sum()) // 2
        self._optional = pairs - self._required

    def under(self, constraints: Constraints) -> "Objective":
        return Objective(self.family, constraints, self._surcharge)

    def by_likelihood(self) -> "Objective":
        return Objective(self.family.by_likelihood(), self.constraints, self._surcharge)

    @property
    def prices(self) -> list[float]:
        """The prices run from the dearest down, and none is far above the first edge's cost."""
        ladder = (price + self._surcharge for price in PRICES)
        return [price for price in ladder if price <= self.next_price(0) + 2]

    def cost(self, edges: int) -> float:
        """The price of a graph with this many edges."""
        chosen = edges - self._required
        orderings = (math.lgamma(count + 1) for count in (chosen, self._optional - chosen))
        return self.edge_cost * chosen + math.lgamma(self._optional + 1) - sum(orderings)

    def next_price(self, edges: int) -> float:
        """What one more edge would cost."""
        chosen = min(max(edges - self._required, 0), self._optional)
        return max(self.edge_cost + math.log((self._optional - chosen + 1) / (chosen + 1)), 0.0)

    def graph(self, order: list[int], parents: np.ndarray) -> Graph:
        """The graph with its score."""
        likelihood = sum(map(self.family.cached_score, range(self.family.sample.free), parents))
        return Graph(order, parents, likelihood - self.cost(int(parents.sum())))
