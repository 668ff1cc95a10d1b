"""BARO's robust score: the window's largest distance from the median, in interquartile ranges."""

import numpy as np
import pandas as pd

from workflow.incidents import Incidents, ranked
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    incidents = Incidents.unpacked(X)
    low, median, high = pd.DataFrame(incidents.normal).quantile([0.25, 0.5, 0.75]).to_numpy()
    scale = np.where(high > low, high - low, 1)
    return ranked([np.fmax.reduce(abs(x - median)) / scale for x in incidents.windows])
