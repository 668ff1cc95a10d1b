"""What the order in time shows of a column."""

from dataclasses import replace

import numpy as np
import pandas as pd

from otlib._thinning import thinned
from otlib.causal.series.rates import Filling, find_filling
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset
from otlib.tables.kinds import Kind

_EXACT = 1e-7  # of a column's spread
_MOST_ROWS = 5000
_MANY_LEVELS, _SLOW = 7, 0.8  # the latter is the correlation of a rank with the one before


def with_series_kinds(table: Dataset, timeline: Timeline) -> Dataset:
    """A slow reading may rest at its least value for long. That is no spike, and it is no count."""
    slow: dict[int, Kind] = {}
    for j in np.flatnonzero(table.is_a("ordinal", "semicontinuous")).tolist():
        ranks = pd.Series(table.values[:, j]).rank()
        before = pd.Series(timeline.earlier(ranks.to_numpy(), 1))
        many = j not in table.coding.levels and ranks.nunique() > _MANY_LEVELS
        if many and (ranks - before).var() < 2 * (1 - _SLOW) * ranks.var():
            slow[j] = "continuous"
    coding = replace(table.coding, kinds=slow | table.coding.kinds)
    return replace(table, coding=coding).with_kinds() if slow else table


def find_fillings(table: Dataset, timeline: Timeline) -> dict[int, Filling]:
    """Find the columns of numbers whose cells were filled up between slow readings."""
    numbers = (j for j in range(len(table.names)) if j not in table.coding.levels)
    return {j: filling for j in numbers if (filling := find_filling(table.values, j, timeline))}


def moving_columns(table: Dataset, timeline: Timeline, lags: int) -> np.ndarray:
    """Find the columns that have noise: not categories, counters, seasons or a subject's age."""
    moving, rows = ~table.is_a("category"), np.flatnonzero(timeline.age >= lags)
    rows = rows[thinned(len(rows), _MOST_ROWS)]
    if not lags:  # without its series' level, nothing would be left of such a column
        steps = np.abs(table.values - timeline.earlier(table.values, 1))
        return moving & ~(table.is_a("continuous") & (np.fmax.reduce(steps) == 0))
    for j in np.flatnonzero(moving):
        window = table.values[rows[:, None] - np.arange(lags + 1), j]
        window = window[~np.isnan(window).any(axis=1)]
        if len(window) > 2 * (lags + 1) and (spread := window[:, 0].std()):
            window = (window - window.mean(axis=0)) / spread
            now, past = window[:, 0], window[:, 1:]
            moving[j] = (now - past @ np.linalg.lstsq(past, now)[0]).std() > _EXACT
    return moving
