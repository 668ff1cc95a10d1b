"""The directions of `otlib discover` with no flag, for the task `directions`."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._discovered import Table, discovered
from workflow.tasks.directions import CODES

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int, table: Table = None) -> Estimate:
    result, places = discovered(X, table, seed, threads)
    place, edges = dict(zip(result.model.names, places, strict=True)), result.edges
    codes = np.zeros((X.shape[1],) * 2)
    for cause, effect, direction in edges[["cause", "effect", "direction"]].to_numpy():
        codes[place[effect], place[cause]] = CODES[direction]
    return Estimate(codes)
