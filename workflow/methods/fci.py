"""The ↔ edges of FCI from the causal-learn package, at its defaults, for the task `confounding`."""

import numpy as np
from causallearn.search.ConstraintBased.FCI import fci

from workflow.methods import Estimate

_ARROW = 1  # graph[i, j] is the mark at i's end of the edge between i and j


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    heads = fci(X, show_progress=False)[0].graph == _ARROW
    return Estimate((heads & heads.T).astype(float))
