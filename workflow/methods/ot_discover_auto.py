"""`otlib discover --fixed none --auto`."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._discovered import Table, graph

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int, table: Table = None) -> Estimate:
    return graph(X, table, seed, threads, auto=True)
