"""`root_causes` on the true graph of a table, as with `otlib discover --graph`."""

import numpy as np

from workflow.methods import Estimate, ot_root_causes
from workflow.methods._discovered import Table

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int, table: Table = None) -> Estimate:
    return ot_root_causes.fit(X, seed=seed, threads=threads, table=table, given=True)
