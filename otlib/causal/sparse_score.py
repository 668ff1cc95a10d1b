"""OTLiNGAM's score: an approximate log posterior of a graph.

    Σ_j n·[3·W2²(r_j) − ½·log var(r_j)]  −  (½·log n + 1)·edges  −  log C(possible edges, edges)

The last term is a uniform prior on the number of edges. It makes an edge dear in a sparse graph
and free in a nearly complete one, but does not split by variable. So the searches run at each of
several flat penalties for an edge, and this score picks among their answers.
"""

import math

import numpy as np

from otlib.causal.constraints import Constraints
from otlib.causal.graph import Graph
from otlib.causal.sample import Sample
from otlib.wasserstein import standardized_scores

# W2² stands in for the likelihood's non-Gaussian part, the KL divergence, which is two to four
# times as large for the Laplace, exponential and uniform laws.
SHAPE_WEIGHT = 3.0
_PENALTIES = (16, 13, 10, 8, 6.5, 5, 4, 3, 2, 1.5, 1, 0.5, 0)


class SparseScore:
    """The score on one sample, which remembers the families that it has seen."""

    def __init__(self, sample: Sample, constraints: Constraints) -> None:
        self.sample, self.constraints = sample, constraints
        self._edge_cost = math.log(sample.n) / 2 + 1
        self._required = int(constraints.required.sum())
        pairs = int((constraints.allowed | constraints.allowed.T).sum()) // 2
        self._optional = pairs - self._required
        self._families: dict[tuple[int, bytes], float] = {}

    @property
    def penalties(self) -> list[float]:
        """From the dearest down: none is far above what the score charges for the first edge."""
        dearest = self._edge_cost + math.log(self._optional + 1) + 2
        return [float(penalty) for penalty in _PENALTIES if penalty <= dearest]

    def family(self, effect: int, parents: np.ndarray) -> float:
        """One variable's term of the sum, in float64. `parents` is a boolean mask."""
        key = effect, parents.tobytes()
        if key not in self._families:
            sample = self.sample
            q, r = np.linalg.qr(sample.coordinates[:, [*np.flatnonzero(parents), effect]])
            shape = SHAPE_WEIGHT * standardized_scores(q[:, -1] @ sample.basis)
            self._families[key] = sample.n * float(shape - np.log(abs(r[-1, -1])))
        return self._families[key]

    def graph(self, order: list[int], parents: np.ndarray) -> Graph:
        """The graph with its score."""
        edges = int(parents.sum()) - self._required
        prior = self._edge_cost * edges + math.log(math.comb(self._optional, edges))
        return Graph(order, parents, sum(map(self.family, range(len(order)), parents)) - prior)
