"""Say what each edge's direction rests on. The estimate has 3 for given, 2 for found, 1 for open.

The tables are simulated, or a collection of real ones. In the truth, 1 is a true edge and −1 an
impossible one.
"""

from typing import Any

import numpy as np

from workflow.methods import Estimate
from workflow.tasks import Fit, Score, causal, trust
from workflow.tasks.real_graphs import checkable

COLLECTION = True
PARAMETERS, DEFAULTS, TABLES = causal.PARAMETERS, causal.DEFAULTS, trust.TABLES
CODES = {"given": 3, "found": 2, "open": 1}


def simulate(
    n_samples: int, n_features: int, *, random_state: int, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    X, B = causal.simulate(n_samples, n_features, random_state=random_state, **options)
    return X, 1.0 * (B != 0) - (B.T != 0)


def check(estimate: Estimate, d: int) -> None:
    trust.check(estimate, d)


def _counted(direction: str) -> Any:
    return lambda truth, fit: np.sum((fit.matrix == CODES[direction]) & checkable(truth))


def _right(direction: str) -> Any:
    def share(truth: np.ndarray, fit: Fit) -> float | None:
        edges = (fit.matrix == CODES[direction]) & checkable(truth)
        return float(np.mean(truth[edges] >= 0)) if edges.any() else None

    return share


def _impossible(truth: np.ndarray, fit: Fit) -> float:
    return float(np.sum((fit.matrix > CODES["open"]) & (truth < 0)))


def _true_and_found(truth: np.ndarray, fit: Fit) -> float | None:
    return float(np.mean(fit.matrix[truth > 0] == CODES["found"])) if (truth > 0).any() else None


METRICS = {}
for name in CODES:
    count = _counted(name)
    METRICS[name] = Score(f"{name.title()} and checkable", count, None, is_count=True)
    METRICS[f"{name}_right"] = Score(f"{name.title()}: right", _right(name), None, out_of=count)
METRICS["impossible"] = Score("Impossible arrows", _impossible, None, is_count=True)
METRICS["true_and_found"] = Score("True edges with a found direction", _true_and_found, None)
