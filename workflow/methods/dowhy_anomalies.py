"""DoWhy's `gcm.attribute_anomalies` at its defaults, with straight links on the true graph."""

import networkx as nx
import numpy as np
import pandas as pd
from dowhy import gcm

from workflow.incidents import Incidents, ranked
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    normal, windows, graph, outcomes = Incidents.unpacked(X)
    if len(graph) > 1 or None in outcomes:
        raise ValueError("DoWhy needs a table, and an outcome for each window")
    gcm.util.general.set_random_seed(seed)
    gcm.config.disable_progress_bars()
    gcm.config.set_default_n_jobs(threads)
    model = gcm.InvertibleStructuralCausalModel(nx.DiGraph(graph[0].T))
    for j, causes in enumerate(graph[0]):
        straight = gcm.AdditiveNoiseModel(gcm.ml.create_linear_regressor())
        model.set_causal_mechanism(j, straight if causes.any() else gcm.EmpiricalDistribution())
    gcm.fit(model, pd.DataFrame(normal))
    scores = []
    for window, outcome in zip(windows, outcomes, strict=True):
        shares = pd.DataFrame(gcm.attribute_anomalies(model, outcome, pd.DataFrame(window))).mean()
        scores.append(shares.rank().reindex(range(normal.shape[1])).to_numpy())
    return ranked(scores)
