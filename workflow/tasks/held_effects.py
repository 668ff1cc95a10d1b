"""Bound what follows in a series if one variable is held at VALUE, where its mean is 0.

The estimate stacks lower and upper bounds, as [effect, cause], of three things: the change after
STEPS steps, that in the long run, and the long-run effect of one unit. The truth is B by lag.
"""

from functools import partial

import numpy as np

from workflow.methods import Estimate
from workflow.tasks import Fit, Score
from workflow.tasks.intervals import held
from workflow.tasks.series import DEFAULTS, PARAMETERS, simulate

__all__ = ["DEFAULTS", "PARAMETERS", "simulate"]

VALUE, STEPS = 3.0, 3
_LONG, _NOTICEABLE = 2000, 0.1  # steps; for each unit, as in `responses`


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (6 * d, d):
        raise ValueError(f"the method did not return six stacked matrices of {d} columns")


def _gains(B: np.ndarray, steps: int) -> np.ndarray:
    """Hold each variable at 1 in turn. An effect that does not settle counts as none."""
    d = B.shape[1]
    gains = np.zeros((d, d))
    for cause, unit in enumerate(np.eye(d)):
        cut = B.reshape(-1, d, d) * (1 - unit)[:, None]
        at_once, rows = np.linalg.inv(np.eye(d) - cut[0]), [np.zeros(d)] * len(cut)
        with np.errstate(all="ignore"):
            for _ in range(steps):
                rows.append(at_once @ (unit + sum(A @ rows[-k] for k, A in enumerate(cut[1:], 1))))
        if steps < _LONG or np.allclose(rows[-1], rows[-2]):
            gains[:, cause] = rows[-1] - unit
    return gains * (np.abs(gains) > _NOTICEABLE)


def _held(part: int, steps: int, value: float, B: np.ndarray, fit: Fit) -> float | None:
    lower, upper = np.split(np.split(fit.matrix, 3)[part], 2)
    return held(value * _gains(B, steps) * (lower <= upper), lower, upper)


def _stated(B: np.ndarray, fit: Fit) -> float | None:
    """A method withholds a long run by a lower bound above the upper one."""
    lower, upper = np.split(fit.matrix, 6)[4:]
    return float((lower <= upper)[true].mean()) if (true := _gains(B, _LONG) != 0).any() else None


METRICS = {
    "held": Score(f"Change after {STEPS} steps covered", partial(_held, 0, STEPS, VALUE), None),
    "settled": Score("Change in the long run covered", partial(_held, 1, _LONG, VALUE), None),
    "long_run": Score("Long-run effect covered", partial(_held, 2, _LONG, 1), None),
    "stated": Score("Long-run effect stated", _stated, None),
}
