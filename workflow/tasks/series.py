"""Find the causes in a time series.

The truth and the estimate stack B[effect, cause] for lag 0, lag 1 and so on. A data set's truth
is a single matrix: the summary graph, which has an edge wherever any lag has.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from otlib.metrics import f1_score, shd
from otlib.simulate import make_var
from workflow.methods import Estimate
from workflow.tasks import Fit, Score, Tables, causal

_SHARED = "graph", "k", "noise", "min_df", "max_df", "common_scale", "standardize"

PARAMETERS: dict[str, dict[str, Any]] = {
    "lags": {"title": "Order", "type": "integer", "minimum": 1},
    "k_lagged": {"title": "Lagged edges per variable", "type": "number", "minimum": 0},
    "autocorrelation": {"title": "Own weight", "type": "number", "minimum": 0, "maximum": 0.95},
} | {name: causal.PARAMETERS[name] for name in _SHARED}

DEFAULTS = make_var.__kwdefaults__ or {}

TOLD = {"lags": DEFAULTS["lags"]}


def simulate(
    n_samples: int, n_features: int, *, random_state: int, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    X, B = make_var(n_samples, n_features, **options, random_state=random_state)
    return X, B.reshape(-1, n_features)


def check(estimate: Estimate, d: int) -> None:
    if not len(estimate.matrix) or len(estimate.matrix) % d:
        raise ValueError(f"the method returned no stack of matrices for {d} columns")
    causal.check(estimate._replace(matrix=estimate.matrix[:d]), d)


def _over_lags(metric: Callable[[np.ndarray, np.ndarray], float]) -> Callable[..., float]:
    """Give the metric both as edges[lag, effect, cause]. An undirected edge is half right."""

    def measure(truth: np.ndarray, fit: Fit) -> float:
        d, scores = truth.shape[1], []
        for at_once in causal.directed(fit._replace(matrix=fit.matrix[:d])):
            pair = truth, np.vstack([at_once, fit.matrix[d:]])
            size = max(map(len, pair))
            padded = (np.pad(B != 0, ((0, size - len(B)), (0, 0))) for B in pair)
            scores.append(metric(*(edges.reshape(-1, d, d) for edges in padded)))
        return float(np.mean(scores))

    return measure


def _errors(true: np.ndarray, estimated: np.ndarray) -> float:
    return shd(true[0], estimated[0]) + float(np.sum(true[1:] != estimated[1:]))


def _f1(true: np.ndarray, estimated: np.ndarray) -> float:
    return float(2 * np.sum(true & estimated) / (true.sum() + estimated.sum()))


def _summary_f1(true: np.ndarray, estimated: np.ndarray) -> float:
    return f1_score(true.any(axis=0), estimated.any(axis=0))


METRICS = {
    "errors": Score("Wrong edges", _over_lags(_errors), on_request=True),
    "f1": Score("F1 score", _over_lags(_f1), higher_is_better=True, on_request=True),
    "summary_f1": Score("F1 of the summary graph", _over_lags(_summary_f1), higher_is_better=True),
    "order_right": Score(
        "Order right", lambda B, fit: len(B) == len(fit.matrix), True, on_request=True
    ),
}

TABLES = Tables(("cause", "effect"), True, "edges", lambda fit: int(np.count_nonzero(fit.matrix)))
