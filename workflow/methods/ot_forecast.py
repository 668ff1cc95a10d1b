"""`forecast` from VAROTLiNGAM's model, at the order that it chooses."""

import numpy as np

from otlib import VAROTLiNGAM
from workflow.methods import Estimate
from workflow.tasks.forecasts import STEPS, origins

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    starts = origins(len(X))
    model = VAROTLiNGAM(random_state=seed, n_jobs=threads).fit(X[: starts[0]]).model_
    tables = [model.forecast(X[:origin], STEPS, random_state=seed) for origin in starts]
    figures = np.vstack([table[["estimate", "lower", "upper"]] for table in tables])
    return Estimate(figures.T.reshape(-1, X.shape[1]))
