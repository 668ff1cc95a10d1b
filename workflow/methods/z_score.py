"""Rank the variables by the z-score of their mean in the window."""

import numpy as np
import pandas as pd

from workflow.incidents import Incidents, ranked
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    incidents = Incidents.unpacked(X)
    normal = pd.DataFrame(incidents.normal)
    # A constant column keeps its units, as in scikit-learn's scalers.
    mean, scale = normal.mean(), normal.std().where(normal.nunique() > 1, 1)
    return ranked([abs(pd.DataFrame(x).mean() - mean) / scale for x in incidents.windows])
