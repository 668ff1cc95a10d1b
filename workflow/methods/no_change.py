"""Forecast that each variable keeps its last known value."""

import numpy as np
import pandas as pd

from workflow.methods import Estimate
from workflow.tasks.forecasts import STEPS, origins

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    return Estimate(pd.DataFrame(X).ffill().to_numpy()[origins(len(X)) - 1].repeat(STEPS, axis=0))
