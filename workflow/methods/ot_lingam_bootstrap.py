"""The 95% intervals of OTLiNGAM's `bootstrap`, for the task `intervals`."""

import numpy as np

from otlib import OTLiNGAM
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    result = OTLiNGAM(n_jobs=threads).bootstrap(X, random_state=seed)
    d = X.shape[1]
    bounds = np.zeros((2, 2, d, d))
    for (lower, upper), table in zip(bounds, (result.edges, result.total_effects), strict=True):
        pairs = table["effect"], table["cause"]
        lower[pairs], upper[pairs] = table["lower"], table["upper"]
    return Estimate(bounds.reshape(4 * d, d))
