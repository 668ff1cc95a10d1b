"""Directed graphs as matrices, always indexed [effect, cause]."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular


class Graph(NamedTuple):
    """What a search returns."""

    order: list[int]
    parents: np.ndarray
    score: float


def topological_order(parents: np.ndarray) -> list[int] | None:
    """An order with causes first, lowest index first among equals. None if there is a cycle."""
    waiting = parents.sum(axis=1)
    order: list[int] = []
    for _ in range(len(parents)):
        ready = np.flatnonzero(waiting == 0)
        if not ready.size:
            return None
        order.append(int(ready[0]))
        waiting -= parents[:, ready[0]]
        waiting[ready[0]] = -1
    return order


def order_with_loops(parents: np.ndarray, preferred: Sequence[int]) -> list[int]:
    """An order with causes first, in which the variables of a loop stand together."""
    reach = closure(parents[np.ix_(preferred, preferred)]) | np.eye(len(parents), dtype=bool)
    heads = (reach & reach.T).argmax(axis=1)
    order = topological_order(reach & ~reach.T)
    assert order is not None
    return [preferred[j] for j in sorted(order, key=np.argsort(order)[heads].__getitem__)]


def feedback_loops(parents: np.ndarray, order: Sequence[int]) -> list[tuple[int, ...]]:
    """The sets of variables that all lead to each other."""
    place, (effects, causes) = np.argsort(order), parents.nonzero()
    if (place[effects] > place[causes]).all():
        return []
    reach = closure(parents)
    loops = (tuple(k for k in order if reach[j, k] and reach[k, j]) for j in order if reach[j, j])
    return list(dict.fromkeys(loops))


def closure(edges: np.ndarray) -> np.ndarray:
    """reach[effect, cause]: a directed path leads from cause to effect."""
    reach = edges.copy()
    for via in np.flatnonzero(edges.any(axis=0) & edges.any(axis=1)):
        reach[reach[:, via]] |= reach[via]
    return reach


def total_effect_matrix(B: np.ndarray, order: Sequence[int]) -> np.ndarray:
    """(I − B)⁻¹ − I, with an exact zero for pairs that no path joins."""
    ordered, identity = np.ix_(order, order), np.eye(len(B))
    if np.triu(B[ordered]).any():  # a loop amplifies what passes through it
        return (np.linalg.inv(identity - B) - identity) * closure(B != 0)
    total = np.empty_like(B)
    total[ordered] = solve_triangular(-B[ordered], identity, lower=True, unit_diagonal=True)
    return total - identity


def pair_table(
    names: Sequence[Hashable], order: Sequence[int], keep: np.ndarray, **matrices: np.ndarray
) -> pd.DataFrame:
    """A row for each kept (cause, effect) pair, sorted by `order`, and a column for each matrix."""
    causes, effects = np.asarray(order)[np.argwhere(keep[np.ix_(order, order)].T).T]
    labels = pd.Index(names, tupleize_cols=False)
    values = {name: matrix[effects, causes] for name, matrix in matrices.items()}
    return pd.DataFrame({"cause": labels[causes], "effect": labels[effects], **values}, copy=False)


def backdoor_set(parents: np.ndarray, cause: int, outcome: int) -> list[int]:
    """Variables that block every path into the cause from the outcome, with none to spare."""
    import networkx as nx  # a fifth of a second, which a fit should not pay

    graph = nx.from_numpy_array(parents.T, create_using=nx.DiGraph)
    earlier = set(graph) - nx.descendants(graph, cause) - {cause, outcome}
    graph.remove_edges_from(list(graph.out_edges(cause)))
    return sorted(nx.find_minimal_d_separator(graph, outcome, cause, restricted=earlier) or ())
