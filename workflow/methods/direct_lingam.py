"""DirectLiNGAM from the lingam package, at its defaults."""

import numpy as np
from lingam import DirectLiNGAM

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = DirectLiNGAM(random_state=seed).fit(X)
    return Estimate(model.adjacency_matrix_, model.causal_order_)
