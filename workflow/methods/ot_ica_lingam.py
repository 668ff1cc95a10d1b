"""ICA-LiNGAM with OT-ICA in the place of FastICA."""

import numpy as np

from otlib import OTICALiNGAM
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTICALiNGAM(random_state=seed, n_jobs=threads).fit(X)
    return Estimate(model.adjacency_matrix_, model.causal_order_)
