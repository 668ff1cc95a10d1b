"""What each column of a table could be in a long log."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib.tables.cells import Cells
from otlib.tables.columns import DATES, describe, is_numeric, read_cells
from otlib.tables.dates import as_dates
from otlib.tables.levels import MOST_LEVELS
from otlib.tables.long.labels import Codes, encode, plain_cells
from otlib.tables.long.names import names_quality, names_stamps, names_tags, names_values
from otlib.tables.long.steps import Axis
from otlib.tables.messages import listing
from otlib.tables.names import calendar_unit, is_index, names_ids
from otlib.tables.request import Request
from otlib.tables.times import NONE, StampReader

_SAMPLE = 1000


class Survey:
    """A sample of the rows shows what the columns hold, so most tables are dismissed at no cost."""

    def __init__(self, cells: Cells, positions: dict[str, int], request: Request) -> None:
        self.cells, self.positions, self.request = cells, positions, request
        self.n_rows = len(cells.row_numbers)
        rows = np.random.default_rng(0).choice(self.n_rows, min(self.n_rows, _SAMPLE), False)
        self._rows = np.sort(rows)
        sample = self._part(list(positions), self._rows)
        self._columns = dict(zip(positions, sample.columns, strict=True))
        self._readings = {name: read_cells(x, request.missing) for name, x in self._columns.items()}
        self._codes: dict[str, Codes] = {}

    def codes(self, *names: str | None) -> Codes:
        """Tell all the rows apart by these columns."""
        for name in {*filter(None, names)} - {*self._codes}:
            self._codes[name] = encode(self.cells.columns[self.positions[name]])
        return Codes.same(self.n_rows).split(*(self._codes[name] for name in names if name))

    def is_numeric(self, name: str) -> bool:
        return is_numeric(self._readings[name])

    def is_measured(self, name: str) -> bool:
        """Whether the column has too many different numbers for a label."""
        many = self._variety(name) > MOST_LEVELS and self.is_numeric(name)
        return many and not (names_ids(name) or names_tags(name) or name == "table")

    def could_name_signals(self, name: str) -> bool:
        return names_tags(name) or not (
            names_ids(name) or names_stamps(name) or self.is_numeric(name)
        )

    def counts_rows(self, name: str) -> bool:
        steps = np.diff(self._numbers(name))
        rising = len(steps) > 0 and ((steps > 0) & (steps % 1 == 0)).all()
        numbering = (rising or self._is_id(name)) and not names_tags(name)
        return bool(numbering and self.codes(name).n == self.n_rows)

    def respells(self, name: str, other: str) -> bool:
        """Whether two columns hold the same numbers, as some historians write each value twice."""
        first, second = (self._readings[x].values["."] for x in (name, other))
        return bool(np.isclose(first, second, rtol=1e-3).mean() > 0.5)

    def value_column(self, names: list[str]) -> str | None:
        """Take the one that is named so, or else the one with the most different numbers."""

        def merit(name: str) -> tuple[bool, bool, int]:
            variety = self._variety(name)
            return names_values(name) and variety > 1, not self._is_id(name), variety

        numbers = [
            x for x in names if not (names_tags(x) or names_quality(x) or self._variety(x) < 2)
        ]
        return max([*numbers, *filter(names_values, names)], key=merit, default=None)

    def time_columns(self, names: list[str]) -> list[str]:
        """Find the times by their looks, since a log's rows can come in any order."""
        names = [name for name in names if not (names_values(name) or names_tags(name))]
        likely = list(filter(self._could_be_time, names))
        if any(map(self._holds_dates, likely)):  # a count of milliseconds may stand beside them
            likely = [x for x in likely if self._holds_dates(x) or calendar_unit(x) == "hour"]
        if len(likely) == 1:
            return likely
        names = likely or [name for name in names if not self.is_numeric(name)]
        codes = Codes.same(len(self._rows)).split(*(encode(self._columns[x]) for x in names))
        distinct = self._part(names, self._rows[codes.first_rows()])
        places = {name: j for j, name in enumerate(names)}
        for day_first in (None, True, False) if names else ():  # a sample need not show which
            with suppress(ValueError):
                stamps = StampReader(distinct, places, (), []).read(None, NONE, day_first)
                return list(stamps.used) or likely[:1]
        return likely[:1]

    def moments(self, time: Sequence[str], notes: list[str]) -> tuple[Codes, Axis]:
        """Read each different stamp once, and rank the rows by it."""
        written = self.codes(*time)
        distinct = self._part(time, written.first_rows())
        if len(time) == 1:
            distinct = replace(distinct, columns=[_cast_if_iso(distinct.columns[0])])
        places = {name: j for j, name in enumerate(time)}
        reader = StampReader(distinct, places, self.request.missing, notes)
        times = reader.read(time, NONE, self.request.day_first).times
        if times is None or not times.min() < times.max():
            raise ValueError(f"{listing(time)} holds no two times. Name another with --time.")
        # A log is nearly in order, so sorting is quicker than hashing. A lacking time comes last.
        plain = times.tz_convert(None) if getattr(times, "tz", None) else times
        _, first, ranks = np.unique(plain.to_numpy(), return_index=True, return_inverse=True)
        return Codes(ranks[written.rows], len(first)), Axis(times[first].dropna())

    def _part(self, names: Sequence[str], rows: np.ndarray) -> Cells:
        columns = [plain_cells(self.cells.columns[self.positions[x]]).take(rows) for x in names]
        return Cells(list(names), columns, self.cells.row_numbers[rows])

    def _numbers(self, name: str) -> np.ndarray:
        reading = self._readings[name]
        numbers = reading.values[reading.best_mark() or "."]
        return numbers[np.isfinite(numbers)]

    def _variety(self, name: str) -> int:
        return len(np.unique(self._numbers(name)))

    def _is_id(self, name: str) -> bool:
        return names_ids(name) or is_index(self.cells.names, self.positions[name])

    def _holds_dates(self, name: str) -> bool:
        worded = not self.is_numeric(name)
        return worded and describe(self._columns[name], self._readings[name]) == DATES

    def _could_be_time(self, name: str) -> bool:
        if names_stamps(name) or self._holds_dates(name):
            return True
        numbers = pd.Series(self._numbers(name))
        return self.is_numeric(name) and len(numbers) > 1 and as_dates(numbers).dtype.kind == "M"


def _cast_if_iso(stamps: pa.Array) -> pa.Array:
    """Arrow reads the millions of stamps that a program wrote many times faster than pandas."""
    for zone in ("UTC", None) if pa.types.is_large_string(stamps.type) else ():
        with suppress(pa.ArrowInvalid):
            stamps[:1].cast(kind := pa.timestamp("ns", zone))  # a cast that fails is slow
            return stamps.cast(kind)
    return stamps
