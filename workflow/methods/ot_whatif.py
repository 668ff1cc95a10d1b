"""`otlib.whatif` on the graph that `otlib.discover` finds at its defaults."""

import numpy as np

from otlib import whatif
from workflow.methods import Estimate
from workflow.methods._discovered import Table, discovered

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int, table: Table = None) -> Estimate:
    setting = table["columns"][0] if table else "x0"
    result, places = discovered(X[:-1], table, seed, threads, assess=False, bootstrap=0)
    changes = whatif(result.model, {setting: X[-1, 0]}).changes.set_index("variable")["change"]
    estimate = np.zeros((1, X.shape[1]))
    estimate[0, places] = changes.reindex(result.model.names, fill_value=0)
    return Estimate(estimate)
