"""FLOP from the flopsearch package: Gaussian BIC, at the penalty that its authors recommend.

It takes no seed, so two runs can differ.
"""

import numpy as np
from flopsearch import flop

from workflow.methods import Estimate
from workflow.methods._patterns import pattern_estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    marks = flop((X - X.mean(axis=0)) / X.std(axis=0), 2.0, restarts=20)
    return pattern_estimate(X, marks.T != 0)
