"""Fit the first two thirds of a series, and forecast from several origins in the last.

The estimate stacks the forecasts, as [origin, step, variable], and maybe their lower and upper 95%
bounds. The truth stacks the values that came, the true model's forecasts, and the columns' spreads.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib.simulate import make_var
from workflow.methods import Estimate
from workflow.real_tables import RealTable
from workflow.tasks import Fit, Score, Tables, series

PARAMETERS, DEFAULTS = series.PARAMETERS, series.DEFAULTS
COLLECTION = True
TABLES = Tables(("variable", "step"), False, "forecasts", lambda fit: len(fit.matrix))
STEPS, _ORIGINS = 10, 20


def origins(n_rows: int) -> np.ndarray:
    """Give how many rows each forecast may see. A method fits as many as the first does."""
    return np.linspace(2 * n_rows // 3, n_rows - STEPS, _ORIGINS).astype(int)


def simulate(
    n_samples: int, n_features: int, *, random_state: int, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """`n_samples` rows are fitted, and half as many follow."""
    X, B = make_var(-(-3 * n_samples // 2), n_features, **options, random_state=random_state)
    lagged, best = np.linalg.solve(np.eye(n_features) - B[0], B[1:]), []
    for origin in origins(len(X)):
        rows = list(X[origin - len(lagged) : origin])
        for _ in range(STEPS):
            rows.append(sum(A @ rows[-lag] for lag, A in enumerate(lagged, 1)))
        best += rows[-STEPS:]
    return X, _truth(X, np.array(best))


def load_tables(folders: list[Path]) -> Iterator[RealTable]:
    """Each has a data.csv with evenly spaced rows. No true model is known."""
    for folder in folders:
        data = pd.read_csv(folder / "data.csv").select_dtypes("number").astype(float)
        data = data.loc[:, data[: origins(len(data))[0]].nunique() > 1]
        unknown = np.full((_ORIGINS * STEPS, data.shape[1]), np.nan)
        yield RealTable(folder.name, folder.name, data, _truth(data.to_numpy(), unknown))


def _truth(X: np.ndarray, best: np.ndarray) -> np.ndarray:
    starts = origins(len(X))
    came = [X[origin : origin + STEPS] for origin in starts]
    return np.vstack([*came, best, np.nanstd(X[: starts[0]], axis=0)])


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape not in [(parts * _ORIGINS * STEPS, d) for parts in (1, 3)]:
        raise ValueError(f"the method did not return {STEPS} steps from {_ORIGINS} origins")


def _error(against: int, power: int, truth: np.ndarray, fit: Fit) -> float | None:
    """Average over origins, steps and variables, in standard deviations of the fitted rows."""
    target = np.split(truth[:-1], 2)[against]
    errors = (np.abs(fit.matrix[: len(target)] - target) / truth[-1])[target == target]
    return float(np.mean(errors**power) ** (1 / power)) if errors.size else None


def _covered(truth: np.ndarray, fit: Fit) -> float | None:
    if len(fit.matrix) == len(came := np.split(truth[:-1], 2)[0]):
        return None
    _, lower, upper = np.split(fit.matrix, 3)
    return float(((lower <= came) & (came <= upper))[came == came].mean())


METRICS = {
    "rmse": Score("Root mean squared error", partial(_error, 0, 2)),
    "mae": Score("Mean absolute error", partial(_error, 0, 1)),
    "avoidable": Score("Distance from the true model's forecast", partial(_error, 1, 2)),
    "covered": Score("Interval holds the value", _covered, None),
}
