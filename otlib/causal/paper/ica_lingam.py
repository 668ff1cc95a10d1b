"""ICA-LiNGAM on OT-ICA: separate the noises, then read an order off the unmixing matrix."""

from bisect import bisect_left
from typing import ClassVar

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import linear_sum_assignment
from sklearn.utils import check_random_state

from otlib._parallel import Workers
from otlib._parameters import RANDOM, Parameters, integer_from
from otlib.causal.graph import topological_order
from otlib.causal.paper.base import PaperLiNGAM
from otlib.causal.prepare.factors import Factors
from otlib.ica.rotation import find_rotation, warn_unconverged


def order_by_pruning(factors: Factors, rotation: np.ndarray) -> list[int]:
    """The paper's recipe: drop the smallest weights, in the data's units, until acyclic."""
    d = factors.d
    W = solve_triangular(factors.coordinates, rotation.T).T / factors.scale
    with np.errstate(divide="ignore"):
        _, rows = linear_sum_assignment(1 / np.abs(W.T))
    B = np.eye(d) - W[rows] / np.diag(W[rows])[:, None]
    ranks = np.abs(B).ravel().argsort(kind="stable").argsort().reshape(d, d)
    counts = range(d * (d + 1) // 2, d * d + 1)
    first = bisect_left(counts, True, key=lambda k: topological_order(ranks >= k) is not None)
    order = topological_order(ranks >= counts[first])
    assert order is not None  # the last count leaves no edge
    return order


def order_by_matching(factors: Factors, rotation: np.ndarray) -> list[int]:
    """Take the variable whose residual is most like an unused source, regress it out, repeat."""
    residuals = rotation @ factors.coordinates  # a row for each source
    variables, unused, order = list(range(factors.d)), np.ones(factors.d, bool), []
    while variables:
        residuals /= np.linalg.norm(residuals, axis=0)
        source, best = divmod(int(np.abs(residuals * unused[:, None]).argmax()), len(variables))
        order.append(variables.pop(best))
        unused[source] = False
        chosen, residuals = residuals[:, best], np.delete(residuals, best, axis=1)
        residuals -= np.outer(chosen, chosen @ residuals)
    return order


class OTICALiNGAM(PaperLiNGAM):
    """ICA-LiNGAM with OT-ICA in place of FastICA.

    Parameters
    ----------
    ordering : {"paper", "unit_free"}, default="paper"
        How the order is read off the unmixing matrix. The paper's recipe compares weights in the
        data's units, and fails on standardised data; "unit_free" compares correlations.
    max_iter : int, default=200
        Iterations of OT-ICA.
    random_state : int, RandomState or None, default=0
        Seeds the start of OT-ICA.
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
    n_iter_ : int
        Iterations that OT-ICA took.

    References
    ----------
    F. Laplante, C. Ambroise and P. Humbert. Contrast-free ICA and causal inference via Wasserstein
    distances to the Gaussian.

    S. Shimizu, P. O. Hoyer, A. Hyvärinen and A. Kerminen (2006). A linear non-Gaussian acyclic
    model for causal discovery. Journal of Machine Learning Research 7, 2003–2030.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
    >>> otlib.OTICALiNGAM().fit(data).causal_order_
    [1, 0]
    """

    _parameters: ClassVar[Parameters] = {
        **PaperLiNGAM._parameters,
        "ordering": ["paper", "unit_free"],
        "max_iter": [integer_from(1)],
        **RANDOM,
    }

    def __init__(
        self,
        *,
        ordering: str = "paper",
        max_iter: int = 200,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.ordering = ordering
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _find_order(self, factors: Factors, workers: Workers) -> tuple[list[int], float]:
        random = check_random_state(self.random_state)
        solution = find_rotation(
            factors.basis, random, workers, max_iter=self.max_iter, verbose=self.verbose
        )
        self.n_iter_ = solution.n_iter
        if not solution.converged:
            warn_unconverged(self.max_iter, stacklevel=7)
        read_order = order_by_pruning if self.ordering == "paper" else order_by_matching
        order = read_order(factors, solution.W)
        return order, factors.order_score(order)
