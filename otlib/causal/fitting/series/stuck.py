"""Stretches in which a sensor repeats its last reading."""

import numpy as np

from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_SHORTEST = 20  # steps
_LIVELY = 0.7  # a sensor changes in this share of its other steps, and a set point does not


def stuck_cells(table: Dataset, timeline: Timeline) -> np.ndarray:
    """A value at either end of a column is spared: it may be a true limit, or a machine at rest."""
    repeats = table.values == timeline.earlier(table.values, 1)
    stuck = np.zeros(repeats.shape, bool)
    for j in np.flatnonzero(table.is_a("continuous") & (repeats.sum(axis=0) >= _SHORTEST)):
        column, runs = table.values[:, j], np.cumsum(~repeats[:, j])
        long = np.bincount(runs)[runs] > _SHORTEST
        others = ~long & ~np.isnan(column)
        if others.sum() > long.sum() and 1 - repeats[others, j].mean() >= _LIVELY:
            inside = (np.nanmin(column) < column) & (column < np.nanmax(column))
            stuck[:, j] = long & repeats[:, j] & inside
    return stuck
