"""The exhaustive search from the paper's authors' package, otlingam."""

import numpy as np
from otlingam import ExhaustiveOTLiNGAM

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = ExhaustiveOTLiNGAM(n_jobs=threads).fit(X)
    return Estimate(model.adjacency_matrix_, model.causal_order_)
