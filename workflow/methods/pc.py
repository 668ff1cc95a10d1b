"""PC from the causal-learn package: Fisher's z at a level of 0.05, given up to three variables.

Without that limit it does not end on a dense table.
"""

import numpy as np
from causallearn.search.ConstraintBased.PC import pc

from workflow.methods import Estimate
from workflow.methods._patterns import pattern_estimate

_TAIL = -1  # graph[i, j] is the mark at i's end of the edge between i and j


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    return pattern_estimate(X, pc(X, show_progress=False, max_k=3).G.graph.T == _TAIL)
