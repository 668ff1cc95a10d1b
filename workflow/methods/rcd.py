"""RCD from the lingam package, at its defaults. A pair that it calls confounded gets no edge."""

import numpy as np
from lingam import RCD

from workflow.methods import Estimate, Undirected


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    return Undirected(np.nan_to_num(RCD().fit(X).adjacency_matrix_))
