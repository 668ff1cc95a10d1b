"""OT-ICA from one start, as in the paper."""

import numpy as np

from otlib import OTICA
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTICA(n_init=1, random_state=seed, n_jobs=threads).fit(X)
    return Estimate(model.components_)
