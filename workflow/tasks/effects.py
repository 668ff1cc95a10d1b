"""Bound every total effect. The estimate stacks lower bounds, upper bounds, and 1 for a caveat."""

from functools import partial

import numpy as np

from workflow.methods import Estimate
from workflow.tasks import Fit, Score
from workflow.tasks.causal import DEFAULTS, PARAMETERS, simulate
from workflow.tasks.intervals import total_effects

__all__ = ["DEFAULTS", "PARAMETERS", "simulate"]


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (3 * d, d):
        raise ValueError(f"the method did not return three stacked matrices of {d} columns")


def _held(which: str, B: np.ndarray, fit: Fit) -> float | None:
    total = total_effects(B)
    lower, upper, flagged = np.split(fit.matrix, 3)
    pairs = {
        "true": total != 0,
        "unflagged": (total != 0) & (flagged == 0),
        "absent": (total == 0) & ~np.eye(len(B), dtype=bool),
    }[which]
    return float(((lower <= total) & (total <= upper))[pairs].mean()) if pairs.any() else None


METRICS = {
    "effects_held": Score("True effects covered", partial(_held, "true"), None),
    "unflagged_held": Score("Those with no caveat", partial(_held, "unflagged"), None),
    "zeros_held": Score("Absent effects covered", partial(_held, "absent"), None),
}
