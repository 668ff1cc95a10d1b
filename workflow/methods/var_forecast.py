"""statsmodels' VAR, at the order that AIC chooses. A gap gets the value before it."""

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

from workflow.methods import Estimate
from workflow.tasks.forecasts import STEPS, origins

TAKES_GAPS = True
_MOST_LAGS = 5


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    X, starts = pd.DataFrame(X).ffill().bfill().to_numpy(), origins(len(X))
    model = VAR(X[: starts[0]])
    fitted = model.fit(max(model.select_order(_MOST_LAGS).aic, 1))
    figures = np.array([fitted.forecast_interval(X[:origin], STEPS) for origin in starts])
    return Estimate(figures.swapaxes(0, 1).reshape(-1, X.shape[1]))
