"""The lagged design: each row's values, and beside them those of the steps before."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset


@dataclass(frozen=True)
class Lagged:
    """The name of an earlier copy of a column, as messages print it."""

    name: Hashable
    lag: int

    def __repr__(self) -> str:
        return f"{self.name!r} at lag {self.lag}"


def lags_of(edges: pd.DataFrame) -> np.ndarray:
    """Give each edge's lag. A table is a series of order 0."""
    return edges["lag"].to_numpy(int) if "lag" in edges else np.zeros(len(edges), int)


def edge_places(edges: pd.DataFrame, names: list[Hashable]) -> tuple[np.ndarray, ...]:
    """The edges as an index into an array of [lag, effect, cause]."""
    place = {name: j for j, name in enumerate(names)}
    ends = (np.array([place[name] for name in edges[end]], int) for end in ("effect", "cause"))
    return lags_of(edges), *ends


def lag_table(
    names: Sequence[Hashable], order: Sequence[int], keep: np.ndarray, **matrices: np.ndarray
) -> pd.DataFrame:
    """A row for each kept place of [lag, effect, cause], and a column for each matrix."""
    lags, causes, effects = np.nonzero(keep[:, order][:, :, order].mT)
    causes, effects = np.asarray(order)[causes], np.asarray(order)[effects]
    labels = pd.Index(names, tupleize_cols=False)
    values = {name: matrix[lags, effects, causes] for name, matrix in matrices.items()}
    return pd.DataFrame({"cause": labels[causes], "effect": labels[effects], "lag": lags, **values})


@dataclass(frozen=True)
class Layout:
    """The table's own columns come first, then the moving ones at lag 1, at lag 2, and so on."""

    lags: int
    moving: np.ndarray  # the others have no noise of their own, and act at lag 0 alone

    @cached_property
    def source(self) -> np.ndarray:
        """For each column of the design, the position of its variable."""
        return np.append(range(len(self.moving)), np.tile(np.flatnonzero(self.moving), self.lags))

    @cached_property
    def lag(self) -> np.ndarray:
        counts = [len(self.moving), *[int(self.moving.sum())] * self.lags]
        return np.repeat(np.arange(self.lags + 1), counts)

    def columns(self, lags: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """Where these variables stand in the design at these lags."""
        earlier = (
            len(self.moving) + (lags - 1) * self.moving.sum() + np.cumsum(self.moving)[variables]
        )
        return np.where(lags > 0, earlier - 1, variables)

    def values(self, values: np.ndarray, timeline: Timeline) -> np.ndarray:
        """The design, with NaN where a lag would reach across a break."""
        if not self.lags:
            return values
        moving = values[:, self.moving]
        earlier = [timeline.earlier(moving, lag) for lag in range(1, self.lags + 1)]
        return np.hstack([values, *earlier])

    def table(self, table: Dataset, timeline: Timeline) -> Dataset:
        """The design with its names and kinds."""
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
        """Turn [effect, cause] of the design into [lag, effect, cause] of the variables."""
        d = len(self.moving)
        matrices = np.zeros((self.lags + 1, d, d), matrix.dtype)
        matrices[self.lag, :, self.source] = matrix[:d].T
        return matrices

    def summary(self, edges: np.ndarray) -> np.ndarray:
        """The summary graph: whether the design has an edge at any lag, as [effect, cause]."""
        return np.logical_or.reduce(self.by_lag(edges))

    def in_design(self, matrices: np.ndarray) -> np.ndarray:
        """Undo `by_lag`. An earlier value has no causes."""
        matrix = np.zeros((len(self.source),) * 2, matrices.dtype)
        matrix[: len(self.moving)] = matrices[self.lag, :, self.source].T
        return matrix
