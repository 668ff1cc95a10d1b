"""Find a causal graph. The truth and the estimate are both B[effect, cause]."""

from collections.abc import Callable
from typing import Any

import numpy as np

from otlib.metrics import disorder, f1_score, reversed_edges, shd
from otlib.simulate import corrupt, make_lingam
from workflow.methods import Estimate, Undirected
from workflow.tasks import Fit, Score, Tables

_SHARE = {"type": "number", "minimum": 0, "maximum": 1}
_COUNT = {"type": "integer", "minimum": 0}
_SIZE = {"type": "number", "minimum": 0}
_IN_TURN = "laplace", "uniform", "exponential"  # with `noise_in_turn`, a run's seed picks one

PARAMETERS: dict[str, dict[str, Any]] = {
    "graph": {"enum": ["ER", "SF"]},
    "k": {"title": "Edges per variable k", **_COUNT},
    "noise": {"enum": [*_IN_TURN, "mixture", "gaussian", "student"]},
    "noise_in_turn": {"type": "boolean"},
    "min_df": {"title": "Fewest degrees of freedom", "type": "number", "exclusiveMinimum": 2},
    "max_df": {"title": "Most degrees of freedom", "type": "number", "exclusiveMinimum": 2},
    "gaussian_fraction": {"title": "Share of Gaussian noises", **_SHARE},
    "weights": {"enum": ["deep", "gentle"]},
    "n_hidden": {"title": "Hidden causes", **_COUNT},
    "n_factors": {"title": "Hidden factors", **_COUNT},
    "n_loops": {"title": "Feedback loops", **_COUNT},
    "nonlinearity": {"title": "Non-linear share of a link", **_SHARE},
    "standardize": {"type": "boolean"},
    "n_binary": {"title": "Binary columns", **_COUNT},
    "n_groups": {"title": "Groups", "type": "integer", "minimum": 1},
    "group_label": {"type": "boolean"},
    "common_scale": {"title": "Spread of the rows' log scale", **_SIZE},
    "measurement_noise": {"title": "Added share of variance", **_SIZE},
    "uneven_noise": {"type": "boolean"},
    "exponentiate": {"title": "Spread of the logarithm", **_SIZE},
    "n_typos": {"title": "Cells multiplied by 100", **_COUNT},
    "wild_cells": {"title": "Share of wild cells", **_SHARE},
    "wild_rows": {"title": "Share of wild rows", **_SHARE},
    "missing": {"title": "Share of missing cells", **_SHARE},
}

_FAULTS = corrupt.__kwdefaults__ or {}
DEFAULTS = (make_lingam.__kwdefaults__ or {}) | _FAULTS | {"noise_in_turn": False}


def simulate(
    n_samples: int, n_features: int, *, random_state: int, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    faults = {name: options.pop(name) for name in options.keys() & _FAULTS}
    if options.pop("noise_in_turn", False):
        options["noise"] = _IN_TURN[random_state % len(_IN_TURN)]
    rng = np.random.default_rng(random_state)
    X, B = make_lingam(n_samples, n_features, **options, random_state=rng)
    return corrupt(X, **faults, random_state=rng), B


def check(estimate: Estimate, d: int) -> None:
    matrix, order = estimate.matrix, estimate.order
    if matrix.shape != (d, d):
        raise ValueError(f"the method returned a matrix of shape {matrix.shape} for {d} columns")
    if isinstance(estimate, Undirected):
        if order is not None:
            raise ValueError("the method returned both an order and undirected edges")
    elif order is None or sorted(order) != list(range(d)):
        raise ValueError(f"the method returned {order}, which is no order of {d} columns")
    elif np.triu(ordered := matrix[np.ix_(order, order)], 1).any() and not np.tril(ordered).any():
        raise ValueError("every edge runs against the order. The matrix must be B[effect, cause]")


def directed(fit: Fit) -> list[np.ndarray]:
    """The graph; or, if it has undirected edges, once with each of their two directions."""
    if fit.order is not None:
        return [fit.matrix]
    undirected = (fit.matrix != 0) & (fit.matrix.T != 0)
    return [np.where(half(undirected), 0, fit.matrix) for half in (np.triu, np.tril)]


def _of_edges(metric: Callable[[np.ndarray, np.ndarray], float]) -> Callable[..., float]:
    """Average over both directions, so that an undirected edge is half right."""
    return lambda truth, fit: float(np.mean([metric(truth, B) for B in directed(fit)]))


def _wrong_entries(true: np.ndarray, estimated: np.ndarray) -> int:
    """Unlike the SHD, this counts each direction of a loop."""
    return int(np.sum((true != 0) != (estimated != 0)))


METRICS = {
    "disorder": Score("Disorder", lambda B, fit: disorder(B, fit.order) if fit.order else None),
    "shd": Score("SHD", _of_edges(shd)),
    "f1": Score("F1 score", _of_edges(f1_score), higher_is_better=True),
    "reversed": Score("Reversed edges", _of_edges(reversed_edges), on_request=True),
    "entries": Score("Wrong directed entries", _of_edges(_wrong_entries), on_request=True),
}

TABLES = Tables(
    ("cause", "effect"), True, "edges", lambda fit: int(np.count_nonzero(directed(fit)[0]))
)
