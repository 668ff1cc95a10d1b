"""The skeleton of `ot_discover`. Each edge is undirected, and so half right, as by a coin."""

import numpy as np

from workflow.methods import Estimate, Undirected
from workflow.methods._discovered import Table, graph

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int, table: Table = None) -> Estimate:
    edges = graph(X, table, seed, threads).matrix != 0
    return Undirected(1.0 * (edges | edges.T))
