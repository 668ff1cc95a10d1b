"""The search in a panel, whose rows are corrected by the very weights that are sought."""

from dataclasses import replace

import numpy as np

from otlib.causal.fitting.searcher import Estimate, Searcher
from otlib.causal.fitting.series.moments import MomentConditions
from otlib.causal.search.objective import edge_penalty
from otlib.causal.series.panel import Dynamics, Panel
from otlib.tables.dataset import Dataset

_MOST_ROUNDS = 3
# Most variables follow their own last value, and the bias can hide that from a search.
_OWN_PAST_DISCOUNT = 2.0  # nats


def levelled_table(table: Dataset, panel: Panel, dynamics: Dynamics | None = None) -> Dataset:
    """Level a table that holds the panel's rows as they came."""
    if not panel.levelled.any():
        return table
    return replace(table.take(panel.kept), values=panel.design(dynamics))


def estimate_panel(
    searcher: Searcher, table: Dataset, panel: Panel, seed: int | None = None
) -> tuple[Estimate, Dataset, Dynamics | None]:
    """Each search proposes edges, and their consistent weights correct the rows for the next.

    `table` holds the panel's rows as they came. It comes back as the last search saw it.
    """
    design, dynamics = levelled_table(table, panel), None
    estimate = searcher.estimate(design, seed)
    if not panel.correctable:
        return estimate, design, dynamics
    layout, d, constraints = panel.layout, table.free, searcher.constraints
    own_past = constraints.allowed[:d] & (layout.lag == 1) & (layout.source == np.c_[:d])
    prices = edge_penalty(panel.freedom) - _OWN_PAST_DISCOUNT * own_past
    prices, tried = prices * ~constraints.required[:d], own_past
    for _ in range(_MOST_ROUNDS):
        proposed = estimate.equations.graph.parents[:d]
        if dynamics and not (proposed & ~tried).any():
            break
        tried = proposed | own_past
        moments = MomentConditions(panel, categories := table.is_a("category")[:d], tried)
        dynamics = Dynamics(moments.weights(moments.estimate(prices)), categories)
        # The moments know the evidence for a lagged edge better than the corrected rows show it.
        required = constraints.required.copy()
        required[:d, d:] |= (dynamics.weights[:, d:] != 0) & panel.levelled[:, None]
        design = levelled_table(table, panel, dynamics)
        bound = replace(searcher, constraints=replace(constraints, required=required))
        estimate = bound.estimate(design, seed)
    return estimate, design, dynamics
