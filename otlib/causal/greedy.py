"""The paper's greedy search: take the least Gaussian residual, regress it out, repeat."""

import numpy as np
from scipy.linalg.blas import dger

from otlib._parallel import Workers, progress_bar
from otlib.causal.base import BaseLiNGAM, graph_from_order
from otlib.causal.graph import Graph
from otlib.causal.sample import Sample
from otlib.wasserstein import standardized_scores

_VALUES_PER_TASK = 1 << 15  # fewer are sorted sooner than they are handed to a thread


def greedy_order(sample: Sample, workers: Workers, verbose: bool = False) -> list[int]:
    """The order that takes the highest score at each step."""
    residuals = sample.coordinates.T @ sample.basis
    order = list(range(sample.d))
    step = max(1, _VALUES_PER_TASK // sample.n)
    with progress_bar(verbose, "Greedy search", sample.d * (sample.d + 1) // 2) as bar:
        for t in range(sample.d - 1):
            blocks = (residuals[start : start + step] for start in range(t, sample.d, step))
            best = t + int(np.concatenate(list(workers.map(standardized_scores, blocks))).argmax())
            order[t], order[best] = order[best], order[t]
            residuals[[t, best]] = residuals[[best, t]]
            source, rest = residuals[t], residuals[t + 1 :]
            dger(-1 / (source @ source), source, rest @ source, a=rest.T, overwrite_a=True)
            bar.update(sample.d - t)
    return order


class GreedyOTLiNGAM(BaseLiNGAM):
    """The paper's greedy search: quick at any size, but misled by noises of unlike laws.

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

    def _find_graph(self, sample: Sample, workers: Workers) -> Graph:
        return graph_from_order(sample, greedy_order(sample, workers, self.verbose))
