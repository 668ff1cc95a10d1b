"""An order built by taking the least Gaussian residual at each step."""

import numpy as np

from otlib import GreedyOTLiNGAM
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = GreedyOTLiNGAM(n_jobs=threads).fit(X)
    return Estimate(model.adjacency_matrix_, model.causal_order_)
