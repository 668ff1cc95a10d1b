"""Which columns say when a row was taken, and to which series it belongs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib.tables.cells import Cells
from otlib.tables.columns import DATES, describe, is_numeric, read_cells
from otlib.tables.dates import as_dates, read_dates
from otlib.tables.messages import listing, quote
from otlib.tables.names import label_kind, names_times, tidy
from otlib.tables.numbers import with_ascii_digits

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PARTS = ("year", "month", "day", "hour", "minute", "second")
_MANY_REPEATS, _FEW_REPEATS = 0.2, 0.01
_ROWS_PER_SERIES = 3
_TRIED_CELLS, _ORDER_CELLS = 20, 200


class Stamps(NamedTuple):
    """Every row of the input has its time and its series, if the input gives them."""

    times: pd.Index | None = None
    groups: pd.Index | None = None
    used: tuple[str, ...] = ()  # the columns that they came from
    day_first: bool | None = None  # as the dates showed


@dataclass(frozen=True)
class StampReader:
    body: Cells
    positions: dict[str, int]  # of the columns that were not excluded
    missing: Sequence[str]
    notes: list[str]

    def read(self, time: Sequence[str] | None, group: str | None, day_first: bool | None) -> Stamps:
        """Without `time`, the first column of times is taken; without `group`, one if need be."""
        named = [*(time or []), *([group] if group else [])]
        if unknown := [name for name in named if name not in self.positions]:
            raise ValueError(
                f"there is no column {listing(unknown)} for --time or --group. "
                f"It has {listing(self.positions, 40)}."
            )
        time = time or self._time_columns([name for name in self.positions if name != group])
        times = self._times(time, day_first) if time else None
        if time:
            self.notes.append(f"Read the time from {listing(time)}.")
        if times is not None and not group and (group := self._telling_apart(times, time)):
            self.notes.append(
                f"The times repeat, once for each {quote(group)}: took it as --group."
            )
        groups = pd.Index(self._texts(group), name=group) if group else None
        if times is not None and day_first is None:
            day_first = self._shown_order(time[0], times)
        return Stamps(times, groups, (*time, *([group] if group else [])), day_first)

    def _shown_order(self, name: str, times: pd.Index) -> bool | None:
        """Whether the day came first, so that a few more dates can be read without showing it."""
        if not isinstance(times, pd.DatetimeIndex) or not self._holds_dates(name):
            return None
        texts = self._texts(name).dropna()
        texts = texts.iloc[:: -(-len(texts) // _ORDER_CELLS)]
        for day_first in True, False:
            with suppress(ValueError, AttributeError):
                if (read_dates(texts, day_first, []).dt.day == times[texts.index].day).all():
                    return day_first
        return None

    def _cells(self, name: str) -> pa.Array:
        return self.body.columns[self.positions[name]]

    def _numbers(self, name: str) -> pd.Series | None:
        reading = read_cells(self._cells(name), self.missing)
        values = reading.values[reading.best_mark() or "."]
        return pd.Series(values) if is_numeric(reading) else None

    def _texts(self, name: str) -> pd.Series:
        present = read_cells(self._cells(name), self.missing).present
        cells = self._cells(name)
        cells = with_ascii_digits(cells) if cells.type == pa.large_string() else cells
        return cells.to_pandas().astype("string").str.strip().where(present)

    def _time_columns(self, names: list[str]) -> list[str]:
        """A date, with the time of day if that stands apart; or its parts; or a count of time."""
        written = [name for name in names if self._holds_dates(name)]
        clocks = [name for name in written if self._holds_clock(name)]
        if dates := [name for name in written if name not in clocks]:
            whole = self._texts(dates[0]).str.contains(r"(?<!00):\d\d|:(?!00)\d\d", na=False).any()
            hours = [name for name in names if name.lower() in ("hour", "hr")]
            return dates[:1] + ([] if whole else (clocks + hours)[:1])
        by_part = {name.lower(): name for name in names}
        parts = [by_part.get(part) for part in _PARTS] + [None]
        if len(parts := parts[: parts.index(None)]) > 1:
            return list(map(str, parts))
        return (clocks + [name for name in names if self._counts_time(name)])[:1]

    def _holds_dates(self, name: str) -> bool:
        reading = read_cells(self._cells(name), self.missing)
        if is_numeric(reading) or not reading.present.any():
            return False
        if describe(self._cells(name), reading) == DATES:
            return True
        texts = self._texts(name).dropna()[:_TRIED_CELLS]
        if not texts.str.contains(r"\d{4}|\d:\d\d|^[A-Za-z]{3}-\d\d$").all():
            return False
        return bool(read_dates(texts, True, []).notna().all())

    def _holds_clock(self, name: str) -> bool:
        example = self._texts(name).dropna().iloc[0]
        return bool(
            re.fullmatch(r"\d\d?(:\d\d(:[\d.,]+)?|\.[0-5]\d\.[0-5]\d)( ?[APap][Mm])?", example)
        )

    def _counts_time(self, name: str) -> bool:
        if (numbers := self._numbers(name)) is None:
            return False
        position, values = self.positions[name], numbers.to_numpy()
        header = tidy(self.body.names[position])
        kind = label_kind(header, values, has_header=any(self.body.names), first=position == 0)
        # In several series the times start again, and so fail the test for a single one.
        steps = np.diff(np.unique(values[values == values]))
        regular = len(steps) > 2 and 2 * np.isclose(steps, np.median(steps), rtol=0.01).sum() > len(
            steps
        )
        ordered = (numbers.diff() < 0).mean() < 1 / _ROWS_PER_SERIES
        return "times" in (kind or "") or (names_times(header) and bool(regular and ordered))

    def _times(self, names: Sequence[str], day_first: bool | None) -> pd.Index:
        numbers = [self._numbers(name) for name in names]
        if len(names) > 1 and numbers[1] is None and names[1].lower() == "month":
            months = {name: k for k, name in enumerate(_MONTHS, 1)}
            numbers[1] = self._texts(names[1]).str[:3].str.lower().map(months).astype(float)
        if len(names) > 1 and all(part is not None for part in numbers):
            parts = {"day": 1} | dict(zip(_PARTS, numbers, strict=False))
            times = pd.to_datetime(pd.DataFrame(parts), errors="coerce")
        else:
            times = self._column(names[0], day_first)
            for name in names[1:]:
                if times.dtype.kind != "M":
                    raise ValueError(
                        f"{quote(names[0])} holds no dates. Give the date first in --time."
                    )
                times = times + self._time_of_day(name)
        present = np.all([self._texts(name).notna() for name in names], axis=0)
        for index in np.flatnonzero(present & times.isna())[:1]:
            cell = " ".join(self._texts(name)[index] for name in names)
            raise ValueError(
                f"row {self.body.row_numbers[index]}, column {listing(names)}: {quote(cell)} is "
                "no date or time that can be read. Correct it, or name another column with --time."
            )
        return pd.Index(times, name=" ".join(names))

    def _column(self, name: str, day_first: bool | None) -> pd.Series:
        kind = self._cells(name).type
        if pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
            return self._cells(name).to_pandas()
        if not (texts := self._texts(name)).count():
            raise ValueError(f"column {quote(name)} is empty. Name another with --time.")
        if (numbers := self._numbers(name)) is not None:
            return as_dates(numbers)
        try:
            return read_dates(texts, day_first, self.notes)
        except ValueError as error:
            raise ValueError(f"in column {quote(name)}, {error}") from None

    def _time_of_day(self, name: str) -> pd.Series:
        if (hours := self._numbers(name)) is not None:
            return pd.to_timedelta(hours, unit="h")
        day = read_dates("1970-1-1 " + self._texts(name), None, [])
        return day.dt.tz_localize(None) - pd.Timestamp(0)

    def _telling_apart(self, times: pd.Index, used: Sequence[str]) -> str | None:
        """Where most times repeat, find the column of fewest labels with which hardly any does."""
        if times.duplicated().mean() <= _MANY_REPEATS:
            return None
        steps, counts = pd.factorize(times)[0], {}
        for name in (name for name in self.positions if name not in used):
            codes, labels = pd.factorize(self._texts(name))
            repeats = pd.Index(steps * (len(labels) + 1) + codes).duplicated().mean()
            if repeats <= _FEW_REPEATS and len(labels) <= 3 * np.bincount(steps + 1).max():
                counts[name] = len(labels)
        return min(counts, key=counts.__getitem__, default=None)
