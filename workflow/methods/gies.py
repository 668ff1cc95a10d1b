"""GIES from the gies package: Gaussian BIC. It is told the targets, and takes all changes as hard.

Its score centres each environment, so it learns nothing from a shift.
"""

import numpy as np
from gies import fit_bic

from workflow.methods import Estimate
from workflow.methods._patterns import pattern_estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    parts = [X[X[:, -2] == label] for label in np.unique(X[:, -2])]
    targets = [[int(part[0, -1])] if part[0, -1] >= 0 else [] for part in parts]
    edges = fit_bic([part[:, :-2] for part in parts], targets)[0]
    return pattern_estimate(X[:, :-2], edges.T != 0)
