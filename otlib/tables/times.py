"""Which columns say when a row was taken, and to which series it belongs."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from otlib.tables.cells import Cells
from otlib.tables.course import (
    LEANING,
    MANY_REPEATS,
    Course,
    as_numbers,
    counts_by_one,
    leans,
    predictability,
)
from otlib.tables.dates import PARTS, on_calendar
from otlib.tables.messages import listing, option, quote
from otlib.tables.names import (
    CALENDAR_UNITS,
    calendar_unit,
    holds_dates,
    may_name_subjects,
    names_countdown,
    names_subjects,
    names_times,
)
from otlib.tables.stamp_columns import StampColumn, read_times, stamp_columns
from otlib.tables.subjects import Labels, find_subjects
from otlib.tables.untimed import IN_ORDER, NONE, account_for_no_time, account_for_one_series


class Stamps(NamedTuple):
    """Every row of the input has its time and its series, if the input gives them."""

    times: pd.Index | None = None
    groups: pd.Index | None = None
    used: tuple[str, ...] = ()  # the columns that they came from
    day_first: bool | None = None  # as the dates showed
    counter: bool = False  # nothing but its even steps suggests that the column is the time


class _Sign(IntEnum):
    """What suggests that a column is the time, the strongest first."""

    DATES = 0
    NAME = 1  # or it is written as a clock time or a duration
    SIZE = 2  # as of years or Unix times
    COURSE = 3


@dataclass(frozen=True, eq=False)
class _Candidate:
    """One reading of the rows' times, with the subjects that go with it."""

    names: Sequence[str]
    sign: _Sign
    times: pd.Index
    subjects: Labels | None
    notes: list[str]

    @cached_property
    def numbers(self) -> np.ndarray:
        return as_numbers(self.times)

    @property
    def series(self) -> np.ndarray | None:
        return self.subjects.codes if self.subjects else None

    @cached_property
    def course(self) -> Course:
        return Course.of(self.numbers, self.series)

    @property
    def sound(self) -> bool:
        """Whether it runs as time does. The weaker its sign, the more that takes."""
        course, shared = self.course, False
        if course.repeats > MANY_REPEATS or not course.evenness:
            return False
        if self.subjects:  # the waves of a study may be uneven, but most subjects have each
            shared = 2 * len(self.times) > self.subjects.count * self.times.nunique()
        if self.sign <= _Sign.NAME:
            return bool(course.direction or course.even or shared)
        falling = self.sign == _Sign.COURSE and course.direction < 0
        if falling and not (shared or counts_by_one(self.numbers, self.series)):
            return False  # it is as likely a ramp, so the reader asks
        days = self.times.dtype.kind == "M" and not np.nanmax(self.numbers % 86_400)  # as months
        regular = course.exact or shared or days
        return regular and (self.sign == _Sign.SIZE or course.direction != 0)


@dataclass(frozen=True)
class StampReader:
    body: Cells
    positions: dict[str, int]  # of the columns that were not excluded
    missing: Sequence[str]
    notes: list[str]
    doubts: dict[str, str] = field(default_factory=dict)
    variables: Collection[str] = ()  # a person asked for these, so they need a time's name

    def read(self, time: Sequence[str] | None, group: str | None, day_first: bool | None) -> Stamps:
        """What is not named is looked for, and "none" says that there is no such column."""
        off = {NONE} - {*self.positions}
        named = [name for name in [*(time or []), *([group] if group else [])] if name not in off]
        if unknown := [name for name in named if name not in self.positions]:
            raise ValueError(
                f"there is no column {listing(unknown)} for --time or --group. "
                f"It has {listing(self.positions, 40)}."
            )
        given = [name for name in time or [] if name not in off]
        chosen: _Candidate | None
        if given:
            chosen = self._candidate(given, _Sign.DATES, group, day_first)
        else:
            chosen = None if time else self._find_time(group, day_first)
        if chosen:
            undoing = f" {option('time', NONE)} takes the rows as they stand instead."
            self.notes.append(
                f"Read the time from {listing(chosen.names)}.{'' if given else undoing}"
            )
            self.notes.extend(chosen.notes)
            subjects, names = chosen.subjects, tuple(chosen.names)
        else:
            subjects, names = self._subjects(group, (), None, self.notes), ()
            if not time:
                self.notes.extend(account_for_no_time(self._columns.values(), subjects))
        if not (group or subjects):
            others = (column for name, column in self._columns.items() if name not in names)
            self.notes.extend(account_for_one_series(others))
        group = subjects.name if subjects else None
        groups = pd.Index(self._columns[group].texts, name=group) if group else None
        if chosen and day_first is None:
            day_first = self._columns[names[0]].shown_order(chosen.times)
        times = chosen.times if chosen else None
        counter = bool(chosen and chosen.sign == _Sign.COURSE and not group)
        return Stamps(times, groups, (*names, *([group] if group else [])), day_first, counter)

    @cached_property
    def _columns(self) -> dict[str, StampColumn]:
        return stamp_columns(self.body, self.positions, self.missing)

    def _measured(self, but: Collection[str]) -> pd.DataFrame:
        """The columns of numbers, less the counters, which follow from the last row anyhow."""
        return pd.DataFrame(
            {
                name: column.numbers
                for name, column in self._columns.items()
                if name not in but and column.numbers is not None and not leans(column.numbers)
            },
            index=pd.RangeIndex(len(self.body.row_numbers)),
        )

    def _subjects(
        self, group: str | None, time: Sequence[str], times: np.ndarray | None, notes: list[str]
    ) -> Labels | None:
        if group:
            if group not in self._columns:
                return None
            return Labels(group, pd.factorize(self._columns[group].texts)[0])
        others = (c.labels for name, c in self._columns.items() if name not in time)
        offered = [c for c in others if c and (c.named or c.name not in self.variables)]
        if not (guess := find_subjects(offered, times, lambda: self._measured(time))):
            return None
        labels, evidence = guess
        notes.append(
            f"{evidence} {quote(labels.name)}: took it as --group, for {labels.count:,} series. "
            f"{option('group', NONE)} undoes that."
        )
        return labels

    def _candidate(
        self, names: Sequence[str], sign: _Sign, group: str | None, day_first: bool | None
    ) -> _Candidate:
        parts, notes = [self._columns[name] for name in names], list[str]()
        times = read_times(parts, self.body.row_numbers, day_first, notes)
        if sign == _Sign.DATES and times.dtype.kind == "m":
            sign = _Sign.NAME
        subjects = self._subjects(group, names, as_numbers(times), notes)
        return _Candidate(names, sign, times, subjects, notes)

    def _find_time(self, group: str | None, day_first: bool | None) -> _Candidate | None:
        """Take the column with the strongest sign that runs as time does."""
        labels = [column.labels for column in self._columns.values() if names_subjects(column.name)]
        known = [subjects for subjects in labels if subjects]
        columns = [column for name, column in self._columns.items() if name != group]
        tried: list[_Candidate] = []
        for names in _written_times(columns, known):
            tried.append(self._candidate(names, _Sign.DATES, group, day_first))
            if tried[-1].sound and tried[-1].sign == _Sign.DATES:
                return _unopposed(tried[-1], tried)
        for names, sign in _counted_times(columns):
            if sign <= _Sign.NAME or names[0] not in self.variables:
                with suppress(ValueError):  # such as a "month" that counts to 60
                    tried.append(self._candidate(names, sign, group, day_first))
        sound = [candidate for candidate in tried if candidate.sound and _may_count(candidate)]
        dated = [candidate for candidate in tried if candidate.sign == _Sign.DATES]
        named = [candidate for candidate in sound if candidate.sign <= _Sign.NAME]
        if named:
            best = min(named, key=lambda c: (c.sign, bool(c.subjects and not c.subjects.named)))
            return _unopposed(best, tried)
        if unrepeated := [c for c in dated if c.course.repeats <= MANY_REPEATS]:
            return unrepeated[0]
        if sound:
            best = _unopposed(max(sound, key=self._merit), tried)
            self._doubt_direction(best)
            return best
        # These times repeat, and the fit will ask whose they are.
        return next((c for c in tried if _starts_again(c, bool(known))), next(iter(dated), None))

    def _merit(self, candidate: _Candidate) -> tuple[int, float]:
        """In a panel, the subjects' numbers count as steadily as the time does."""
        subjects = candidate.subjects
        values = self._measured([*candidate.names, subjects.name if subjects else ""]).to_numpy()
        series = subjects.codes if subjects else np.zeros(len(values), int)
        return -candidate.sign, predictability(values, candidate.numbers, series)

    def _doubt_direction(self, chosen: _Candidate) -> None:
        if chosen.sign == _Sign.COURSE and chosen.course.direction < 0:
            name = chosen.names[0]
            doubt = (
                f"{quote(name)} counts down, so the newest row was taken to stand first. If so, "
                f"confirm it with {option('time', name)}. {IN_ORDER}"
            )
            chosen.notes.append(doubt)
            self.doubts.update(dict.fromkeys(self.positions, doubt))


def _written_times(columns: list[StampColumn], subjects: list[Labels]) -> Iterator[list[str]]:
    """Each date, with the time of day if that stands apart; and then each clock or duration."""
    clocks = [column for column in columns if column.holds_times and column.holds_clock]
    finer_times = clocks + [
        column
        for column in columns
        if calendar_unit(column.header) == "hour" and column.numbers is not None
    ]
    for column in columns:
        numbered = column.numbers is not None and holds_dates(column.header, column.numbers)
        if numbered or (column.holds_times and column not in clocks):
            # Beside a date that no two rows share, "7:30" may well be the hours of sleep.
            finer = [c for c in finer_times if names_times(c.header) or not column.texts.is_unique]
            if finer and column.daily:
                yield [column.name, finer[0].name]
            elif not _is_fixed(column, subjects):
                yield [column.name]
    yield from ([column.name] for column in clocks if not _is_fixed(column, subjects))


def _counted_times(columns: list[StampColumn]) -> Iterator[tuple[list[str], _Sign]]:
    """The parts of a date, each column of numbers that could count time, and pairs of those."""
    units = {calendar_unit(c.header): c.name for c in reversed(columns) if c.counts is not None}
    if len(parts := [units[unit] for unit in takewhile(units.__contains__, PARTS)]) > 1:
        yield parts, _Sign.DATES
    for column in columns:
        if column.counts is None or column.numbers_rows:
            continue
        if column.named_time:
            yield [column.name], _Sign.NAME
        elif names_countdown(column.header):
            continue
        elif column.numbers is not None and on_calendar(column.numbers):
            yield [column.name], _Sign.SIZE
        elif leans(column.counts):
            yield [column.name], _Sign.COURSE
    for pair in pairwise(units[unit] for unit in CALENDAR_UNITS if unit in units):
        yield list(pair), _Sign.NAME


def _is_fixed(column: StampColumn, subjects: list[Labels]) -> bool:
    """Whether a date is one for all rows, or one for each subject, as a date of birth is."""
    codes = pd.Series(pd.factorize(column.texts if column.typed is None else column.typed)[0])
    counts = (codes.groupby(labels.codes).nunique().max() for labels in subjects)
    return codes.max() == 0 or 1 in counts


def _may_count(candidate: _Candidate) -> bool:
    """A "trial" can count a patient's time, but a "patient" does not count a phase's."""
    subjects = candidate.subjects
    return not (may_name_subjects(candidate.names[0]) and subjects and not subjects.named)


def _starts_again(candidate: _Candidate, several: bool) -> bool:
    """Whether these are times that are too coarse, or of several series, and no hour or month."""
    course = candidate.course
    if candidate.sign > _Sign.NAME or course.repeats <= MANY_REPEATS:
        return False
    cyclic = calendar_unit(candidate.names[0]) not in (None, "year") and not several
    return abs(course.trend) == 1 if cyclic else course.even and abs(course.trend) > LEANING


def _unopposed(chosen: _Candidate, tried: list[_Candidate]) -> _Candidate:
    """Ask where a column with as strong a sign of time runs the other way."""
    for rival in tried:
        timelike = rival.sign < _Sign.COURSE or rival.sound
        opposed = rival.course.direction * chosen.course.direction < 0
        alike = rival.subjects is None or rival.subjects is chosen.subjects
        if rival.sign <= chosen.sign and timelike and opposed and alike:
            raise ValueError(
                f"{listing(chosen.names)} and {listing(rival.names)} could each be the time, but "
                f"one rises where the other falls. Name the time with --time. {IN_ORDER}"
            )
    return chosen
