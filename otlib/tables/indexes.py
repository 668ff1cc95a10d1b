"""The times and the series in a frame's index, by one rule for the readers and the estimators."""

import datetime
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib._validation import as_table, quoted
from otlib.tables.course import as_numbers, predictability
from otlib.tables.dates import from_parts, on_calendar, read_dates, spell_times, unwrapped
from otlib.tables.names import CALENDAR_UNITS, calendar_unit, may_name_subjects, names_times

SERIES = "series"  # the level that tells the frames of a list apart


def stacked(X: Any) -> Any:
    """Make one frame of a list of frames or 2-D arrays. Anything else goes through `as_table`."""
    if not is_list_of_series(X):
        return as_table(X)
    frames = [pd.DataFrame(as_table(part)) for part in X]
    first = frames[0]
    for k, frame in enumerate(frames):
        if {*frame.columns} != {*first.columns}:
            raise ValueError(
                f"Every series needs the same columns, but the first has {quoted(first.columns)} "
                f"and the one at position {k} has {quoted(frame.columns)}."
            )
        kinds = {(as_times(part.index) is None, part.index.nlevels) for part in (first, frame)}
        if len(kinds) > 1:
            raise ValueError(
                f"Every series needs the same kind of index, but the one at position {k} differs "
                "from the first. Give all of them times, or none."
            )
    return pd.concat(frames, keys=range(len(frames)), names=[SERIES])


def is_list_of_series(X: Any) -> bool:
    shapes = (getattr(part, "shape", ()) for part in X) if isinstance(X, list | tuple) else None
    return shapes is not None and len(X) > 0 and all(len(shape) == 2 for shape in shapes)


def typed_times(values: pd.Index) -> pd.Index | None:
    """Give dates or durations for any of pandas', Arrow's or Python's types of time."""
    if isinstance(values, pd.DatetimeIndex | pd.TimedeltaIndex):
        return values
    if isinstance(values, pd.PeriodIndex):
        return values.to_timestamp()
    if isinstance(values, pd.CategoricalIndex):
        values = values.astype(object)
    if isinstance(values.dtype, pd.ArrowDtype) and pa.types.is_temporal(values.dtype.pyarrow_dtype):
        values = pd.Index(pa.array(values.array).to_pandas(), name=values.name)
    if values.dtype != object:
        return values if values.dtype.kind in "Mm" else None
    example = next(iter(values[~pd.isna(values.to_numpy())]), None)
    with suppress(ValueError, TypeError):  # of several types
        if isinstance(example, pd.Period):
            return pd.PeriodIndex(values).to_timestamp()
        if isinstance(example, datetime.date | np.datetime64):
            return pd.to_datetime(values, utc=getattr(example, "tzinfo", None) is not None)
        if isinstance(example, datetime.timedelta | np.timedelta64):
            return pd.to_timedelta(values)
        if isinstance(example, datetime.time):
            texts = pd.Series(values).astype("string").str.replace(r"[+-].*", "", regex=True)
            return pd.Index(unwrapped(pd.to_timedelta(texts)), name=values.name)
    return None


def as_times(index: pd.Index) -> pd.Index | None:
    """Give the dates or durations in an index, even if they are text. Numbers are neither."""
    if index.nlevels > 1:
        return None
    if (times := typed_times(index)) is not None or index.dtype.kind != "O":
        return times
    texts = pd.Series(index.astype("string")).str.strip()
    if not spell_times(texts):
        return None
    try:
        times = read_dates(texts, None, [])
    except ValueError as error:
        raise ValueError(
            "The index holds dates whose day and month cannot be told apart. Convert them with "
            "pd.to_datetime."
        ) from error
    return pd.Index(times, name=index.name) if times.count() == texts.count() else None


def split_index(frame: pd.DataFrame, group: Hashable = None) -> tuple[pd.Index, pd.Index | None]:
    """Give the level of the index that is the time, and the others, which tell series apart.

    The levels' types decide, then their names, then their values, and then the rows themselves.
    A level named `group` is not the time, and levels such as year and month are one time.
    """
    index = frame.index
    if not isinstance(index, pd.MultiIndex):
        return index, None
    levels = index.remove_unused_levels().levels
    counts = [k for k, level in enumerate(levels) if level.dtype.kind in "iuf"]
    units = {calendar_unit(str(levels[k].name)): k for k in counts if levels[k].name != group}
    if len(parts := {unit: units[unit] for unit in CALENDAR_UNITS if unit in units}) > 1:
        numbers = [as_numbers(index.get_level_values(k)) for k in parts.values()]
        name = " ".join(levels[k].name for k in parts.values())
        times = pd.Index(from_parts(numbers, list(parts)), name=name)
        return times, other_levels(index, [*parts.values()])

    def fit(k: int) -> float:
        values = frame.select_dtypes("number").to_numpy(float, na_value=np.nan)
        series = pd.factorize(index.droplevel(k))[0]
        return max(predictability(values, as_numbers(index.get_level_values(k)), series), 0)

    marks = [_marks_of_time(level, group) for level in levels]
    best = [k for k, mark in enumerate(marks) if mark == max(marks)]
    k = max(reversed(best), key=fit) if len(best) > 1 and best[0] in counts else best[-1]
    return index.get_level_values(k), other_levels(index, [k])


def other_levels(index: pd.Index, levels: list[int]) -> pd.Index | None:
    return index.droplevel(levels) if len(levels) < index.nlevels else None


def _marks_of_time(level: pd.Index, group: Hashable) -> tuple[bool, ...]:
    name, numeric = str(level.name), level.dtype.kind in "iuf" and len(level) > 0
    return (
        group is None or level.name != group,
        as_times(level) is not None,
        names_times(name),
        not may_name_subjects(name),
        numeric,
        numeric and on_calendar(as_numbers(level)),
    )
