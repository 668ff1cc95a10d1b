"""VARLiNGAM from the lingam package, with its pruning, at the order that it is told."""

import numpy as np
from lingam import VARLiNGAM

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int, lags: int) -> Estimate:
    model = VARLiNGAM(lags, criterion=None, random_state=seed).fit(X)
    return Estimate(np.reshape(model.adjacency_matrices_, (-1, X.shape[1])), model.causal_order_)
