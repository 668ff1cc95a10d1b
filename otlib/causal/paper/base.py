"""The two steps that the paper's estimators share."""

from abc import abstractmethod

from otlib._parallel import Workers
from otlib.causal.base import BaseLiNGAM
from otlib.causal.equations import Equations
from otlib.causal.graph import Graph
from otlib.causal.paper.edges import adaptive_lasso_parents, standardized_weights
from otlib.causal.prepare.factors import Factors, factor, refuse_collinear
from otlib.causal.prepare.sample import Sample


class PaperLiNGAM(BaseLiNGAM):
    """Finds an order, then selects its edges by the adaptive Lasso."""

    @abstractmethod
    def _find_order(self, factors: Factors, workers: Workers) -> tuple[list[int], float]:
        """The order, and its value of the paper's objective."""

    def _solve(self, sample: Sample, workers: Workers) -> Equations:
        factors = factor(sample, overwrite=True)
        refuse_collinear(sample, factors.coordinates)
        order, score = self._find_order(factors, workers)
        parents = adaptive_lasso_parents(factors, order)
        slopes = standardized_weights(factors, parents)
        return Equations.from_standardized(sample, Graph(order, parents, score), slopes)
