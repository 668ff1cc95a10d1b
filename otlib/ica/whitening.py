"""Centring and whitening, in blocks of rows so that a long recording is never copied whole."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgeqrt

from otlib._parallel import Workers
from otlib._validation import Columns, DegenerateColumnsError, refuse_constant

_BLOCK_VALUES = 1 << 16
# Recordings pass through float32 files even when they arrive as float64, so a direction this
# much weaker than the strongest is taken for rounding.
_RANK_TOLERANCE = 1e-6


class Whitening(NamedTuple):
    """(X − mean) @ forward.T is white, and `backward` maps it back."""

    mean: np.ndarray
    forward: np.ndarray
    backward: np.ndarray


def row_blocks(n: int, d: int) -> list[slice]:
    """Slices of rows that fit the cache."""
    step = max(_BLOCK_VALUES // d, 16 * d)
    return [slice(start, start + step) for start in range(0, n, step)]


def _triangle(block: np.ndarray) -> np.ndarray:
    """R of the QR decomposition, by the recursive routine, which is the quickest on tall blocks."""
    return np.triu(dgeqrt(min(32, *block.shape), block)[0][: block.shape[1]])


def fit_whitening(columns: Columns, n_components: int, workers: Workers) -> Whitening:
    """Keep the `n_components` leading principal components, or as many as the rank allows."""
    X = columns.values
    n, d = X.shape

    def summarise(rows: slice) -> np.ndarray:
        block = np.array(X[rows].T, dtype=np.float64, order="C")
        return np.array([block.min(axis=1), block.max(axis=1), block.sum(axis=1)])

    summaries = np.array(list(workers.map(summarise, row_blocks(n, d))))
    low, high = summaries[:, 0].min(axis=0), summaries[:, 1].max(axis=0)
    refuse_constant(columns, low, high)
    mean = summaries[:, 2].sum(axis=0) / n

    def factor(rows: slice) -> np.ndarray:
        return _triangle((X[rows] - mean) / (high - low))

    # The factors of the blocks give that of the whole, without squaring the condition number.
    factors = list(workers.map(factor, row_blocks(n, d)))
    triangle = factors[0] if len(factors) == 1 else _triangle(np.vstack(factors))
    norms = np.linalg.norm(triangle, axis=0)
    scale = norms * (high - low) / np.sqrt(n)
    # The rank is judged on standardised columns, so that a small unit does not look like zero.
    _, spreads, axes = np.linalg.svd(triangle / norms, full_matrices=False)
    rounding = np.abs(axes) @ (columns.precision * np.hypot(1, mean / scale))
    keep = spreads > np.maximum(rounding, _RANK_TOLERANCE * spreads[0])
    if not keep.any():
        raise ValueError("Every column is constant but for rounding. Pass data that vary.")
    forward = axes[keep] / spreads[keep, None] / scale
    backward = scale[:, None] * axes[keep].T * spreads[keep]
    if n_components < len(forward):
        leading = np.linalg.svd(backward, full_matrices=False)[2][:n_components]
        forward, backward = leading @ forward, backward @ leading.T
    return Whitening(mean, forward, backward)


def whiten(X: np.ndarray, whitening: Whitening, dtype: type, workers: Workers) -> np.ndarray:
    """The whitened data, a row for each component."""
    white: np.ndarray = np.empty((len(whitening.forward), len(X)), dtype)

    def fill(rows: slice) -> None:
        white[:, rows] = whitening.forward @ (X[rows] - whitening.mean).T

    list(workers.map(fill, row_blocks(*X.shape)))
    return white


def whiten_rows(Z: np.ndarray, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
    """For components that were white before they were cut or filtered: the map, and its result."""
    columns = Columns(Z.T, list(range(len(Z))), np.full(len(Z), np.finfo(Z.dtype).eps))
    whitening = fit_whitening(columns, len(Z), workers)
    if len(whitening.forward) < len(Z):
        raise DegenerateColumnsError("The filter leaves nothing of a source. Lower prefilter.")
    return whitening.forward, whiten(Z.T, whitening, Z.dtype.type, workers)
