"""Tell a long log from other tables, and find the part that each of its columns plays."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from otlib.tables.cells import Cells
from otlib.tables.columns import DATES, describe, is_numeric, read_cells
from otlib.tables.dates import as_dates
from otlib.tables.levels import MOST_LEVELS
from otlib.tables.long.labels import Codes, encode, plain_cells
from otlib.tables.long.names import names_quality, names_status, names_tags, names_values
from otlib.tables.long.steps import DAY, Axis, rate_of
from otlib.tables.messages import listing, option
from otlib.tables.names import is_index, names_ids, names_times, tidy, tidy_all, words_of
from otlib.tables.request import Request
from otlib.tables.times import StampReader

_MOST_COLUMNS, _SAMPLE = 40, 1000
_MOST_REPEATS = 0.2
_STEPS_PER_SIGNAL = 3
_TIME_WORDS = {"timestamp", "datetime", "date", "datum", "ts", "zeitstempel", "hour", "minute"}
_TIME_WORDS |= {"second", "hr", "millitm", "millis", "milliseconds"}
_QUERY_RANGE = "_start", "_stop"  # InfluxDB repeats them in every row


@dataclass(frozen=True)
class LongForm:
    """The columns of a long log by their parts, and what they say of each row."""

    value: str
    tags: dict[str, Codes]  # together they name the signal
    moments: Codes  # the rank of a row's time; or without times, which row it goes to
    axis: Axis | None = None  # a row without a time has the rank after the last of its stamps
    time: Sequence[str] = ()
    group: str | None = None
    others: Sequence[str] = ()  # they stay if they have one value in each row of the wide table
    quality: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)


def find_form(cells: Cells, positions: dict[str, int], request: Request) -> LongForm | None:
    """Give None if the table is no long log, or if the options speak of its columns as they are."""
    given = tidy_all(request.long)
    if given == ["none"] or request.signals:
        return None
    if given and (len({*given}) < max(len(given), 2) or not {*given} <= {*positions}):
        raise ValueError(
            f"--long takes none, or the columns that name a signal and then the column of values, "
            f"as in TAG,VALUE, not {listing(given)}. It has {listing(positions, 40)}."
        )
    unwanted = {*tidy_all(request.exclude), *(_QUERY_RANGE if "_time" in positions else ())}
    offered = {name: j for name, j in positions.items() if name in given or name not in unwanted}
    as_they_are = request.columns is not None and {*tidy_all(request.columns)} <= {*positions}
    if not given and (as_they_are or len(offered) > _MOST_COLUMNS or len(cells.row_numbers) < 4):
        return None
    return _Search(cells, offered, request, given).form()


class _Search:
    """A few rows show what each column holds, so that most tables are dismissed at no cost."""

    def __init__(
        self, cells: Cells, positions: dict[str, int], request: Request, given: list[str]
    ) -> None:
        self.cells, self.positions, self.request, self.given = cells, positions, request, given
        self.n_rows = len(cells.row_numbers)
        rows = np.random.default_rng(0).choice(self.n_rows, min(self.n_rows, _SAMPLE), False)
        self.sample = self._part(list(positions), np.sort(rows))
        self.columns = dict(zip(positions, self.sample.columns, strict=True))
        self.readings = {name: read_cells(x, request.missing) for name, x in self.columns.items()}
        self.group = group if (group := tidy(request.group or "")) in positions else None
        self.notes: list[str] = []
        self._codes: dict[str, Codes] = {}

    def form(self) -> LongForm | None:
        time = self._time_columns()
        if not (value := self._value_column(time)):
            return None
        rest = [name for name in self.positions if name not in (value, self.group, *time)]
        rest.sort(
            key=lambda name: (not names_tags(name), names_status(name), self._is_numeric(name))
        )
        tag = next(iter(self.given or filter(names_tags, rest)), None)
        named = bool(self.given or (tag and names_values(value)))
        if time:
            form = self._timed(value, time, rest, named)
        else:
            form = self._untimed(value, self.given[:-1] or [tag], rest) if tag and named else None
        if not form or self.given:
            return form
        if {value, *form.tags} & {*tidy_all(self.request.needed)}:
            return None
        if self._is_meant(form, named):
            return form
        self.request.notes.append(
            f"If each row is one reading of the signal that {listing(form.tags)} names, give "
            f"{option('long', [*form.tags, value])}."
        )
        return None

    def _timed(self, value: str, time: list[str], rest: list[str], named: bool) -> LongForm | None:
        """With `named`, the names are those of a log, and its rows need not show that it is one."""
        rest = [name for name in rest if not self._counts_rows(name)]
        quality = [name for name in rest if names_quality(name) or names_status(name)]
        measured = [name for name in rest if name not in quality and self._is_measured(name)]
        labels = [name for name in rest if name not in measured and not names_quality(name)]
        if not named and (measured or not any(map(self._could_name_signals, labels))):
            return None
        try:
            moments, axis = self._moments(time)
        except ValueError:
            if named:
                raise
            return None
        if not (tags := self.given[:-1] or self._tags(labels, moments, axis)):
            return None
        series = self._together([*tags, *filter(None, [self.group])])
        group = self.group or self._series_label(tags, moments.n)
        tags = [name for name in tags if name != group]
        signal = self._together(tags)
        rest = [name for name in rest if name != group and not signal.determines(self.codes(name))]
        quality = [name for name in quality if name not in (*tags, group)]
        others = [name for name in rest if name not in quality]

        # Where each reading has a stamp of its own, any column is a function of the time.
        row = moments.split(self.codes(group))
        shared = 3 * row.n <= 2 * self.n_rows
        row = row if shared else self.codes(group)
        varying = [name for name in others if not row.determines(self.codes(name))]
        if named:
            second = [name for name in varying if name in measured and not _names_time(name)]
            is_long = bool(self.given) or all(self._respells(name, value) for name in second)
        else:
            is_long = (
                self._could_name_signals(tags[0])
                and not (varying or any(map(self._is_numeric, others)))
                and moments.split(series).n >= (1 - _MOST_REPEATS) * self.n_rows
                and (shared or self._takes_turns(signal, [], moments, axis))
            )
        coded = self._coded(tags)
        form = LongForm(value, coded, moments, axis, time, group, others, quality, self.notes)
        return form if is_long else None

    def _is_meant(self, form: LongForm, named: bool) -> bool:
        """Whether the rows make little sense as they stand, unlike those of each day's sales."""
        if named and self.request.time:
            return True
        tags = list(form.tags)
        if self.n_rows < _STEPS_PER_SIGNAL * self._together(tags).n ** 2:
            return False
        if self.request.time or names_tags(tags[0]) or names_values(form.value):
            return True
        dated = form.axis and form.axis.dated
        return bool(form.axis and dated and np.median(np.diff(form.axis.numbers())) < DAY / 2)

    def codes(self, name: str | None) -> Codes:
        if name is None:
            return Codes.same(self.n_rows)
        if name not in self._codes:
            self._codes[name] = encode(self.cells.columns[self.positions[name]])
        return self._codes[name]

    def _coded(self, names: Sequence[str]) -> dict[str, Codes]:
        return {name: self.codes(name) for name in names}

    def _together(self, names: Sequence[str]) -> Codes:
        return self.codes(None).split(*map(self.codes, names))

    def _part(self, names: Sequence[str], rows: np.ndarray) -> Cells:
        columns = [
            plain_cells(self.cells.columns[self.positions[name]].take(rows)) for name in names
        ]
        return Cells(list(names), columns, self.cells.row_numbers[rows])

    def _numbers(self, name: str) -> np.ndarray:
        reading = self.readings[name]
        numbers = reading.values[reading.best_mark() or "."]
        return numbers[np.isfinite(numbers)]

    def _is_numeric(self, name: str) -> bool:
        return is_numeric(self.readings[name])

    def _is_measured(self, name: str) -> bool:
        """Whether the column has too many different numbers for a label."""
        many = len(np.unique(self._numbers(name))) > MOST_LEVELS and self._is_numeric(name)
        return many and not (names_ids(name) or names_tags(name) or name == "table")

    def _could_name_signals(self, name: str) -> bool:
        return names_tags(name) or not (names_ids(name) or self._is_numeric(name))

    def _counts_rows(self, name: str) -> bool:
        numbering = is_index(self.cells.names, self.positions[name]) or names_ids(name)
        return numbering and not names_tags(name) and self.codes(name).n == self.n_rows

    def _value_column(self, time: Sequence[str]) -> str | None:
        """Take the one that is named so, or else the one with the most different numbers."""
        if self.given:
            return self.given[-1]
        names = [name for name in self.positions if name not in (self.group, *time)]
        variety = {name: len(np.unique(self._numbers(name))) for name in names}
        names = [name for name in names if not names_quality(name)]

        def merit(name: str) -> tuple[bool, bool, int]:
            numbering = names_ids(name) or is_index(self.cells.names, self.positions[name])
            return names_values(name) and variety[name] > 1, not numbering, variety[name]

        likely = [x for x in names if names_values(x) or (variety[x] > 1 and not names_tags(x))]
        return max(likely, key=merit, default=None)

    def _time_columns(self) -> list[str]:
        if not isinstance(self.request.time, bool):
            time = tidy_all(self.request.time)
            return time if {*time} <= {*self.positions} else []
        names = [name for name in self.positions if name not in (self.group, *self.given)]
        names = [name for name in names if not (names_values(name) or names_tags(name))]
        likely = [name for name in names if self._could_be_time(name)]
        if len(likely) == 1:
            return likely
        names = likely or [name for name in names if not self._is_numeric(name)]
        places = {name: self.sample.names.index(name) for name in names}
        for day_first in (None, True, False) if names else ():  # a sample need not show which
            with suppress(ValueError):
                stamps = StampReader(self.sample, places, (), []).read(None, None, day_first)
                group = None if stamps.groups is None else stamps.groups.name
                return [name for name in stamps.used if name != group] or likely[:1]
        return likely[:1]

    def _could_be_time(self, name: str) -> bool:
        if not self._is_numeric(name):
            return describe(self.columns[name], self.readings[name]) == DATES or _names_time(name)
        numbers = pd.Series(self._numbers(name))
        return _names_time(name) or (len(numbers) > 0 and as_dates(numbers).dtype.kind == "M")

    def _moments(self, time: Sequence[str]) -> tuple[Codes, Axis]:
        """Read each different stamp once, and rank the rows by it."""
        written = self._together(time)
        distinct = self._part(time, written.first_rows())
        places = {name: j for j, name in enumerate(time)}
        reader = StampReader(distinct, places, self.request.missing, self.notes)
        times = reader.read(time, None, self.request.day_first).times
        if times is None or times.nunique() < 2:
            raise ValueError(f"{listing(time)} holds no two times. Name another with --time.")
        ranks, stamps = pd.factorize(times, sort=True)
        ranks = np.where(ranks < 0, len(stamps), ranks)
        return Codes(ranks[written.rows], int(ranks.max()) + 1), Axis(stamps)

    def _tags(self, labels: list[str], moments: Codes, axis: Axis) -> list[str]:
        """Find the fewest labels with which the times stop repeating, or fall into a rhythm."""
        tags, by_repeats = list[str](), []
        readings = key = moments.split(self.codes(self.group))
        for name in labels:
            signals = self._together(tags)
            if signals.determines(codes := self.codes(name)):
                continue
            finer, n_signals = readings.split(codes), signals.split(codes).n
            # A label must set apart half a signal's worth of readings, not a few repeated ones.
            parts = 2 * (finer.n - readings.n) * n_signals >= self.n_rows
            if (names_tags(name) and not tags) or (names_ids(name) and tags) or parts:
                by_repeats += [name] if parts and not names_tags(name) else []
            elif not self._takes_turns(codes, tags, moments, axis):
                continue
            tags, readings = [*tags, name], finer
        for name in reversed(by_repeats if len(tags) > 1 else []):
            fewer = [other for other in tags if other != name]
            if key.split(self._together(fewer)).n == readings.n:
                tags = fewer
        return tags

    def _takes_turns(self, label: Codes, tags: list[str], moments: Codes, axis: Axis) -> bool:
        """Whether the label's levels run side by side, each in a rhythm of its own."""
        series = self._together([*tags, *filter(None, [self.group])])
        finer = series.split(label)
        parts = np.bincount(series.rows[finer.first_rows()])
        rows = np.flatnonzero((parts[series.rows] > 1) & (moments.rows < len(axis.stamps)))
        rows = rows[np.argsort(series.rows[rows] * moments.n + moments.rows[rows], kind="stable")]
        if (
            finer.n * _STEPS_PER_SIGNAL > len(rows)
            or np.diff(label.rows[rows]).astype(bool).mean() < 0.5
        ):
            return False
        times = pd.Series(axis.numbers()[moments.rows[rows]])
        # Weekdays and shifts take turns too, but evenly, and they come round in a day or more.
        even = rate_of(np.diff(times)).regular
        longest = np.inf if not even else DAY if axis.dated else 0
        rates = [(rate_of(np.diff(x)), len(x)) for _, x in times.groupby(finer.rows[rows])]
        return 2 * sum(n for x, n in rates if x.regular and x.spacing < longest) > len(rows)

    def _series_label(self, tags: list[str], n_steps: int) -> str | None:
        """Find a label that tells subjects apart, each of which has the same signals."""
        others = [name for name in tags if not names_tags(name)]
        if len(tags) < 2 or not others or self.given or self.request.group:
            return None
        name = max(others, key=lambda name: (names_ids(name), self.codes(name).n))
        n_signals, rest = self._together(tags).n, self._together([x for x in tags if x != name])
        crossed = 2 * n_signals > rest.n * self.codes(name).n
        too_many = n_signals * _STEPS_PER_SIGNAL > min(n_steps, self.n_rows / n_signals)
        return name if crossed and (names_ids(name) or too_many) else None

    def _respells(self, name: str, value: str) -> bool:
        """Whether the column holds the values again, as some historians write them twice."""
        numbers, values = (self.readings[x].values["."] for x in (name, value))
        return bool(np.isclose(numbers, values, rtol=1e-3).mean() > 0.5)

    def _untimed(self, value: str, tags: list[str], rest: list[str]) -> LongForm | None:
        """Undo a melt: readings share a row if they agree in all else, and in their turn."""
        signal = self._together(tags)
        rest = [name for name in rest if name not in tags and not self._counts_rows(name)]
        rest = [name for name in rest if not signal.determines(self.codes(name))]
        quality = [name for name in rest if names_quality(name)]
        rest = [name for name in rest if name not in quality]
        key = self._together([*rest, self.group] if self.group else rest)
        turns = pd.Series(key.rows).groupby(key.split(signal).rows).cumcount().to_numpy()
        rows = key.split(Codes.of(turns))
        # Readings can be paired by their turn only if none is lacking.
        if self.n_rows < (1 if turns.any() else 0.51) * rows.n * signal.n or signal.n < 2:
            if not self.given:
                return None
            raise ValueError(
                "nothing says which readings belong in one row. Name the column of times with "
                "--time, or leave out with --exclude the columns that differ between the signals."
            )
        if turns.any():
            self.notes.append("Put the first readings of all signals in one row, and so on.")
        return LongForm(
            value, self._coded(tags), rows, None, (), self.group, rest, quality, self.notes
        )


def _names_time(name: str) -> bool:
    return names_times(name) or not _TIME_WORDS.isdisjoint(words_of(name))
