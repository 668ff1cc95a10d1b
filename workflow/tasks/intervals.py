"""Bound a graph's weights and total effects.

The estimate stacks four d × d matrices: the weights' lower and upper bounds, then those of the
total effects.
"""

import numpy as np

from workflow.methods import Estimate
from workflow.tasks import Fit, Score
from workflow.tasks.causal import DEFAULTS, PARAMETERS, simulate

__all__ = ["DEFAULTS", "PARAMETERS", "simulate"]


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (4 * d, d):
        raise ValueError(f"the method did not return four stacked matrices of {d} columns")


def total_effects(B: np.ndarray) -> np.ndarray:
    """As a sum over paths, which is exactly zero where there is none."""
    return np.sum([np.linalg.matrix_power(B, length) for length in range(1, len(B))], axis=0)


def held(truth: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float | None:
    inside = ((lower <= truth) & (truth <= upper))[truth != 0]
    return float(inside.mean()) if inside.size else None


def _weights_held(B: np.ndarray, fit: Fit) -> float | None:
    return held(B, *np.split(fit.matrix, 4)[:2])


def _effects_held(B: np.ndarray, fit: Fit) -> float | None:
    return held(total_effects(B), *np.split(fit.matrix, 4)[2:])


METRICS = {
    "weights_held": Score("Weights covered", _weights_held, None),
    "effects_held": Score("Total effects covered", _effects_held, None),
}
