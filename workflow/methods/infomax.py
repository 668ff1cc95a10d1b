"""Infomax's likelihood, maximised by Picard without the orthogonality constraint."""

import numpy as np
from picard import picard

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    whitening, rest, sources = picard(X.T, ortho=False, extended=False, random_state=seed)
    return Estimate(rest @ whitening / sources.std(axis=1)[:, None])
