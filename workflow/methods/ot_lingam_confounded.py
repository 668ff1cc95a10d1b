"""The ↔ pairs of OTLiNGAM's `assess`, for the task `confounding`."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._assessed import assessed


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    pairs, marks = assessed(X, seed, threads).confounded, np.zeros((X.shape[1],) * 2)
    marks[pairs["first"], pairs["second"]] = 1
    return Estimate(marks + marks.T)
