"""The metrics that a config can name. Each scores one stored fit, so a new one needs no refit."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from otlib.metrics import amari_index, disorder, f1_score, shd


class Fit(NamedTuple):
    matrix: np.ndarray
    order: list[int]
    seconds: float


class Metric(NamedTuple):
    tasks: tuple[str, ...]
    score: Callable[[np.ndarray, Fit], float]
    """Takes the true mixing matrix or B, and the fit."""


METRICS = {
    "amari": Metric(("ica",), lambda truth, fit: amari_index(truth, fit.matrix)),
    "disorder": Metric(("causal",), lambda truth, fit: disorder(truth, fit.order)),
    "shd": Metric(("causal",), lambda truth, fit: shd(truth, fit.matrix)),
    "f1": Metric(("causal",), lambda truth, fit: f1_score(truth, fit.matrix)),
    "seconds": Metric(("ica", "causal"), lambda truth, fit: fit.seconds),
}


def evaluate(metric: str, truth: np.ndarray, fit: dict[str, Any]) -> dict[str, Any]:
    """The score of a row of the fits stage, or the reason why it has none."""
    if fit["error"]:
        return {"error": fit["error"]}
    try:
        estimate = Fit(np.array(fit["matrix"]), fit["order"], fit["seconds"])
        return {"score": float(METRICS[metric].score(truth, estimate))}
    except ValueError as error:
        return {"error": f"No {metric} score: {error}"}
