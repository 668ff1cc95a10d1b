"""The grades of OTLiNGAM's `assess`, for the task `trust`."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._assessed import assessed
from workflow.tasks.trust import GRADES

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    edges, grades = assessed(X, seed, threads).edges, np.zeros((X.shape[1],) * 2)
    grades[edges["effect"], edges["cause"]] = edges["trust"].map(GRADES)
    return Estimate(grades)
