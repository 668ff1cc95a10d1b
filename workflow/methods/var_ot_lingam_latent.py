"""VAROTLiNGAM, choosing its order and any hidden factors."""

import numpy as np

from otlib import VAROTLiNGAM
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = VAROTLiNGAM(latent="auto", random_state=seed, n_jobs=threads).fit(X)
    return Estimate(model.adjacency_matrices_.reshape(-1, X.shape[1]), model.causal_order_)
