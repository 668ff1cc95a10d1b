"""OTLiNGAM on the rows of the reference environment alone."""

import numpy as np

from workflow.methods import Estimate, ot_lingam


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    return ot_lingam.fit(X[X[:, -2] == 0, :-2], seed=seed, threads=threads)
