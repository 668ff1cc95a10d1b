"""The 95% intervals of an assessment's `effect`, from its 20 resamples, for the task `effects`."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._assessed import assessed

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    assessment, d = assessed(X, seed, threads), X.shape[1]
    bounds = np.zeros((3, d, d))
    for outcome, cause in np.argwhere(~np.eye(d, dtype=bool)).tolist():
        effect = assessment.effect(cause, outcome)
        bounds[:, outcome, cause] = effect.lower, effect.upper, bool(effect.caveats)
    return Estimate(bounds.reshape(-1, d))
