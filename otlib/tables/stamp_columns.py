"""A table's columns read as times or as labels of subjects, each of them once."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib._thinning import thinned
from otlib.tables.cells import Cells
from otlib.tables.columns import is_numeric, read_cells
from otlib.tables.course import counts_by_one
from otlib.tables.dates import as_dates, counted, from_parts, read_dates, spell_times
from otlib.tables.indexes import typed_times
from otlib.tables.messages import listing, quote
from otlib.tables.months import month_numbers
from otlib.tables.names import calendar_unit, is_unnamed, names_rows, names_times, tidy
from otlib.tables.numbers import Reading, with_ascii_digits
from otlib.tables.subjects import Labels

_ORDER_CELLS = 200


@dataclass(frozen=True, eq=False)
class StampColumn:
    name: str
    header: str  # it is empty if the name was made up
    cells: pa.Array = field(repr=False)
    missing: Sequence[str]

    @cached_property
    def _reading(self) -> Reading:
        return read_cells(self.cells, self.missing)

    @property
    def present(self) -> np.ndarray:
        return self._reading.present

    @cached_property
    def texts(self) -> pd.Series:
        cells = self.cells
        cells = with_ascii_digits(cells) if cells.type == pa.large_string() else cells
        return cells.to_pandas().astype("string").str.strip().where(self.present)

    @cached_property
    def numbers(self) -> np.ndarray | None:
        reading = self._reading
        return reading.values[reading.best_mark() or "."] if is_numeric(reading) else None

    @cached_property
    def typed(self) -> pd.Index | None:
        """The times, if the file's own type says that they are times."""
        cells = self.cells
        cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
        if not pa.types.is_temporal(cells.type):
            return None
        return typed_times(pd.Index(cells.to_pandas(date_as_object=False)))

    @cached_property
    def holds_times(self) -> bool:
        """Whether the cells are written as dates, clock times or durations."""
        if self.typed is not None:
            return bool(self.present.any())
        return self.numbers is None and spell_times(self.texts)

    @property
    def holds_clock(self) -> bool:
        if self.typed is not None:
            return self.typed.dtype.kind == "m"
        clock = r"\d+(:\d\d([:.,][\d.,]+)?|\.[0-5]\d\.[0-5]\d)( ?[APap][Mm])?"
        return bool(re.fullmatch(clock, self.texts[self.present.argmax()]))

    @property
    def daily(self) -> bool:
        """Whether these are dates without a time of day."""
        if self.numbers is None:
            return not self.texts.str.contains(r"(?<!00):\d\d|:(?!00)\d\d", na=False).any()
        dates = as_dates(pd.Series(self.numbers)).dropna()
        return dates.dtype.kind == "M" and dates.equals(dates.dt.normalize())

    @cached_property
    def counts(self) -> np.ndarray | None:
        """The numbers, or those in labels such as "Week 12", or those of the months' names."""
        if self.numbers is not None or self.holds_times or not self.present.any():
            return self.numbers
        if calendar_unit(self.header) == "month" and (months := month_numbers(self.texts)).count():
            return months.to_numpy()
        return counted(self.texts)

    @property
    def named_time(self) -> bool:
        """Whether the header names a time, or the word beside each number does, as in "Week 12"."""
        worded = self.numbers is None and self.counts is not None
        beside = re.sub(r"\d+", " ", self.texts[self.present.argmax()]) if worded else ""
        return names_times(self.header) or names_times(beside)

    @property
    def numbers_rows(self) -> bool:
        """Whether these are ids or a saved frame's index, which need not go by time."""
        if self.counts is None or self.named_time:
            return False
        unnamed = is_unnamed(self.header) and np.nanmin(self.counts) in (0, 1)
        return names_rows(self.header) or (unnamed and counts_by_one(self.counts))

    @cached_property
    def labels(self) -> Labels | None:
        numbers = self.numbers
        if self.holds_times or (numbers is not None and _are_measurements(numbers)):
            return None
        codes, distinct = pd.factorize(self.texts if numbers is None else numbers)
        if not 2 <= len(distinct) <= self.present.sum() / 1.5 or self.present.mean() < 0.5:
            return None
        if numbers is None:
            return Labels(self.name, codes, worded=True, numbered=self.counts is not None)
        return Labels(self.name, codes, numbered=np.ptp(distinct) + 1 == len(distinct))

    def times(self, day_first: bool | None, notes: list[str]) -> pd.Series:
        if self.typed is not None:
            return pd.Series(self.typed)
        if not self.present.any():
            raise ValueError(f"column {quote(self.name)} is empty. Name another with --time.")
        if self.counts is not None:
            return as_dates(pd.Series(self.counts))
        try:
            return read_dates(self.texts, day_first, notes)
        except ValueError as error:
            raise ValueError(f"in column {quote(self.name)}, {error}") from None

    def time_of_day(self) -> pd.Series:
        if self.numbers is not None:
            return pd.to_timedelta(pd.Series(self.numbers), unit="h")
        if self.cells.type.id == pa.duration("s").id:
            return pd.Series(self.typed)
        day = read_dates("1970-1-1 " + self.texts, None, [])
        return day.dt.tz_localize(None) - pd.Timestamp(0)

    def shown_order(self, times: pd.Index) -> bool | None:
        """Whether the day came first, so that a few more dates can be read without showing it."""
        if times.dtype.kind != "M" or self.typed is not None or not self.holds_times:
            return None
        texts = self.texts.dropna()
        texts = texts.iloc[thinned(len(texts), _ORDER_CELLS)]
        for day_first in True, False:
            with suppress(ValueError, AttributeError):
                if (read_dates(texts, day_first, []).dt.day == times[texts.index].day).all():
                    return day_first
        return None


def stamp_columns(
    body: Cells, positions: dict[str, int], missing: Sequence[str]
) -> dict[str, StampColumn]:
    return {
        name: StampColumn(name, tidy(body.names[j]), body.columns[j], missing)
        for name, j in positions.items()
    }


def read_times(
    parts: Sequence[StampColumn], row_numbers: np.ndarray, day_first: bool | None, notes: list[str]
) -> pd.Index:
    """Read one column of times, or a date and a time of day, or numbers from the year down."""
    names = [part.name for part in parts]
    counts = [part.counts for part in parts if part.counts is not None]
    times = parts[0].times(day_first, notes)
    if len(counts) == len(parts) > 1 and times.dtype.kind != "M":
        times = from_parts(counts, [calendar_unit(name) for name in names])
    else:
        for part in parts[1:]:
            if times.dtype.kind != "M":
                raise ValueError(
                    f"{quote(names[0])} holds no dates. Give the date first in --time."
                )
            times = times + part.time_of_day()
    present = np.all([part.present for part in parts], axis=0)
    for index in np.flatnonzero(present & times.isna())[:1]:
        cell = " ".join(part.texts[index] for part in parts)
        raise ValueError(
            f"row {row_numbers[index]}, column {listing(names)}: {quote(cell)} is no date or time "
            "that can be read. Correct it, or name another column with --time. If the rows stand "
            "oldest first, one step apart, give --time none."
        )
    return pd.Index(times, name=" ".join(names))


def _are_measurements(numbers: np.ndarray) -> bool:
    """Labels such as 1.1 and 1.2 are few."""
    first = numbers[np.isfinite(numbers)][:1000]
    return bool((first % 1).any()) and 2 * len(np.unique(first)) > len(first)
