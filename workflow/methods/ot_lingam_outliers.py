"""What OTLiNGAM sets aside, for the task `cleaning`."""

import warnings

import numpy as np

from otlib import OTLiNGAM, OutlierWarning
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    with warnings.catch_warnings(action="ignore", category=OutlierWarning):
        outliers = OTLiNGAM(random_state=seed, n_jobs=threads).fit(X).outliers_
    marks = np.zeros(X.shape)
    for row, column in zip(outliers["row"], outliers["column"], strict=True):
        marks[row, slice(None) if column is None else column] = 2 if column is None else 1
    return Estimate(marks)
