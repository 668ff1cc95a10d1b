"""The 95% intervals of VAROTLiNGAM's `bootstrap`, for the task `responses`."""

import numpy as np

from otlib import VAROTLiNGAM
from workflow.methods import Estimate
from workflow.tasks.responses import HORIZON

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int, lags: int) -> Estimate:
    result = VAROTLiNGAM(lags, n_jobs=threads).bootstrap(X, horizon=HORIZON, random_state=seed)
    d = X.shape[1]
    bounds = np.zeros((2, 2, HORIZON + 1, d, d))
    for (lower, upper), table in zip(bounds, (result.edges, result.total_effects), strict=True):
        places = table["lag"], table["effect"], table["cause"]
        lower[places], upper[places] = table["lower"], table["upper"]
    return Estimate(bounds.reshape(-1, d))
