"""Which series each row belongs to, as a fit was told: later calls need not say it again."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from otlib._validation import quoted
from otlib.causal.finding import Finding
from otlib.causal.series.timeline import Timeline, read_timeline
from otlib.tables.course import as_numbers, falls_steadily
from otlib.tables.indexes import as_times, is_list_of_series, split_index, stacked, typed_times
from otlib.tables.levels import holds_few_levels


@dataclass(frozen=True)
class Grouping:
    groups: Any  # None, a column's name, or a copy of the labels
    index: pd.Index  # of the rows that the labels are for

    @classmethod
    def of(cls, X: Any, groups: Any) -> Self:
        labels = groups if np.ndim(groups) == 0 else _copy(groups)
        return cls(labels, _index(stacked(X)))

    def split(self, X: Any, groups: Any) -> tuple[Any, Timeline]:
        """Split X into its measured columns, and its rows' places in time."""
        listed, X = is_list_of_series(X), stacked(X)
        if listed and groups is not None:
            raise ValueError("X is a list, and each item is one series. Leave out groups.")
        if groups is None and not listed:
            groups = self._remembered(X)
        name = groups if np.ndim(groups) == 0 else None
        if name is not None:
            X, groups = _without_column(X, name)
        times, notes = _index(X), []
        # The reader passes both a MultiIndex and groups, and has itself looked for a falling time.
        checked = isinstance(times, pd.MultiIndex) and groups is not None
        if checked:
            times = times.get_level_values(_level_within(times, groups))
        elif isinstance(times, pd.MultiIndex):
            times, groups = split_index(X)
            if groups is not None and not listed:
                name = groups.name
                notes = [Finding("time level", name=times.name)]
        elif name is not None and times.name == name:
            times = pd.RangeIndex(len(times))
        if column := _column_of_times(X, times):
            label, times = column
            X, notes = X.drop(columns=[label]), [Finding("time column", name=label)]
            X = X if isinstance(X.index, pd.MultiIndex) else X.set_axis(times)
        timeline = read_timeline(times, groups)
        doubts = [] if checked or timeline.step else _falling_column(X, timeline)
        notes, doubts = [*timeline.notes, *notes], [*timeline.doubts, *doubts]
        return X, replace(timeline, group=name, notes=notes, doubts=doubts)

    def _remembered(self, X: Any) -> Any:
        if np.ndim(self.groups) == 0 or _index(X).equals(self.index):
            return self.groups
        if len(X) == len(self.index):
            raise ValueError("The fit had groups, and X has other rows. Pass its groups too.")
        return None


def _copy(groups: Any) -> pd.Index | np.ndarray:
    return groups if isinstance(groups, pd.Index) else np.array(groups, object)


def _index(X: Any) -> pd.Index:
    if np.ndim(X) != 2:
        raise ValueError(
            f"X needs a row for each time and a column for each variable, but its shape is "
            f"{np.shape(X)}. Stack several series and tell them apart with groups, or pass a list."
        )
    return X.index if isinstance(X, pd.DataFrame) else pd.RangeIndex(X.shape[0])


def _without_column(X: Any, name: Hashable) -> tuple[Any, Any]:
    if isinstance(X, pd.DataFrame) and name in X.columns:
        return X.drop(columns=[name]), X[name]
    if isinstance(X, pd.DataFrame) and name in X.index.names:
        return X, X.index.get_level_values(name)
    raise ValueError(
        f"groups is {quoted([name])}, which is no column of X, nor a label for each row."
    )


def _level_within(index: pd.MultiIndex, groups: Any) -> int:
    """The time is the last level that changes within a group, but dates come before all else."""
    levels = list(range(index.nlevels))
    if np.shape(groups) == (len(index),) and (series := pd.factorize(pd.Index(groups))[0]).any():
        changes = pd.DataFrame(dict(enumerate(index.codes))).groupby(series).nunique().max() > 1
        levels = [k for k in levels if changes[k]] or levels
    return ([k for k in levels if as_times(index.levels[k]) is not None] or levels)[-1]


def _column_of_times(X: Any, index: pd.Index) -> tuple[Hashable, pd.Index] | None:
    """Where the index only counts or labels the rows, a single column of dates gives the times."""
    counting = index.dtype.kind == "i" and index.name is None
    if not isinstance(X, pd.DataFrame) or not (counting or index.dtype.kind == "O"):
        return None
    columns = []
    for label in (label for label, dtype in X.dtypes.items() if dtype.kind not in "biuf"):
        times = typed_times(values := pd.Index(X[label]))
        if times is None and not holds_few_levels(values.nunique(), len(values)):
            times = as_times(values)
        if times is not None:
            columns.append((label, times))
    dated = [(label, times) for label, times in columns if times.dtype.kind == "M"] or columns
    return dated[0] if len(dated) == 1 and as_times(index) is None else None


def _falling_column(X: Any, timeline: Timeline) -> list[Finding]:
    """Without times, a column that falls steadily may be all that shows the newest row is first."""
    frame = pd.DataFrame(X) if isinstance(X, pd.DataFrame | np.ndarray) else pd.DataFrame()
    for name, column in frame.select_dtypes("number", exclude=["timedelta", "complex"]).items():
        values = as_numbers(pd.Index(column))[timeline.rows]
        if falls_steadily(values, timeline.series):
            return [Finding("falling column", name=name)]
    return []
