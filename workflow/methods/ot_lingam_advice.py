"""The first advice of OTLiNGAM's `assess`, for the task `advice`."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._assessed import assessed
from workflow.tasks.advice import CAUSES

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    first = [*assessed(X, seed, threads).causes, "nothing"][0]
    return Estimate(np.array([[CAUSES.index(first)]], float))
