"""A frame's index as columns, so that the reader finds times and series there as in a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from otlib.tables.course import as_numbers, falls_steadily
from otlib.tables.dates import spell_times
from otlib.tables.indexes import SERIES, other_levels, split_index, typed_times
from otlib.tables.messages import option, quote
from otlib.tables.names import may_name_subjects, names_rows, names_times
from otlib.tables.request import Request
from otlib.tables.untimed import NONE


class IndexColumns(NamedTuple):
    frame: pd.DataFrame
    time: str | None  # the new column that is surely the time
    group: str | None
    falling: bool  # whether the index only counts the rows, and counts down

    def for_request(self, request: Request) -> tuple[pd.DataFrame, Request]:
        """The index gives the time and the series, unless the request names others, or none."""
        unwanted = [self.time] if self.time and list(np.ravel(request.time)) == [NONE] else []
        if self.group and request.group == NONE:
            unwanted.append(self.group)
        elif self.group and not request.group:
            request.notes.append(
                f"Took {quote(self.group)} in the index to tell the series apart. "
                f"{option('group', NONE)} undoes that."
            )
        time = request.time if request.time is not True else self.time or True
        request = replace(request, time=time, group=request.group or self.group)
        return self.frame.drop(columns=unwanted), request


def index_as_columns(frame: pd.DataFrame, time: Sequence[str], group: str | None) -> IndexColumns:
    """Put in front as columns the levels of the index that do more than count the rows."""
    index, columns = frame.index, dict[str, Any]()

    def add(name: str, values: Any) -> str:
        while name in frame.columns or name in columns:
            name += "_"
        columns[name] = values
        return name

    if given := [k for k, name in enumerate(index.names) if name in time]:
        for k in given:
            add(index.names[k], index.get_level_values(k).array)
        times, series = pd.RangeIndex(len(frame)), other_levels(index, given)
    else:
        times, series = split_index(frame, group)
    codes, time_name, group_name = None, None, None
    if series is not None:
        series = series.get_level_values(group) if group and group in series.names else series
        codes = pd.factorize(series)[0]
        name = " ".join(str(name or SERIES) for name in series.names)
        group_name = add(name, codes if series.nlevels > 1 else series.array)
    counting = times.name is None and times.dtype.kind in "iuf"
    rows = times if counting and series is None else pd.RangeIndex(len(frame))
    if not counting:
        name = add(str(times.name or ("time" if _are_times(times) else "index")), times.array)
        time_name = name if _surely_time(times, frame) else None
    elif series is not None:
        rows = _counted_on(times)
    if columns:
        frame = pd.concat([pd.DataFrame(columns), frame.reset_index(drop=True)], axis=1)
    falling = counting and falls_steadily(as_numbers(times), codes)
    return IndexColumns(frame.set_axis(rows), time_name, group_name, falling)


def _are_times(values: pd.Index) -> bool:
    if typed_times(values) is not None:
        return True
    return values.dtype.kind == "O" and spell_times(pd.Series(values.astype("string")))


def _surely_time(level: pd.Index, frame: pd.DataFrame) -> bool:
    """Numbers under a name are the time, unless they are ids or a column holds dates."""
    if level.dtype.kind not in "iuf":
        return typed_times(level) is not None
    if names_times(name := str(level.name)):
        return True
    dated = any(_are_times(pd.Index(column)) for _, column in frame.items())
    return not (dated or may_name_subjects(name) or names_rows(name))


def _counted_on(counts: pd.Index) -> pd.Index:
    """Count on from one series to the next, and keep the holes that dropped rows left."""
    steps = np.diff(as_numbers(counts), prepend=-np.inf)
    holes = (np.median(steps) == 1) & (steps > 1) & np.isfinite(steps)
    return pd.Index(np.where(holes, steps, 1).cumsum().astype(np.int64) - 1)
