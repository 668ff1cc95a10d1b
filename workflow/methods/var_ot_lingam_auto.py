"""VAROTLiNGAM at its defaults: it chooses the order itself."""

import numpy as np

from workflow.methods import Estimate, var_ot_lingam

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    return var_ot_lingam.fit(X, seed=seed, threads=threads, lags="auto")
