"""Bound a time series' weights and impulse responses.

The estimate stacks four blocks of HORIZON + 1 matrices: the weights' lower and upper bounds by
lag, then those of the responses.
"""

import numpy as np

from workflow.methods import Estimate
from workflow.tasks import Fit, Score
from workflow.tasks.intervals import held
from workflow.tasks.series import DEFAULTS, PARAMETERS, TOLD, simulate

__all__ = ["DEFAULTS", "PARAMETERS", "TOLD", "simulate"]

HORIZON = 5
_NOTICEABLE = 0.1  # fainter responses come by long paths, where any one missing edge gives a 0


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (4 * (HORIZON + 1) * d, d):
        raise ValueError(f"the method did not return four blocks of {HORIZON + 1} matrices")


def _padded(B: np.ndarray) -> np.ndarray:
    size = (HORIZON + 1) * B.shape[1]
    return np.pad(B[:size], ((0, max(size - len(B), 0)), (0, 0)))


def _responses_held(B: np.ndarray, fit: Fit) -> float | None:
    d = B.shape[1]
    by_lag = enumerate(_padded(B).reshape(-1, d, d))
    unrolled = np.sum(
        [np.kron(np.eye(HORIZON + 1, k=-lag), matrix) for lag, matrix in by_lag], axis=0
    )
    identity = np.eye(len(unrolled))
    total = (np.linalg.inv(identity - unrolled) - identity)[:, :d]
    return held(total * (np.abs(total) > _NOTICEABLE), *np.split(fit.matrix, 4)[2:])


METRICS = {
    "weights_held": Score(
        "Weights covered", lambda B, fit: held(_padded(B), *np.split(fit.matrix, 4)[:2]), None
    ),
    "responses_held": Score("Responses covered", _responses_held, None),
}
