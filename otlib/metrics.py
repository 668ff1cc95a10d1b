"""How far an estimate is from the truth.

A graph is a matrix in which B[j, k] is the weight of the edge k → j. It can also be a named graph:
a networkx graph, a table of `cause` and `effect`, a list of pairs, a model or a result. Those are
compared by name, and a pair counts once, whatever its lags.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otlib._graphs import Edge, NamedGraph, as_named, is_named

__all__ = ["amari_index", "disorder", "f1_score", "reversed_edges", "shd"]


def amari_index(mixing: ArrayLike, unmixing: ArrayLike) -> float:
    """The Amari index, from 0 (sources recovered up to order and scale) to 1.

    ``mixing`` has shape (n_features, n_sources) and ``unmixing`` (n_sources, n_features). Away
    from 0 the index depends on the scales, so give true and estimated sources unit variance.

    Examples
    --------
    >>> from otlib.metrics import amari_index
    >>> amari_index([[1, 0], [0, 1]], [[0, -2], [1, 0]])
    0.0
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


def disorder(B_true: Any, order: Any) -> int:
    """The number of true edges whose effect comes before its cause in ``order`` (causes first).

    Examples
    --------
    >>> from otlib.metrics import disorder
    >>> disorder([[0, 0], [2, 0]], order=[1, 0])
    1
    """
    if is_named(B_true):
        graph, names = as_named(B_true), list(map(_spelling, order))
        if len(set(names)) < len(names) or not {*map(_spelling, graph.nodes)} <= set(names):
            raise ValueError("order must hold each of the graph's variables once, by name.")
        B_true, order = _matrix(graph, names), range(len(names))
    edges = _edges("B_true", B_true)
    order = np.asarray(order)
    if not np.array_equal(np.sort(order, axis=None), np.arange(len(edges))) or order.ndim != 1:
        raise ValueError(f"order must hold each column index from 0 to {len(edges) - 1} once.")
    position = np.argsort(order)
    effects, causes = np.nonzero(edges)
    return int(np.sum(position[causes] > position[effects]))


def shd(B_true: Any, B: Any) -> int:
    """The structural Hamming distance: a missing, extra or reversed edge counts once.

    Examples
    --------
    >>> from otlib.metrics import shd
    >>> shd([("a", "b"), ("b", "c")], [("a", "b"), ("c", "b")])
    1
    """
    true, estimated = _edge_pair(B_true, B)
    differs = true != estimated
    return int(np.triu(differs | differs.T, 1).sum())


def f1_score(B_true: Any, B: Any) -> float:
    """The F1 score of the directed edges. Two empty graphs agree, and score 1.

    Examples
    --------
    >>> from otlib.metrics import f1_score
    >>> f1_score([("a", "b"), ("b", "c")], [("a", "b"), ("c", "b")])
    0.5
    """
    true, estimated = _edge_pair(B_true, B)
    total = true.sum() + estimated.sum()
    return float(2 * (true & estimated).sum() / total) if total else 1.0


def reversed_edges(B_true: Any, B: Any) -> int:
    """The number of true edges that B has the other way round only.

    Examples
    --------
    >>> from otlib.metrics import reversed_edges
    >>> reversed_edges([("a", "b"), ("b", "c")], [("a", "b"), ("c", "b")])
    1
    """
    true, estimated = _edge_pair(B_true, B)
    return int((true & estimated.T & ~estimated).sum())


def _finite_matrix(name: str, values: ArrayLike) -> np.ndarray:
    matrix = np.asarray(values, dtype=float)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be a matrix, but has shape {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} holds NaN or infinity.")
    return matrix


def _edges(name: str, B: Any) -> np.ndarray:
    matrix = _finite_matrix(name, B)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, but has shape {matrix.shape}.")
    return (matrix != 0) & ~np.eye(len(matrix), dtype=bool)


def _edge_pair(B_true: Any, B: Any) -> tuple[np.ndarray, np.ndarray]:
    if is_named(B_true) or is_named(B):
        first, second = _named("B_true", B_true), _named("B", B)
        numbered = [all(str(node).isdecimal() for node in graph.nodes) for graph in (first, second)]
        if (
            first.nodes
            and second.nodes
            and numbered[0] != numbered[1]
            and {*first.nodes}.isdisjoint(second.nodes)
        ):
            raise ValueError(
                "One graph numbers its variables, and the other names them. Name both."
            )
        names = list(dict.fromkeys(map(_spelling, first.nodes + second.nodes)))
        B_true, B = _matrix(first, names), _matrix(second, names)
    true, estimated = _edges("B_true", B_true), _edges("B", B)
    if true.shape != estimated.shape:
        raise ValueError(f"B_true has {len(true)} variables, but B has {len(estimated)}.")
    return true, estimated


def _named(name: str, graph: Any) -> NamedGraph:
    """Beside a named graph, a matrix goes by its columns' labels, or else by their positions."""
    if is_named(graph):
        return as_named(graph)
    edges = _edges(name, graph)
    nodes = list(getattr(graph, "columns", range(len(edges))))
    return NamedGraph(nodes, [Edge(nodes[k], nodes[j]) for j, k in np.argwhere(edges)])


def _matrix(graph: NamedGraph, names: list[str]) -> np.ndarray:
    place, matrix = {name: j for j, name in enumerate(names)}, np.zeros((len(names),) * 2)
    for cause, effect, _ in graph.edges:
        matrix[place[_spelling(effect)], place[_spelling(cause)]] = 1
    return matrix


def _spelling(name: Hashable) -> str:
    """`otlib.discover` gives every name as text, with single spaces."""
    return " ".join(str(name).split())
