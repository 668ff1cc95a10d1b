"""The paper's exact search over orders, in two passes.

The first runs the paper's recursion over all subsets on fast upper bounds of the scores. The
second is an A* search back from the full set on exact float64 scores, guided by those bounds.
"""

import heapq
from typing import NamedTuple

import numpy as np

from otlib._parallel import Workers, checkpoint
from otlib.causal.paper.base import PaperLiNGAM
from otlib.causal.prepare.factors import Factors
from otlib.causal.screening import bound_all_scores
from otlib.kernels.buckets import deflate_and_bound
from otlib.kernels.subsets import extend_orders
from otlib.wasserstein import cumulative_targets, standardized_scores

MAX_VARIABLES = 28  # 2 GiB of subset scores


class _Tail(NamedTuple):
    """The end of an order."""

    priority: float  # minus the most that a whole order with this end can score
    subset: int  # the variables still to place
    order: tuple[int, ...]
    score: float  # exact, but without order[0] while that is unscored
    unscored: np.ndarray | None  # the coordinates of order[0]'s residual


def subset_bounds(factors: Factors, workers: Workers, verbose: bool = False) -> np.ndarray:
    """For each subset, as a bit mask, an upper bound on the best score of an order of it."""
    best = np.zeros(1 << factors.d)
    for first, bounds in bound_all_scores(factors, workers, verbose):
        extend_orders(best, bounds, first)
    return best


def best_order(factors: Factors, bounds: np.ndarray) -> tuple[list[int], float]:
    """Grow orders from their last variable, the most promising first, until one is complete.

    A tail enters the queue on a bound for its newest variable, and is sorted only if it leads.
    """
    queue = [_Tail(0.0, (1 << factors.d) - 1, (), 0.0, None)]
    reached: dict[int, float] = {}
    no_source, cumulative = np.zeros(factors.n), cumulative_targets(factors.n)
    while True:
        checkpoint()
        _, subset, order, score, unscored = heapq.heappop(queue)
        if unscored is not None:
            score += float(standardized_scores(unscored @ factors.basis))
            heapq.heappush(queue, _Tail(-score - bounds[subset], subset, order, score, None))
        elif not subset:
            return list(order), score
        elif score > reached.get(subset, -1):
            reached[subset] = score
            members = [j for j in range(factors.d) if subset >> j & 1]
            # Each member's residual on all the others: these form the dual basis.
            q, r = np.linalg.qr(factors.coordinates[:, members])
            directions = np.linalg.solve(r, q.T)
            gains = deflate_and_bound(directions @ factors.basis, no_source, cumulative)
            for sink, direction, gain in zip(members, directions, gains, strict=True):
                rest = subset ^ 1 << sink
                if score + gain > reached.get(rest, -1):
                    promise = score + gain + bounds[rest]
                    heapq.heappush(queue, _Tail(-promise, rest, (sink, *order), score, direction))


class ExhaustiveOTLiNGAM(PaperLiNGAM):
    """The order that maximises the paper's objective exactly. Time doubles with each variable.

    It holds at most 28 variables.

    Parameters
    ----------
    n_jobs : int, default=None
        Threads, as in scikit-learn. The result does not depend on it.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    model_, causal_order_, adjacency_matrix_, edges_, intercept_
        As in `OTLiNGAM`.
    score_ : float
        The paper's objective: the summed W2² of the order's standardised residuals.

    References
    ----------
    F. Laplante, C. Ambroise and P. Humbert. Contrast-free ICA and causal inference via Wasserstein
    distances to the Gaussian.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
    >>> otlib.ExhaustiveOTLiNGAM().fit(data).causal_order_
    [1, 0]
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

    def _find_order(self, factors: Factors, workers: Workers) -> tuple[list[int], float]:
        bounds = subset_bounds(factors, workers, self.verbose)
        return best_order(factors, bounds)
