"""Grade a causal graph's edges. The estimate has 3 for firm, 2 for likely and 1 for doubtful."""

from functools import partial

import numpy as np

from workflow.methods import Estimate
from workflow.tasks import Fit, Score, Tables
from workflow.tasks.causal import DEFAULTS, PARAMETERS, simulate

__all__ = ["DEFAULTS", "PARAMETERS", "simulate"]

GRADES = {"firm": 3, "likely": 2, "doubtful": 1}


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (d, d) or not np.isin(estimate.matrix, range(4)).all():
        raise ValueError(f"the method did not return grades from 0 to 3 for {d} columns")


def _count(grade: int, B: np.ndarray, fit: Fit) -> float:
    return float(np.sum(fit.matrix == grade))


def _right(grade: int, B: np.ndarray, fit: Fit) -> float | None:
    return float(np.mean(B[fit.matrix == grade] != 0)) if _count(grade, B, fit) else None


def _true_and_firm(B: np.ndarray, fit: Fit) -> float | None:
    return float(np.mean(fit.matrix[B != 0] == GRADES["firm"])) if B.any() else None


METRICS = {}
for name, grade in GRADES.items():
    METRICS[name] = Score(f"{name.title()} edges", partial(_count, grade), None)
    METRICS[f"{name}_right"] = Score(f"{name.title()}: right", partial(_right, grade), None)
METRICS["true_and_firm"] = Score("True edges that are firm", _true_and_firm, None)

TABLES = Tables(("cause", "effect"), True, "edges", lambda fit: int(np.count_nonzero(fit.matrix)))
