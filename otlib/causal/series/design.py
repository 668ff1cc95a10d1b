"""The lagged design: each row's values, and beside them those of the steps before."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_EXACT = 1e-7  # of a column's spread
_MOST_ROWS = 5000
_MANY_LEVELS, _SLOW = 7, 0.8  # the latter is the correlation of a rank with the one before


@dataclass(frozen=True)
class Lagged:
    """The name of an earlier copy of a column, as messages print it."""

    name: Hashable
    lag: int

    def __repr__(self) -> str:
        return f"{self.name!r} at lag {self.lag}"


def edge_positions(edges: pd.DataFrame, names: list[Hashable]) -> list[tuple[int, int]]:
    """Each edge's (effect, cause) among a design's columns; −1 for a lag beyond its order."""
    place, lags = {name: j for j, name in enumerate(names)}, edges.get("lag", [0] * len(edges))
    return [
        (place[effect], place.get(Lagged(cause, lag), -1) if lag else place[cause])
        for cause, effect, lag in zip(edges["cause"], edges["effect"], lags, strict=True)
    ]


@dataclass(frozen=True)
class Layout:
    """The table's own columns come first, then the moving ones at lag 1, at lag 2, and so on."""

    lags: int
    moving: np.ndarray  # the others have no noise of their own, and act at lag 0 alone

    @cached_property
    def source(self) -> np.ndarray:
        """For each column of the design, the table's."""
        return np.append(range(len(self.moving)), np.tile(np.flatnonzero(self.moving), self.lags))

    @cached_property
    def lag(self) -> np.ndarray:
        counts = [len(self.moving), *[int(self.moving.sum())] * self.lags]
        return np.repeat(np.arange(self.lags + 1), counts)

    def values(self, values: np.ndarray, timeline: Timeline) -> np.ndarray:
        moving = values[:, self.moving]
        earlier = [timeline.earlier(moving, lag) for lag in range(1, self.lags + 1)]
        return np.hstack([values, *earlier])

    def table(self, table: Dataset, timeline: Timeline) -> Dataset:
        """With NaN where a lag would reach across a break."""
        pairs = zip(self.source.tolist(), self.lag.tolist(), strict=True)
        return replace(
            table,
            values=self.values(table.values, timeline),
            names=[Lagged(table.names[j], lag) if lag else table.names[j] for j, lag in pairs],
            precision=table.precision[self.source],
            kinds=[table.kinds[j] for j in self.source],
            copied=tuple(self.source[self.lag > 0].tolist()),
        )

    def by_lag(self, matrix: np.ndarray) -> np.ndarray:
        """From [effect, cause] in the design to [lag, effect, cause] in the table."""
        d = len(self.moving)
        matrices = np.zeros((self.lags + 1, d, d), matrix.dtype)
        matrices[self.lag, :, self.source] = matrix[:d].T
        return matrices

    def summary(self, edges: np.ndarray) -> np.ndarray:
        """[effect, cause] in the table: whether the design has that edge at any lag."""
        return np.logical_or.reduce(self.by_lag(edges))

    def in_design(self, matrices: np.ndarray) -> np.ndarray:
        """The other way round. An earlier value has no causes."""
        matrix = np.zeros((len(self.source),) * 2, matrices.dtype)
        matrix[: len(self.moving)] = matrices[self.lag, :, self.source].T
        return matrix


def with_series_kinds(table: Dataset, timeline: Timeline) -> Dataset:
    """A slow reading may rest at its least value for long. That is no spike, and it is no count."""
    slow = set()
    for j in np.flatnonzero(table.is_a("ordinal")).tolist():
        ranks = pd.Series(table.values[:, j]).rank()
        before = pd.Series(timeline.earlier(ranks.to_numpy(), 1))
        many = j not in table.coding.levels and ranks.nunique() > _MANY_LEVELS
        if many and (ranks - before).var() < 2 * (1 - _SLOW) * ranks.var():
            slow.add(j)
    coding = replace(table.coding, continuous=frozenset(slow))
    return replace(table, coding=coding).with_kinds() if slow else table


def moving_columns(table: Dataset, timeline: Timeline, lags: int) -> np.ndarray:
    """Not categories, nor what its own past fixes exactly: counters, seasons, a subject's age."""
    moving, rows = ~table.is_a("category"), np.flatnonzero(timeline.age >= lags)
    rows = rows[:: -(-len(rows) // _MOST_ROWS) or 1]
    for j in np.flatnonzero(moving if lags else []):
        window = table.values[rows[:, None] - np.arange(lags + 1), j]
        window = window[~np.isnan(window).any(axis=1)]
        if len(window) > 2 * (lags + 1) and (spread := window[:, 0].std()):
            window = (window - window.mean(axis=0)) / spread
            now, past = window[:, 0], window[:, 1:]
            moving[j] = (now - past @ np.linalg.lstsq(past, now)[0]).std() > _EXACT
    return moving
