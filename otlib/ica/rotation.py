"""From whitened data to the rotation that separates them: starts, then the solver."""

from functools import partial

import numpy as np

from otlib._parallel import Workers, progress_bar
from otlib.ica.objective import BucketObjective, ExactObjective, Objective
from otlib.ica.solver import Solution, maximise

# A start only has to reach the right basin, for which a few rough steps on some rows will do.
_START_STEPS, _START_TOLERANCE, _START_ROWS_PER_SOURCE = 20, 3e-3, 1000
# Angles have a sampling error near 1/√n. Steps far below it only probe the objective's kinks.
_STEP_IN_ERRORS = 0.03
_PAPER_TOLERANCE = 1e-5


def _orthogonalise(M: np.ndarray) -> np.ndarray:
    """The nearest orthogonal matrix."""
    left, _, right = np.linalg.svd(M)
    return left @ right


def fastica_start(Z: np.ndarray, max_steps: int, tol: float, W: np.ndarray) -> np.ndarray:
    """Symmetric FastICA with log-cosh, from W, in the precision of Z."""
    n = Z.shape[1]
    for _ in range(max_steps):
        g = np.tanh(W.astype(Z.dtype) @ Z)
        slopes = n - np.einsum("ji,ji->j", g, g)
        W, last = _orthogonalise(g @ Z.T - slopes[:, None] * W), W
        if 1 - np.abs(np.einsum("jk,jk->j", W, last)).min() < tol:
            break
    return W


def find_rotation(
    Z: np.ndarray,
    random: np.random.RandomState,
    workers: Workers,
    *,
    algorithm: str = "fast",
    n_init: int = 1,
    max_iter: int = 200,
    tol: float | None = None,
    verbose: bool = False,
) -> Solution:
    """The best solution from `n_init` starts. Z holds a whitened component in each row."""
    d, n = Z.shape
    paper = algorithm == "paper"
    objective: Objective
    if paper:
        objective, start = ExactObjective(Z), partial(fastica_start, Z, 200, 1e-4)
    else:
        Z = np.ascontiguousarray(Z, np.float32)
        rows = _START_ROWS_PER_SOURCE * d
        some = Z if n < 2 * rows else Z.take(np.sort(random.randint(n, size=rows)), axis=1)
        objective = BucketObjective(Z, workers)
        start = partial(fastica_start, some, _START_STEPS, _START_TOLERANCE)
    if tol is None:
        tol = _PAPER_TOLERANCE if paper else _STEP_IN_ERRORS / np.sqrt(n)

    def is_small(step: np.ndarray) -> bool:
        return bool((np.linalg.norm(step) if paper else np.abs(step).max()) <= tol)

    solutions = []
    with progress_bar(verbose, "OT-ICA, at most", n_init * max_iter) as bar:
        for _ in range(n_init):
            W = start(_orthogonalise(random.normal(size=(d, d))))
            solutions.append(maximise(objective, W, is_small, max_iter, bar.update))
            bar.total -= max_iter - solutions[-1].n_iter
    return max(solutions, key=lambda solution: solution.value)
