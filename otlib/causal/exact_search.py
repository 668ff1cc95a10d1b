"""OTLiNGAM's exact search: for each penalty, the best allowed order and its best parents.

Given an order, a variable's parents are the subset of its predecessors with the best penalised
least-squares fit. W2² enters the order's score but not that choice, where its sampling noise
would buy false edges.
"""

import numpy as np

from otlib._parallel import Workers, checkpoint
from otlib.causal.graph import Graph
from otlib.causal.sample import Sample
from otlib.causal.screening import bound_all_scores
from otlib.causal.sparse_score import SHAPE_WEIGHT, SparseScore
from otlib.kernels.parent_sets import best_allowed_order, best_subsets

MAX_VARIABLES = 20  # the tables then take most of a gigabyte


def _log_volumes(sample: Sample) -> np.ndarray:
    """For each subset, the summed log standard deviations of its residuals, in any order."""
    residuals, volumes = sample.coordinates.T[None], np.zeros(1)
    for _ in range(sample.d):
        norms = np.linalg.norm(residuals[:, 0], axis=1)
        unit, rest = residuals[:, :1] / norms[:, None, None], residuals[:, 1:]
        residuals = np.concatenate([rest, rest - (rest * unit).sum(axis=2, keepdims=True) * unit])
        volumes = np.concatenate([volumes, volumes + np.log(norms)])
    return volumes


def exact_search(score: SparseScore, workers: Workers, verbose: bool = False) -> Graph:
    """The best-scoring graph among the optima of all penalties."""
    sample, constraints = score.sample, score.constraints
    bits, subsets = 1 << np.arange(sample.d), np.arange(1 << sample.d)
    sizes, volumes = np.bitwise_count(subsets), _log_volumes(sample)
    # Tables are indexed [variable, parent set]. `terms` bounds each family's score from above.
    fits, terms = np.empty((2, sample.d, len(subsets)))
    for first, bounds in bound_all_scores(sample, workers, verbose):
        terms[:, first : first + bounds.shape[1]] = SHAPE_WEIGHT * sample.n * bounds
    for j, allowed in enumerate(constraints.allowed @ bits):
        required = constraints.required[j] @ bits
        valid = (subsets & ~allowed == 0) & (subsets & required == required)
        fits[j] = np.where(valid, sample.n * (volumes - volumes[subsets | 1 << j]), -np.inf)
    terms += fits
    settled, precedes = np.zeros(terms.shape, bool), constraints.precedes @ bits

    def solve(penalty: float) -> Graph:
        """Replace the winner's bounds by exact scores until the winner has no bound left."""
        prices = penalty * sizes
        choices = np.array([best_subsets(row - prices) for row in fits])
        values = terms - prices
        while True:
            checkpoint()
            order, sets = best_allowed_order(values, choices, precedes)
            parents = (sets[np.argsort(order), None] & bits) != 0
            if settled[order, sets].all():
                return score.graph(order.tolist(), parents)
            terms[order, sets] = [score.family(j, parents[j]) for j in order.tolist()]
            values[order, sets] = terms[order, sets] - prices[sets]
            settled[order, sets] = True

    return max(map(solve, score.penalties), key=lambda graph: graph.score)
