"""The paper's exact search over orders, in two passes.

The first runs the paper's recursion over all subsets on fast upper bounds of the scores. The
second is an A* search back from the full set on exact float64 scores, guided by those bounds.
"""

import heapq

import numpy as np

from otlib._parallel import Workers, checkpoint
from otlib.causal.base import BaseLiNGAM, graph_from_order
from otlib.causal.graph import Graph
from otlib.causal.sample import Sample
from otlib.causal.screening import bound_all_scores
from otlib.kernels.subsets import extend_orders
from otlib.wasserstein import standardized_scores

MAX_VARIABLES = 28  # 2 GiB of subset scores


def subset_bounds(sample: Sample, workers: Workers, verbose: bool = False) -> np.ndarray:
    """For each subset, as a bit mask, an upper bound on the best score of an order of it."""
    best = np.zeros(1 << sample.d)
    for first, bounds in bound_all_scores(sample, workers, verbose):
        extend_orders(best, bounds, first)
    return best


def best_order(sample: Sample, bounds: np.ndarray) -> list[int]:
    """Grow orders from their last variable, the most promising first, until one is complete."""
    full = (1 << sample.d) - 1
    # Entries: minus the most that the order can score, the subset left, the exact score of the tail
    queue: list[tuple[float, int, float, tuple[int, ...]]] = [(0.0, full, 0.0, ())]
    reached = {full: 0.0}
    while True:
        checkpoint()
        _, subset, score, tail = heapq.heappop(queue)
        if not subset:
            return list(tail)
        if score < reached[subset]:
            continue
        members = [j for j in range(sample.d) if subset >> j & 1]
        for sink, gain in zip(members, _sink_scores(sample, members), strict=True):
            rest, total = subset ^ 1 << sink, score + gain
            if total > reached.get(rest, -1):
                reached[rest] = total
                heapq.heappush(queue, (-total - bounds[rest], rest, total, (sink, *tail)))


def _sink_scores(sample: Sample, members: list[int]) -> list[float]:
    """The score of each member's residual on all the others: these form the dual basis."""
    q, r = np.linalg.qr(sample.coordinates[:, members])
    return standardized_scores(np.linalg.solve(r, q.T) @ sample.basis).tolist()


class ExhaustiveOTLiNGAM(BaseLiNGAM):
    """The order that maximises the paper's objective exactly. Time doubles with each variable.

    Parameters
    ----------
    n_jobs : int, default=None
        Threads, as in scikit-learn. The result does not depend on it.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    causal_order_, adjacency_matrix_, edges_, intercept_
        As in `OTLiNGAM`.
    score_ : float
        The paper's objective: the summed W2² of the order's standardised residuals.
    """

    def __init__(self, *, n_jobs: int | None = None, verbose: bool = False) -> None:
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_width(self, d: int) -> None:
        if d > MAX_VARIABLES:
            raise ValueError(
                f"The exact search holds at most {MAX_VARIABLES} variables, and X has {d}. "
                "Use OTLiNGAM, which scales to hundreds."
            )

    def _find_graph(self, sample: Sample, workers: Workers) -> Graph:
        bounds = subset_bounds(sample, workers, self.verbose)
        return graph_from_order(sample, best_order(sample, bounds))
