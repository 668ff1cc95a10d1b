"""`root_causes` on a learned graph: by `otlib.discover` for real rows, else by an estimator."""

import numpy as np
import pandas as pd

from otlib import OTLiNGAM, VAROTLiNGAM, discover
from workflow.incidents import Incidents, ranked
from workflow.methods import Estimate
from workflow.methods._discovered import Table

TAKES_GAPS = True


def fit(
    X: np.ndarray, *, seed: int, threads: int, table: Table = None, given: bool = False
) -> Estimate:
    normal, windows, graph, outcomes = Incidents.unpacked(X)
    names = table["columns"][:-1] if table else [f"x{j}" for j in range(normal.shape[1])]
    frame = pd.DataFrame(normal, columns=names)
    if table or given:
        edges = [(names[k], names[j]) for j, k in np.argwhere(graph[0])] if given else None
        model = discover(
            frame, assess=False, bootstrap=0, graph=edges, seed=seed, jobs=threads
        ).model
    else:
        estimator = VAROTLiNGAM if len(graph) > 1 else OTLiNGAM
        model = estimator(random_state=seed, n_jobs=threads).fit(frame).model_
    scores, alarms = [], []
    for window, outcome in zip(windows, outcomes, strict=True):
        alarmed = None if outcome is None else names[outcome]
        ranking = model.root_causes(pd.DataFrame(window, columns=names), outcome=alarmed)
        # The order of the rows is the answer that a person reads.
        places = pd.Series(range(len(ranking), 0, -1), ranking["variable"])
        scores.append(places.reindex(names).to_numpy(float))
        alarms.append(bool(ranking["changed"].any()))
    return ranked(scores, alarms)
