"""OTLiNGAM, told each row's environment and none of the targets."""

import numpy as np

from otlib import OTLiNGAM
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    labels = X[:, -2].astype(int)
    model = OTLiNGAM(random_state=seed, n_jobs=threads).fit(X[:, :-2], environments=labels)
    targets = np.zeros((labels.max() + 1, X.shape[1] - 2))
    for environment, variable, _ in model.targets_.itertuples(index=False):
        targets[environment, model.model_.names.index(variable)] = 1
    return Estimate(np.vstack([model.adjacency_matrix_, targets]), model.causal_order_)
