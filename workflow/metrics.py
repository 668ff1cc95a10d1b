"""Scoring a stored fit, by its task's own metrics and by those that several tasks share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workflow.tasks import Fit, Score, load_task


class Metric(NamedTuple):
    tasks: tuple[str, ...]
    score: Callable[[np.ndarray, Fit], float]
    """Takes the truth and the fit."""


METRICS: dict[str, Metric] = {}

_SECONDS = Score("Time (s)", lambda truth, fit: fit.seconds, on_request=True)


def metrics_of(task: str) -> dict[str, Score]:
    """By name. A task without methods has none."""
    task_metrics = getattr(load_task(task), "METRICS", None)
    shared = {name: Score(name, m.score) for name, m in METRICS.items() if task in m.tasks}
    return {} if task_metrics is None else task_metrics | shared | {"seconds": _SECONDS}


def as_fit(row: dict[str, Any]) -> Fit:
    """From a row of the fits stage."""
    return Fit(np.array(row["matrix"]), row["order"], row["seconds"])


def evaluate(task: str, metric: str, truth: np.ndarray, row: dict[str, Any]) -> dict[str, Any]:
    """The score of a row of the fits stage, or the reason why it has none."""
    if row["error"]:
        return {"error": row["error"]}
    try:
        score = metrics_of(task)[metric].measure(truth, as_fit(row))
    except ValueError as error:
        return {"error": f"No {metric} score: {error}"}
    return {"score": None if score is None else float(score)}
