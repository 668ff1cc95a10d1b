"""The paper's greedy search: take the least Gaussian residual, regress it out, repeat."""

from functools import partial

import numpy as np

from otlib._parallel import Workers, progress_bar
from otlib.causal.paper.base import PaperLiNGAM
from otlib.causal.prepare.factors import Factors
from otlib.kernels.buckets import deflate_and_bound
from otlib.wasserstein import cumulative_targets, standardized_scores

_VALUES_PER_TASK = 1 << 18  # fewer are scored sooner than they are handed to a thread


def greedy_order(
    factors: Factors, workers: Workers, verbose: bool = False
) -> tuple[list[int], float]:
    """The order that takes the highest score at each step, and the sum of those scores."""
    residuals = factors.coordinates.T @ factors.basis
    order, source, total = list(range(factors.d)), np.zeros(factors.n), 0.0
    bound = partial(deflate_and_bound, unit=source, cumulative=cumulative_targets(factors.n))
    step = max(1, _VALUES_PER_TASK // factors.n)
    with progress_bar(verbose, "Greedy search", factors.d * (factors.d + 1) // 2) as bar:
        for t in range(factors.d):
            blocks = [residuals[start : start + step] for start in range(t, factors.d, step)]
            best, score = _highest(residuals[t:], np.concatenate(list(workers.map(bound, blocks))))
            best, total = t + best, total + score
            order[t], order[best] = order[best], order[t]
            np.divide(residuals[best], np.linalg.norm(residuals[best]), out=source)
            residuals[best] = residuals[t]
            bar.update(factors.d - t)
    return order, total


def _highest(rows: np.ndarray, bounds: np.ndarray) -> tuple[int, float]:
    """The row with the highest exact score. Only rows whose bound could beat it are sorted."""
    best, highest = -1, -np.inf
    for j in np.argsort(-bounds, kind="stable"):
        if bounds[j] < highest:
            break
        if (score := float(standardized_scores(rows[j]))) > highest:
            best, highest = int(j), score
    return best, highest


class GreedyOTLiNGAM(PaperLiNGAM):
    """The paper's greedy search: quick at any size, but misled by noises of unlike laws.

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
    >>> otlib.GreedyOTLiNGAM().fit(data).causal_order_
    [1, 0]
    """

    def __init__(self, *, n_jobs: int | None = None, verbose: bool = False) -> None:
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _find_order(self, factors: Factors, workers: Workers) -> tuple[list[int], float]:
        return greedy_order(factors, workers, self.verbose)
