"""CIRCA's test: the window's largest z-score of a residual, by least squares on the true graph.

It leaves out CIRCA's adjustment for descendants. A cause's gap counts as its normal mean.
"""

import numpy as np
import pandas as pd

from workflow.incidents import Incidents, ranked
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    normal, windows, graph, _ = Incidents.unpacked(X)
    frame, lags, d = pd.DataFrame(normal), len(graph) - 1, normal.shape[1]
    means, varies = frame.mean().to_numpy(), frame.nunique().to_numpy() > 1

    def regression(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        past = [rows[lags - lag : len(rows) - lag] - means for lag in range(lags + 1)]
        return np.c_[np.nan_to_num(np.hstack(past)), np.ones(len(past[0]))], past[0]

    design, values = regression(normal)
    weights, scales = np.zeros((design.shape[1], d)), np.ones(d)
    for j in np.flatnonzero(varies):
        seen, causes = ~np.isnan(values[:, j]), np.append(graph[:, j] & varies, True)
        weights[causes, j] = np.linalg.lstsq(design[seen][:, causes], values[seen, j])[0]
        scales[j] = np.std(values[seen, j] - design[seen] @ weights[:, j]) or 1
    residuals = (values - design @ weights for design, values in map(regression, windows))
    return ranked([np.fmax.reduce(abs(residual)) / scales for residual in residuals])
