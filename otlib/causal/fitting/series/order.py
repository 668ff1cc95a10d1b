"""How many lags a series needs: the score of each order's best graph, all on the same rows."""

import math
from dataclasses import replace

import numpy as np

from otlib.causal.fitting.searcher import Searcher
from otlib.causal.graph import Graph
from otlib.causal.search.local import reselect
from otlib.causal.search.objective import Objective
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_MOST_LAGS = 8
_ROWS_PER_COLUMN = 4
_LEAST_SHARE = 0.6  # of the rows, which must have that many steps before them


def affordable_lags(timeline: Timeline, d: int) -> int:
    """The highest order that is tried unasked."""
    for lags in range(_MOST_LAGS, 1, -1):
        usable = timeline.age >= lags
        if usable.mean() >= _LEAST_SHARE and usable.sum() >= _ROWS_PER_COLUMN * d * lags:
            return lags
    return 1


def best_order(searcher: Searcher, design: Dataset, lag: np.ndarray) -> int:
    """One search with all lags; then each shorter order chooses its parents anew from that."""
    exploration = searcher.explore(design)
    objective, graph = exploration.objective.by_likelihood(), exploration.graph
    lag = lag[exploration.positions]
    constraints, scores = objective.constraints, {}
    least = lag[constraints.required.any(axis=0)].max(initial=0)
    for order in sorted({least, *lag[graph.parents.any(axis=0) & (lag > least)]}):
        shorter = objective.under(
            replace(constraints, allowed=constraints.allowed & (lag <= order))
        )
        scores[int(order)] = _score(shorter, reselect(shorter, graph), lag, order)
    return max(scores, key=scores.__getitem__)


def _score(objective: Objective, graph: Graph, lag: np.ndarray, order: int) -> float:
    """Each lag has a prior of its own on its number of edges.

    Under the search's single prior, one more lag would make all other edges dearer, and a lag with
    few edges would be missed.
    """
    constraints, edges = objective.constraints, int(graph.parents.sum())
    score = graph.score + objective.cost(edges) - objective.edge_cost * edges
    for step in range(order + 1):
        optional = (constraints.allowed & ~constraints.required)[:, lag == step]
        places, chosen = int(optional.sum()), int((graph.parents[:, lag == step] & optional).sum())
        score -= math.log(math.comb(places, chosen) * (chosen + 1) * (chosen + 2))
    return score
