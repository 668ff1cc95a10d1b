"""OTLiNGAM, choosing among measurement noise, groups, factors and loops."""

import numpy as np

from otlib import OTLiNGAM
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTLiNGAM(latent="auto", loops="auto", random_state=seed, n_jobs=threads).fit(X)
    return Estimate(model.adjacency_matrix_, model.causal_order_)
