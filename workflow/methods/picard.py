"""Picard-O from the python-picard package, at its defaults. It is not in the paper."""

import numpy as np
from picard import picard

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    whitening, rotation, _ = picard(X.T, random_state=seed)
    return Estimate(rotation @ whitening)
