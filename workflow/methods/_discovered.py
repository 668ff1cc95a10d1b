"""What the methods that call `otlib.discover` share."""

from typing import Any

import numpy as np
import pandas as pd

from otlib import discover
from workflow.methods import Estimate

Table = dict[str, Any] | None
"""A real table's `columns`, and the `levels` of those that held words."""


def discovered(X: np.ndarray, table: Table, seed: int, threads: int, **options: Any) -> Any:
    """Give the result, and the position in X of each of its variables."""
    frame = (
        pd.DataFrame(X).add_prefix("x")
        if table is None
        else pd.DataFrame(X, None, table["columns"])
    )
    for name, (labels, ordered) in table["levels"].items() if table else ():
        frame[name] = pd.Categorical.from_codes(frame[name].fillna(-1).astype(int), labels, ordered)
    result = discover(frame, seed=seed, jobs=threads, **options)
    return result, frame.columns.get_indexer(pd.Index(result.model.names))


def graph(X: np.ndarray, table: Table, seed: int, threads: int, **options: Any) -> Estimate:
    """Find the graph with no help from the columns' names."""
    result, places = discovered(
        X, table, seed, threads, fixed="none", assess=False, bootstrap=0, **options
    )
    weights, d = result.model.weights, X.shape[1]
    B = np.zeros((len(weights), d, d))
    B[:, places[:, None], places] = weights
    order = places[result.model.order].tolist()
    return Estimate(B.reshape(-1, d), [*order, *sorted({*range(d)} - {*order})])
