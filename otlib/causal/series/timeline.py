"""Which row comes just before which: series, their order in time, and where they break off."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from otlib._text import first_few
from otlib._validation import plain
from otlib.causal.finding import Finding
from otlib.causal.series.clock import TOLERANCE, Clock, read_clock
from otlib.tables.course import MANY_REPEATS, as_numbers, falls_steadily
from otlib.tables.dates import counted, have_years
from otlib.tables.indexes import as_times

_GAP = 1.5  # in steps
# Where this share of the spacings are no whole number of steps, only a long one is a gap.
_UNEVEN_SHARE, _UNEVEN_GAP = 0.2, 5.0
_NAMED = 3


@dataclass(frozen=True)
class Timeline:
    """The rows by series and then by time. Every array is in that order."""

    rows: np.ndarray  # positions in the table as it came
    series: np.ndarray
    ticks: np.ndarray  # the time, in steps
    age: np.ndarray  # how many rows lead up to this one without a break
    step: str | None = None
    notes: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    spacing: float | None = None  # the step: in seconds for dates, or else as the times count
    dated: bool = False
    labels: tuple[str, ...] = ()  # of the series, by their numbers
    group: Hashable = None  # the column that tells the series apart, if one does

    @classmethod
    def in_order(cls, n: int) -> Self:
        """One series of n rows, as they stand."""
        rows = np.arange(n)
        return cls(rows, np.zeros(n, int), rows, rows)

    @property
    def several(self) -> bool:
        return bool(self.series[-1] != self.series[0])

    def head(self, n: int) -> Self:
        """The first n rows in time."""
        arrays = {name: getattr(self, name)[:n] for name in ("rows", "series", "ticks", "age")}
        return replace(self, **arrays)

    def earlier(self, values: np.ndarray, lag: int, fill: Any = np.nan) -> np.ndarray:
        """Give each row's values `lag` steps before, or after if that is negative."""
        shifted = np.roll(values, lag, axis=0)
        shifted[(self.age if lag >= 0 else np.roll(self.age, lag)) < abs(lag)] = fill
        return shifted

    def restored(self, values: np.ndarray, n: int) -> np.ndarray:
        """Put values back in the order of the table's n rows, with NaN for those left out."""
        restored = np.full((n, *values.shape[1:]), np.nan)
        restored[self.rows] = values
        return restored


def read_timeline(index: pd.Index, groups: Any) -> Timeline:
    """The index gives the times if it can; otherwise the rows are one step apart."""
    series, names = _series_codes(groups, len(index))
    stamps, notes = _stamps(index, series), []
    if stamps is None:
        times = pd.Series(series).groupby(series).cumcount().to_numpy(float)
        clock = Clock(times, 1.0, "")
    else:
        clock = read_clock(stamps, series)
    usable = (series >= 0) & ~np.isnan(clock.times)
    if not usable.any():
        raise ValueError("No row has both a time and a group.")
    if lost := int(np.sum(~usable)):
        notes.append(Finding("rows without time", n=lost))
    rows = np.lexsort([clock.times, series])
    rows = rows[usable[rows]]
    if (np.diff(rows) < 0)[np.diff(series[rows]) == 0].any():
        notes.append(Finding("sorted"))
    labels = index if stamps is None else stamps
    rows = _without_repeats(rows, clock.times, series, labels, notes)
    timed = stamps is not None and (stamps.name is not None or stamps.dtype.kind not in "iu")
    timeline = _with_breaks(rows, series[rows], clock, labels[rows], timed, notes)
    stepped = timed and len(rows) > len(np.unique(timeline.series))
    spacing = clock.step * (clock.seconds or 1) if stepped else None
    doubts = timeline.doubts + (_unread_index(index, series) if stamps is None else [])
    return replace(
        timeline, spacing=spacing, dated=bool(clock.seconds), labels=names, doubts=doubts
    )


def _series_codes(groups: Any, n: int) -> tuple[np.ndarray, tuple[str, ...]]:
    """Number the series, with −1 where the label is missing, and give their labels as text."""
    if groups is None:
        return np.zeros(n, int), ()
    labels = groups if isinstance(groups, pd.Index | pd.Series) else np.asarray(groups, object)
    if labels.shape != (n,):
        raise ValueError(f"groups needs one label for each of the {n} rows, not {labels.shape}.")
    codes, names = pd.factorize(labels)
    return codes, tuple(map(str, names))


def _stamps(index: pd.Index, series: np.ndarray) -> pd.Index | None:
    if (times := as_times(index)) is not None:
        return times
    if index.dtype.kind not in "iuf":
        return None
    if index.name is not None:
        return index
    # Numbers without a name only count the rows, but a hole among them is a row that was dropped.
    steps, inside = np.diff(index.to_numpy(float)), np.diff(series) == 0
    in_blocks = np.count_nonzero(~inside) == series.max()
    counting = in_blocks and (steps[inside] > 0).all() and 2 * (steps == 1).sum() > inside.sum()
    return index if counting else None


def _unread_index(index: pd.Index, series: np.ndarray) -> list[Finding]:
    """An index that gives no times may still show that the newest row stands first."""
    texts = None if index.dtype.kind in "iuf" else pd.Series(index.map(str))
    counts = as_numbers(index) if texts is None else counted(texts)
    if counts is None:
        return [Finding("unread index", example=str(index[0]))] if have_years(texts) else []
    return [Finding("falling index")] if falls_steadily(counts, series) else []


def _without_repeats(
    rows: np.ndarray, times: np.ndarray, series: np.ndarray, labels: pd.Index, notes: list[Finding]
) -> np.ndarray:
    repeats = np.append(False, (np.diff(times[rows]) == 0) & (np.diff(series[rows]) == 0))
    if not repeats.any():
        return rows
    times_named = [_text(label) for label in labels[rows[repeats]].unique()[: _NAMED + 1]]
    if repeats.mean() > MANY_REPEATS:
        raise ValueError(
            f"{repeats.sum():,} of {len(rows):,} rows repeat a time ({first_few(times_named)}). "
            "If they are several series, say which row is whose with groups (--group). If the "
            "times are only too coarse, sort the rows oldest first and leave the times out (--time "
            "none), and the rows count as one step apart."
        )
    notes.append(Finding("repeated times", n=repeats.sum(), times=times_named))
    return rows[~repeats]


def _with_breaks(
    rows: np.ndarray,
    series: np.ndarray,
    clock: Clock,
    labels: pd.Index,
    timed: bool,
    notes: list[Finding],
) -> Timeline:
    times, doubts = clock.times[rows] / clock.step, []
    first = np.diff(series, prepend=-1) != 0
    spacings = np.where(first, 1, np.diff(times, prepend=0))
    uneven = np.abs(spacings - np.maximum(spacings.round(), 1)) > TOLERANCE
    erratic = uneven.mean() > _UNEVEN_SHARE
    gaps = spacings > (_UNEVEN_GAP if erratic else _GAP)
    step = clock.step_text if timed else None
    notes.insert(0, Finding("step", step=step) if step else Finding("in order"))
    if clock.daylight_saving:
        notes.append(Finding("daylight saving"))
    if first.sum() > 1:
        notes.append(Finding("several series", n=first.sum()))
    if gaps.any():
        longest = sorted(np.argsort(-spacings, kind="stable")[: min(_NAMED + 1, gaps.sum())])
        spans = [(_text(labels[k - 1]), _text(labels[k])) for k in longest]
        notes.append(Finding("gaps in time", n=gaps.sum(), spans=spans))
    if erratic:
        low, high = np.quantile(spacings[~first], [0.1, 0.9])
        doubts.append(Finding("erratic times", low=low, high=high))
    elif (uneven := uneven & ~gaps).any():
        times_named = [_text(label) for label in labels[uneven][: _NAMED + 1]]
        notes.append(Finding("uneven spacings", n=uneven.sum(), times=times_named))
    places = np.arange(len(rows))
    starts = np.maximum.accumulate(np.where(first | gaps, places, 0))
    age = places - starts
    ticks = (times[starts] - times.min()).round().astype(np.int64) + age
    return Timeline(rows, series, ticks, age, step, notes, doubts)


def _text(label: Any) -> str:
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return f"{label:.12g}" if isinstance(label, float) else str(plain(label))
