"""A graph whose variables have names, in any of the forms in which people hold one."""

from collections.abc import Hashable, Iterable
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np


class Edge(NamedTuple):
    cause: Hashable
    effect: Hashable
    lag: int | None = None


class NamedGraph(NamedTuple):
    nodes: list[Hashable]
    edges: list[Edge]

    @classmethod
    def of(cls, edges: Iterable[Edge], nodes: Iterable[Hashable] = ()) -> "NamedGraph":
        edges = list(dict.fromkeys(edges))
        return cls(
            list(dict.fromkeys([*nodes, *(end for edge in edges for end in edge[:2])])), edges
        )


def is_named(graph: Any) -> bool:
    """Whether this is a named graph and no matrix."""
    if _is_table(graph):
        if not {"cause", "effect"} <= {*graph.columns}:
            return False
        # A matrix can have variables of those very names.
        square = len(graph) == len(graph.columns) and np.asarray(graph).dtype.kind in "biuf"
        return not (square and np.isin(np.nan_to_num(np.diag(graph)), (-1, 0)).all())
    if isinstance(graph, list | tuple) and not isinstance(graph, NamedGraph):
        rows = [row for row in graph if isinstance(row, list | tuple)]
        if any(isinstance(cell, str) for row in rows for cell in row):
            return True
        if not all(isinstance(row, tuple) and len(row) in (2, 3) for row in graph):
            return False
        return any(len(row) != len(rows) for row in rows) or all(map(_joins_positions, rows))
    return isinstance(graph, set | frozenset) or hasattr(graph, "edges") or hasattr(graph, "model_")


def _joins_positions(row: Any) -> bool:
    """A matrix has a fraction, a −1, or the zeros of a variable without causes."""
    return all(isinstance(cell, Integral) and int(cell) >= 0 for cell in row) and len({*row}) > 1


def as_named(graph: Any) -> NamedGraph:
    """Take a networkx graph, a table of `cause` and `effect`, pairs, or whatever has a model."""
    if isinstance(graph, NamedGraph):
        return graph
    if _is_table(graph):
        if not {"cause", "effect"} <= {*graph.columns}:
            raise ValueError(
                f"A table of edges needs the columns 'cause' and 'effect', not {[*graph.columns]}."
            )
        columns = [name for name in ("cause", "effect", "lag") if name in graph.columns]
        graph = zip(*(graph[name] for name in columns), strict=True)
    if hasattr(graph, "is_directed"):
        if not graph.is_directed():
            raise ValueError("The graph's edges have no directions. Give a networkx.DiGraph.")
        return NamedGraph.of((_edge(edge) for edge in graph.edges(data="lag")), graph.nodes)
    if hasattr(model := getattr(graph, "model", getattr(graph, "model_", graph)), "edge_table"):
        return NamedGraph.of(as_named(model.edge_table()).edges, model.names)
    if isinstance(graph, str | bytes | dict) or not isinstance(graph, Iterable):
        raise ValueError(
            "A graph must be a networkx graph, a table of edges, or (cause, effect) pairs, "
            f"not a {type(graph).__name__}."
        )
    return NamedGraph.of(map(_edge, graph))


def _is_table(graph: Any) -> bool:
    return hasattr(graph, "columns") and hasattr(graph, "shape")


def _edge(parts: Any) -> Edge:
    if isinstance(parts, str) or not hasattr(parts, "__len__") or len(parts) not in (2, 3):
        raise ValueError(f"An edge is (cause, effect) or (cause, effect, lag), not {parts!r}.")
    cause, effect, lag = (x.item() if isinstance(x, np.generic) else x for x in [*parts, None][:3])
    if lag is None or lag != lag:
        return Edge(cause, effect)
    if not isinstance(lag, Real) or lag < 0 or lag % 1:
        raise ValueError(
            f"The lag of {cause!r} → {effect!r} is {lag!r}, not a whole number from 0."
        )
    return Edge(cause, effect, int(float(lag)))
