"""OT-ICA."""

import numpy as np

from otlib import OTICA
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTICA(random_state=seed).fit(X)
    return Estimate(model.components_)
