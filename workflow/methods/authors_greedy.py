"""The greedy search from the paper's authors' package, otlingam."""

import numpy as np
from otlingam import GreedyOTLiNGAM

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = GreedyOTLiNGAM().fit(X)
    return Estimate(model.adjacency_matrix_, model.causal_order_)
