"""How far an estimate is from the truth. B[j, k] is the weight of the edge k → j."""

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["amari_index", "disorder", "f1_score", "reversed_edges", "shd"]


def amari_index(mixing: ArrayLike, unmixing: ArrayLike) -> float:
    """The Amari index, from 0 (sources recovered up to order and scale) to 1.

    ``mixing`` has shape (n_features, n_sources) and ``unmixing`` (n_sources, n_features). Away
    from 0 the index depends on the scales, so give true and estimated sources unit variance.
    """
    A, W = _finite_matrix("mixing", mixing), _finite_matrix("unmixing", unmixing)
    if W.shape != A.T.shape:
        raise ValueError(
            f"mixing has shape {A.shape}, so unmixing must have shape {A.T.shape}, not {W.shape}."
        )
    gain = np.abs(W @ A)
    if not (gain.any(axis=0).all() and gain.any(axis=1).all()):
        raise ValueError("unmixing @ mixing has a row or column of zeros: a source is lost.")
    d = len(gain)
    if d == 1:
        return 0.0
    leaks = sum(np.sum(gain.sum(axis) / gain.max(axis) - 1) for axis in (0, 1))
    return float(leaks / (2 * d * (d - 1)))


def disorder(B_true: ArrayLike, order: ArrayLike) -> int:
    """The number of true edges whose effect comes before its cause in ``order`` (causes first)."""
    edges = _edges("B_true", B_true)
    order = np.asarray(order)
    if not np.array_equal(np.sort(order, axis=None), np.arange(len(edges))) or order.ndim != 1:
        raise ValueError(f"order must hold each column index from 0 to {len(edges) - 1} once.")
    position = np.argsort(order)
    effects, causes = np.nonzero(edges)
    return int(np.sum(position[causes] > position[effects]))


def shd(B_true: ArrayLike, B: ArrayLike) -> int:
    """The structural Hamming distance: a missing, extra or reversed edge counts once."""
    true, found = _edge_pair(B_true, B)
    differs = true != found
    return int(np.triu(differs | differs.T, 1).sum())


def f1_score(B_true: ArrayLike, B: ArrayLike) -> float:
    """The F1 score of the directed edges. Two empty graphs agree, and score 1."""
    true, found = _edge_pair(B_true, B)
    total = true.sum() + found.sum()
    return float(2 * (true & found).sum() / total) if total else 1.0


def reversed_edges(B_true: ArrayLike, B: ArrayLike) -> int:
    """The number of true edges that B has the other way round only."""
    true, found = _edge_pair(B_true, B)
    return int((true & found.T & ~found).sum())


def _finite_matrix(name: str, values: ArrayLike) -> np.ndarray:
    matrix = np.asarray(values, dtype=float)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} holds NaN or infinity.")
    return matrix


def _edges(name: str, B: ArrayLike) -> np.ndarray:
    matrix = _finite_matrix(name, B)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, but has shape {matrix.shape}.")
    return (matrix != 0) & ~np.eye(len(matrix), dtype=bool)


def _edge_pair(B_true: ArrayLike, B: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    true, found = _edges("B_true", B_true), _edges("B", B)
    if true.shape != found.shape:
        raise ValueError(f"B_true has {len(true)} variables, but B has {len(found)}.")
    return true, found
