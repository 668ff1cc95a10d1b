"""From whitened data to the rotation that separates them: starts, then the solver."""

import warnings
from functools import partial

import numpy as np
from scipy.linalg.lapack import ssyevd
from sklearn.exceptions import ConvergenceWarning

from otlib._parallel import Workers, progress_bar
from otlib.ica.objective import BucketObjective, ExactObjective, Objective
from otlib.ica.solver import Solution, maximise
from otlib.kernels.fixed_point import apply_contrast

AMPLE_ROWS = 40  # for each source; with fewer, chance makes optima of its own
# A start only has to reach the right basin, for which a few rough steps on some rows will do.
_START_STEPS, _START_TOLERANCE, _START_ROWS_PER_SOURCE = 20, 3e-3, 1000
# Angles have a sampling error near 1/√n. Steps far below it only probe the objective's kinks.
_STEP_IN_ERRORS = 0.05
_PAPER_TOLERANCE = 1e-5


def warn_unconverged(max_iter: int, stacklevel: int) -> None:
    message = f"OT-ICA did not converge in {max_iter} iterations. Raise max_iter."
    warnings.warn(message, ConvergenceWarning, stacklevel=stacklevel + 1)


def _orthogonalise(M: np.ndarray) -> np.ndarray:
    """The nearest orthogonal matrix."""
    left, _, right = np.linalg.svd(M)
    return left @ right


def _decorrelate(M: np.ndarray) -> np.ndarray:
    """`_orthogonalise` to a few digits in a third of the time, which is most of a small step."""
    single = M.astype(np.float32, copy=False)
    variances, axes, _ = ssyevd(single @ single.T)
    if variances[0] <= 1e-4 * variances[-1]:
        return _orthogonalise(M).astype(np.float32)
    return axes / np.sqrt(variances) @ (axes.T @ single)


def _quick_start(Z: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """A few steps of symmetric FastICA, with a contrast that sees skew as well as tails."""
    W, (d, n) = _decorrelate(guess), Z.shape
    with_skew = n >= max(AMPLE_ROWS * d, 600)  # in fewer rows, skew is found by chance
    for _ in range(_START_STEPS):
        sources = W @ Z
        apply_contrast(sources, with_skew)
        W, last = _decorrelate(sources @ Z.T), W
        if 1 - np.abs(np.vecdot(W, last)).min() < _START_TOLERANCE:
            break
    return _orthogonalise(W.astype(np.float64))


def _paper_start(Z: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """FastICA at its defaults. It need not converge to be of use."""
    from sklearn.decomposition import FastICA  # slow to import, and seldom needed

    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return FastICA(whiten=False, w_init=guess).fit(Z.T).components_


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
        objective, start = ExactObjective(Z), partial(_paper_start, Z)
    else:
        Z = np.ascontiguousarray(Z, np.float32)
        rows = _START_ROWS_PER_SOURCE * d
        some = Z if n < 2 * rows else Z.take(np.sort(random.randint(n, size=rows)), axis=1)
        objective = BucketObjective(Z, workers)
        start = partial(_quick_start, some)
    if tol is None:
        tol = _PAPER_TOLERANCE if paper else _STEP_IN_ERRORS / np.sqrt(n)

    def is_small(step: np.ndarray) -> bool:
        return bool((np.linalg.norm(step) if paper else np.abs(step).max()) <= tol)

    solutions = []
    with progress_bar(verbose, "OT-ICA, at most", n_init * max_iter) as bar:
        for _ in range(n_init):
            W = start(random.normal(size=(d, d)))
            solutions.append(maximise(objective, W, is_small, max_iter, bar.update))
            bar.total -= max_iter - solutions[-1].n_iter
    return max(solutions, key=lambda solution: solution.value)
