"""A random acyclic graph with as many edges as `ot_discover` finds."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._discovered import Table, graph

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int, table: Table = None) -> Estimate:
    rng, d = np.random.default_rng(seed), X.shape[1]
    count = np.count_nonzero(graph(X, table, seed, threads).matrix)
    order, B = rng.permutation(d), np.zeros((d, d))
    earlier, later = rng.permutation(np.array(np.triu_indices(d, 1)), axis=1)[:, :count]
    B[order[later], order[earlier]] = 1
    return Estimate(B, order.tolist())
