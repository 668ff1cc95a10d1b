"""Random weighted directed acyclic graphs. B[j, k] is the weight of the edge k → j."""

import numpy as np
from numpy.random import Generator

from ._checks import check_choice, check_count

__all__ = ["random_dag"]

_MOST_GAIN = 0.9


def random_dag(
    n_features: int,
    *,
    graph: str = "ER",
    k: int = 2,
    random_state: int | Generator | None = None,
) -> np.ndarray:
    """Draw a weighted acyclic graph whose labels say nothing of its causal order.

    Parameters
    ----------
    n_features : int
        Number of variables, d.
    graph : {"ER", "SF"}
        "ER" has exactly min(k·d, d(d − 1)/2) edges, chosen uniformly. In "SF" (scale-free), each
        new node causes up to k older ones, drawn in proportion to their in-degree plus one.
    k : int
        Edges per variable.
    random_state : int, Generator or None

    Returns
    -------
    B : ndarray of shape (d, d)
        B[effect, cause], with weights uniform on [−2, −0.5] ∪ [0.5, 2].

    Examples
    --------
    >>> from otlib.simulate import random_dag
    >>> int((random_dag(10, k=2, random_state=0) != 0).sum())
    20
    """
    return _ordered_dag(n_features, graph, k, np.random.default_rng(random_state))[0]


def _ordered_dag(d: int, graph: str, k: int, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """A random graph and one of its causal orders."""
    check_count("n_features", d, 1)
    check_count("k", k, 0)
    check_choice("graph", graph, _FAMILIES)
    lower_triangle = _FAMILIES[graph](d, k, rng)
    order = rng.permutation(d)
    B = np.zeros((d, d))
    B[np.ix_(order, order)] = np.where(lower_triangle, _edge_weights(rng, (d, d)), 0.0)
    return B, order


def _edge_weights(rng: Generator, shape: tuple[int, ...]) -> np.ndarray:
    return rng.uniform(0.5, 2.0, size=shape) * rng.choice([-1.0, 1.0], size=shape)


def _gentle(rng: Generator, B: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale the weights so that all variances are 1, and give the noises' standard deviations."""
    B, shares = B.copy(), np.where(B.any(axis=1), rng.uniform(0.2, 0.6, len(B)), 1)
    mixing = np.diag(np.sqrt(shares))
    for j in order[np.count_nonzero(B[order], axis=1) > 0]:
        B[j] *= np.sqrt(1 - shares[j]) / np.linalg.norm(B[j] @ mixing)
        mixing[j] += B[j] @ mixing
    return B, np.sqrt(shares)


def _with_loops(rng: Generator, B: np.ndarray, count: int) -> np.ndarray:
    """Add edges back to a parent or a grandparent, wherever the system still settles."""
    B, edges, identity = B.copy(), B != 0, np.eye(len(B))
    for j, k in rng.permutation(np.argwhere(edges | edges @ edges)):
        mixing, trial = np.linalg.inv(identity - B), B.copy()
        trial[k, j] = rng.uniform(0.2, 0.6) * rng.choice([-1, 1]) / mixing[j, k]
        if np.abs(np.linalg.eigvals(trial)).max() < _MOST_GAIN:
            B, count = trial, count - 1
        if not count:
            return B
    raise ValueError("The graph has too few edges for n_loops stable loops. Raise k.")


def _erdos_renyi(d: int, k: int, rng: Generator) -> np.ndarray:
    effects, causes = np.tril_indices(d, -1)
    chosen = rng.choice(len(effects), size=min(k * d, len(effects)), replace=False)
    edges = np.zeros((d, d), dtype=bool)
    edges[effects[chosen], causes[chosen]] = True
    return edges


def _scale_free(d: int, k: int, rng: Generator) -> np.ndarray:
    edges = np.zeros((d, d), dtype=bool)
    for new in range(1, d):
        appeal = edges[:new].sum(axis=1) + 1
        effects = rng.choice(new, size=min(k, new), replace=False, p=appeal / appeal.sum())
        edges[effects, new] = True
    # Late arrivals are the causes, so the causal order is the reverse of the arrivals.
    return edges[::-1, ::-1]


_FAMILIES = {"ER": _erdos_renyi, "SF": _scale_free}
