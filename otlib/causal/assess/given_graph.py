"""What the data say of a graph that a person gave."""

import math
from dataclasses import dataclass, replace

import numpy as np

from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.margins import edge_margins
from otlib.causal.assess.trial import Trial
from otlib.causal.graph import closure
from otlib.causal.knowledge.constraints import Constraints
from otlib.tables.dataset import Dataset


@dataclass(frozen=True)
class GraphCheck:
    """Matrices are [effect, cause], over the design's columns."""

    unsupported: np.ndarray
    reversed: np.ndarray  # the other direction fits clearly better
    missing: np.ndarray

    @property
    def disputes(self) -> bool:
        return any(matrix.any() for matrix in vars(self).values())


def check_graph(fitted: FittedGraph, moving: np.ndarray) -> GraphCheck:
    """Let a search add to the graph, and then see which of the given edges still earn their place.

    An edge that only stands in for a missing one is thus unsupported too.
    """
    table, given, d = fitted.table, fitted.parents, len(fitted.table.names)
    free, precedes = _unconstrained(table, moving), closure(given & (np.arange(d) < table.free))
    superset = replace(free, allowed=free.allowed & ~precedes.T, required=given, precedes=precedes)
    completed = FittedGraph.estimate(table, replace(fitted.searcher, constraints=superset))
    objective = completed.objective.under(free)
    margins = edge_margins(objective, completed.parents)
    # A given edge was not picked from many, so it pays Schwarz's price alone.
    unsupported = given & (margins.explained < math.log(objective.family.sample.n) / 2)
    backwards = given & ~unsupported & (margins.reversal < -objective.edge_cost)
    return GraphCheck(unsupported, backwards, completed.parents & ~given)


def without_the_graph(fitted: FittedGraph, moving: np.ndarray) -> Trial:
    """Search freely. A wrong edge leaves the signs of a hidden cause, which this takes away."""
    searcher = replace(fitted.searcher, constraints=_unconstrained(fitted.table, moving))
    return Trial.of("given graph", fitted, FittedGraph.estimate(fitted.table, searcher), True)


def _unconstrained(table: Dataset, moving: np.ndarray) -> Constraints:
    """Allow any edge into a variable that has a noise and is no category."""
    d = len(table.names)
    caused = np.pad(moving, (0, d - len(moving))) & ~table.is_a("category")
    return Constraints(caused[:, None] & ~np.eye(d, dtype=bool), *np.zeros((4, d, d), bool))
