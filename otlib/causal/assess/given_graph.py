"""What the data say of a graph that a person gave."""

import math
from dataclasses import dataclass, replace

import numpy as np

from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.margins import edge_margins
from otlib.causal.graph import closure
from otlib.causal.knowledge.constraints import Constraints


@dataclass(frozen=True)
class GraphCheck:
    """Matrices are [effect, cause], over the design's columns."""

    unsupported: np.ndarray
    reversed: np.ndarray  # the other direction fits clearly better
    missing: np.ndarray


def check_graph(fitted: FittedGraph, moving: np.ndarray) -> GraphCheck:
    """Let a search add to the graph, and then see which of the given edges still earn their place.

    An edge that only stands in for a missing one is thus unsupported too.
    """
    table, given, d = fitted.table, fitted.parents, len(fitted.table.names)
    caused = np.pad(moving, (0, d - len(moving))) & ~table.is_a("category")
    nothing, precedes = np.zeros((d, d), bool), closure(given & (np.arange(d) < table.free))
    free = Constraints(caused[:, None] & ~np.eye(d, dtype=bool), *[nothing] * 4)
    superset = replace(free, allowed=free.allowed & ~precedes.T, required=given, precedes=precedes)
    completed = FittedGraph.estimate(table, replace(fitted.searcher, constraints=superset))
    objective = completed.objective.under(free)
    margins = edge_margins(objective, completed.parents)
    # A given edge was not picked from many, so it pays Schwarz's price alone.
    unsupported = given & (margins.explained < math.log(objective.family.sample.n) / 2)
    backwards = given & ~unsupported & (margins.reversal < -objective.edge_cost)
    return GraphCheck(unsupported, backwards, completed.parents & ~given)
