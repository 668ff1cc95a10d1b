"""The squared 2-Wasserstein distance from a sample to the standard Gaussian."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri


@lru_cache(maxsize=4)
def cumulative_targets(n: int) -> np.ndarray:
    """The n + 1 partial sums of `gaussian_targets`, in closed form. Callers share the array."""
    ranks = np.arange(n + 1)
    # The density is even, and the lower tail's quantiles are the more precise.
    quantiles = ndtri(np.minimum(ranks, n - ranks) / n)
    return -n * np.exp(-(quantiles**2) / 2) / np.sqrt(2 * np.pi)


@lru_cache(maxsize=4)
def gaussian_targets(n: int) -> np.ndarray:
    """The paper's q: the means of N(0, 1) on n slices of equal mass. Callers share the array."""
    return np.diff(cumulative_targets(n))


def standardized_scores(rows: np.ndarray) -> np.ndarray:
    """W2² of each centred row once it is divided by its root mean square."""
    n = rows.shape[-1]
    norms = np.sqrt(n * np.einsum("...i,...i", rows, rows, dtype=np.float64))
    return 2 - 2 * np.einsum("...i,i", np.sort(rows), gaussian_targets(n)) / norms


def w2_squared(x: ArrayLike, axis: int = 0) -> float | np.ndarray:
    """The exact squared 2-Wasserstein distance from a sample to N(0, 1).

    The sample is taken as it is: standardise it first to measure its shape alone.

    Parameters
    ----------
    x : array-like
        Finite numbers.
    axis : int, default=0
        The axis along which the observations lie.

    Returns
    -------
    float or ndarray
        One distance for each sample: the shape of `x` without `axis`.

    References
    ----------
    F. Laplante, C. Ambroise and P. Humbert. Contrast-free ICA and causal inference via Wasserstein
    distances to the Gaussian.

    Examples
    --------
    >>> import otlib
    >>> print(round(otlib.w2_squared([-1, 1]), 3))  # 2 − 2·√(2/π)
    0.404
    """
    if np.iscomplexobj(x):
        raise ValueError("x is complex. Pass its real and imaginary parts as two samples.")
    samples = np.moveaxis(np.asarray(x, dtype=np.float64), axis, -1)
    if samples.shape[-1] == 0:
        raise ValueError("x is empty. A sample needs at least one value.")
    if not np.isfinite(samples).all():
        raise ValueError("x holds NaN or infinity. Drop or fill those values.")
    q = gaussian_targets(samples.shape[-1])
    return np.mean((np.sort(samples) - q) ** 2, axis=-1) + (1 - np.mean(q**2))
