"""Find the graphs of a collection of real tables, whose truth may be known in part only.

An edge is checkable if one of its two directions is impossible. The estimate is B[effect, cause],
with any lags stacked below it, and is scored by its summary graph.
"""

from collections.abc import Callable

import numpy as np

from otlib.metrics import f1_score
from workflow.tasks import Fit, Score, Tables, causal
from workflow.tasks.series import TABLES as _SERIES
from workflow.tasks.series import check

__all__ = ["check"]

COLLECTION = True
TOLD = {"lags": 1}
TABLES: Tables = _SERIES


def checkable(truth: np.ndarray) -> np.ndarray:
    return (truth < 0) != (truth.T < 0)


def _of_summary(measure: Callable[[np.ndarray, np.ndarray], float]) -> Callable[..., float]:
    """An undirected edge is half right."""

    def mean(truth: np.ndarray, fit: Fit) -> float:
        d = len(truth)
        later = fit.matrix[d:].reshape(-1, d, d).any(axis=0) & ~np.eye(d, dtype=bool)
        graphs = causal.directed(fit._replace(matrix=fit.matrix[:d]))
        return float(np.mean([measure(truth, (B != 0) | later) for B in graphs]))

    return mean


_checkable = _of_summary(lambda truth, edges: np.sum(edges & checkable(truth)))
_right = _of_summary(lambda truth, edges: np.sum(edges & checkable(truth) & (truth >= 0)))


def _share_right(truth: np.ndarray, fit: Fit) -> float | None:
    return _right(truth, fit) / count if (count := _checkable(truth, fit)) else None


METRICS = {
    "f1": Score("F1 score", _of_summary(lambda truth, edges: f1_score(truth > 0, edges)), True),
    "right": Score("Share that points the right way", _share_right, True, out_of=_checkable),
    "checkable": Score("Checkable edges", _checkable, None, is_count=True),
    "edges": Score("Edges", _of_summary(lambda _, edges: edges.sum()), None, is_count=True),
}
