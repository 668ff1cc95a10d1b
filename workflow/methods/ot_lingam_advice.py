"""The first advice of OTLiNGAM's `assess`, for the task `advice`."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._assessed import assessed
from workflow.tasks.advice import CAUSES

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    first = next((step.cause for step in assessed(X, seed, threads).steps), "nothing")
    return Estimate(np.array([[CAUSES.index(first)]], float))
