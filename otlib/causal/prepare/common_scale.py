"""Noise that swells and shrinks in all columns together, as in markets and floods."""

import numpy as np
from scipy.special import gammaincinv
from scipy.stats import rankdata

from otlib._thinning import thinned

_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 40
_LEAST_CORRELATION, _STANDARD_ERRORS = 0.06, 2.5
_STEPS = 10


def shares_a_scale(residuals: np.ndarray) -> bool:
    """Whether most pairs of these rows are large together. A hidden cause joins only a few."""
    d, n = residuals.shape
    if d < _FEWEST_COLUMNS or n < 5 * d:
        return False
    residuals = residuals[thinned(d, _MOST_COLUMNS)]
    sizes = np.abs(residuals)
    sizes = np.log(sizes + sizes.mean(axis=1, keepdims=True) / 4 + 1e-300)
    # An edge that is missing or forbidden correlates two residuals, and their sizes with them.
    excess = _correlations(sizes) - _correlations(residuals) ** 2
    return bool(np.quantile(excess, 0.25) > max(_LEAST_CORRELATION, _STANDARD_ERRORS / np.sqrt(n)))


def _correlations(rows: np.ndarray) -> np.ndarray:
    """Correlate each pair of rows. A constant row gets 0."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    return (rows @ rows.T)[np.triu_indices(len(rows), 1)]


def row_weights(residuals: np.ndarray) -> np.ndarray:
    """The weights that give the observations Gaussian Mahalanobis norms, under Tyler's scatter."""
    weights = np.ones(residuals.shape[1])
    for _ in range(_STEPS):
        centred = residuals - (residuals @ weights / weights.sum())[:, None]
        weighted = centred * weights
        precision = np.linalg.pinv(weighted @ weighted.T, hermitian=True)
        squares = np.einsum("ji,ji->i", precision @ centred, centred)
        # An observation at the very centre must not outweigh all others.
        weights = 1 / np.sqrt(squares / np.median(squares) + 0.01)
    # Equal norms would give every column light tails, and so a false shape.
    ranks = (rankdata(squares.round(9)) - 0.5) / len(squares)
    return weights * np.sqrt(2 * gammaincinv(len(residuals) / 2, ranks) / len(residuals))
