"""OTLiNGAM on the rows of all environments, without their labels."""

import numpy as np

from workflow.methods import Estimate, ot_lingam


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    return ot_lingam.fit(X[:, :-2], seed=seed, threads=threads)
