"""PCMCI+ from tigramite: partial correlations at a level of 0.01, up to the lag that it is told."""

import numpy as np
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.pcmci import PCMCI

from workflow.methods import Estimate, Undirected


def fit(X: np.ndarray, *, seed: int, threads: int, lags: int) -> Estimate:
    results = PCMCI(DataFrame(X), ParCorr()).run_pcmciplus(tau_max=lags, pc_alpha=0.01)
    edges = np.isin(results["graph"], ["-->", "o-o", "x-x"])
    # Both are indexed [cause, effect, lag]. Partial correlations stand in for the weights.
    return Undirected((edges * results["val_matrix"]).T.reshape(-1, X.shape[1]))
