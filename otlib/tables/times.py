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
from otlib.tables.course import MANY_REPEATS, Course, as_numbers, falls_steadily, predictability
from otlib.tables.dates import have_years, on_calendar
from otlib.tables.messages import listing, option, quote
from otlib.tables.names import (
    CALENDAR_UNITS,
    calendar_unit,
    holds_dates,
    is_unnamed,
    may_name_subjects,
    names_countdown,
    names_dates,
    names_rows,
    names_times,
)
from otlib.tables.stamp_columns import PARTS, StampColumn, read_times, stamp_columns
from otlib.tables.subjects import Labels, find_subjects

NONE = "none"  # as --time or --group, unless a column has that name
IN_ORDER = f"If the rows stand oldest first, one step apart, give {option('time', NONE)}."
_LEANING = 0.2  # the trend of a column that starts again for each subject, at the least
_FEW_VALUES = 5  # a column with fewer is a switch or a category


class Stamps(NamedTuple):
    """Every row of the input has its time and its series, if the input gives them."""

    times: pd.Index | None = None
    groups: pd.Index | None = None
    used: tuple[str, ...] = ()  # the columns that they came from
    day_first: bool | None = None  # as the dates showed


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

    @cached_property
    def course(self) -> Course:
        return Course.of(self.numbers, self.subjects.codes if self.subjects else None)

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
        days = self.times.dtype.kind == "M" and not np.nanmax(self.numbers % 86_400)  # as months
        return (course.exact or shared or days) and bool(
            course.direction or self.sign == _Sign.SIZE
        )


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
                self._account_for_the_rest(subjects, group)
        if not (group or subjects):
            self._mention_blocks(names)
        group = subjects.name if subjects else None
        groups = pd.Index(self._columns[group].texts, name=group) if group else None
        if chosen and day_first is None:
            day_first = self._columns[names[0]].shown_order(chosen.times)
        times = chosen.times if chosen else None
        return Stamps(times, groups, (*names, *([group] if group else [])), day_first)

    @cached_property
    def _columns(self) -> dict[str, StampColumn]:
        return stamp_columns(self.body, self.positions, self.missing)

    def _measured(self, but: Collection[str]) -> pd.DataFrame:
        """The columns of numbers, less the counters, which follow from the last row anyhow."""
        return pd.DataFrame(
            {
                name: column.numbers
                for name, column in self._columns.items()
                if name not in but and column.numbers is not None and not _leans(column.numbers)
            },
            index=pd.RangeIndex(len(self.body.row_numbers)),
        )

    def _subjects(
        self, group: str | None, time: Sequence[str], times: np.ndarray | None, notes: list[str]
    ) -> Labels | None:
        if group:
            if group not in self._columns:
                return None
            return Labels(group, pd.factorize(self._columns[group].texts)[0], worded=True)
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
        columns = [column for name, column in self._columns.items() if name != group]
        tried: list[_Candidate] = []
        for names in _written_times(columns):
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
        return next(filter(_starts_again, tried), next(iter(dated), None))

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

    def _account_for_the_rest(self, subjects: Labels | None, group: str | None) -> None:
        """With no time, the rows count as they stand: ask if a column says that they may not."""
        for name, column in self._columns.items():
            if name == (subjects.name if subjects else group) or not column.present.any():
                continue
            if column.counts is None:
                _refuse_unread_dates(column)
                if column.holds_times:
                    self.notes.append(_passed_over(name, "runs neither steadily nor evenly"))
                continue
            series = subjects.codes if subjects else None
            course = Course.of(column.counts, series)
            named = any(map(names_times, column.titles))
            cycling = course.exact and (named or _counts_by_one(column.counts))
            varied = len(pd.unique(column.counts)) >= _FEW_VALUES
            if falls_steadily(column.counts, series) or (cycling and course.trend < -_LEANING):
                raise ValueError(
                    f"{quote(name)} falls from row to row, so the newest row may stand first. If "
                    f"that column is the time, give {option('time', name)}; if it only shows the "
                    f"order, sort the rows oldest first. {IN_ORDER}"
                )
            if _numbers_rows(column):
                continue
            if course.exact and not (course.repeats or course.direction) and varied:
                raise ValueError(
                    f"{quote(name)} counts in even steps, but not in the order of the rows. If it "
                    f"is the time, give {option('time', name)}. {IN_ORDER}"
                )
            if course.direction > 0 and varied:
                self.notes.append(_passed_over(name, "rises as a total or a trend does"))
            elif named:
                self.notes.append(_passed_over(name, "does not run steadily"))

    def _mention_blocks(self, time: Sequence[str]) -> None:
        for name, column in self._columns.items():
            labels = None if name in time else column.labels
            if labels and (labels.named or (labels.in_blocks and labels.worded)):
                self.notes.append(
                    f"Took the rows for one series, along which {quote(name)} changes. If it tells "
                    f"{labels.count:,} series apart, give {option('group', name)}."
                )


def _written_times(columns: list[StampColumn]) -> Iterator[list[str]]:
    """Each date, with the time of day if that stands apart; and then each clock or duration."""
    clocks = [column.name for column in columns if column.holds_times and column.holds_clock]
    hours = [
        column.name
        for column in columns
        if calendar_unit(column.header) == "hour" and column.numbers is not None
    ]
    for column in columns:
        numbered = column.numbers is not None and holds_dates(column.header, column.numbers)
        if numbered or (column.holds_times and column.name not in clocks):
            yield [column.name, *((clocks + hours)[:1] if clocks + hours and column.daily else [])]
    yield from ([name] for name in clocks)


def _counted_times(columns: list[StampColumn]) -> Iterator[tuple[list[str], _Sign]]:
    """The parts of a date, each column of numbers that could count time, and pairs of those."""
    units = {calendar_unit(c.header): c.name for c in reversed(columns) if c.counts is not None}
    if len(parts := [units[unit] for unit in takewhile(units.__contains__, PARTS)]) > 1:
        yield parts, _Sign.DATES
    for column in columns:
        if column.counts is None or _numbers_rows(column):
            continue
        if any(map(names_times, column.titles)):
            yield [column.name], _Sign.NAME
        elif names_countdown(column.header):
            continue
        elif column.numbers is not None and on_calendar(column.numbers):
            yield [column.name], _Sign.SIZE
        elif _leans(column.counts):
            yield [column.name], _Sign.COURSE
    for pair in pairwise(units[unit] for unit in CALENDAR_UNITS if unit in units):
        yield list(pair), _Sign.NAME


def _leans(numbers: np.ndarray) -> bool:
    """Whether clearly more of the changes go one way than the other."""
    moves = np.sign(np.diff(numbers[np.isfinite(numbers)]))
    return bool(abs(moves.sum()) > _LEANING * np.count_nonzero(moves))


def _counts_by_one(numbers: np.ndarray) -> bool:
    return bool(np.mean(np.abs(np.diff(numbers)) == 1) > 0.7 and _leans(numbers))


def _numbers_rows(column: StampColumn) -> bool:
    """Ids and a saved frame's index tell how the rows once stood, which need not be by time."""
    if column.counts is None or names_times(column.header):
        return False
    unnamed = is_unnamed(column.header) and np.nanmin(column.counts) in (0, 1)
    return names_rows(column.header) or (unnamed and _counts_by_one(column.counts))


def _may_count(candidate: _Candidate) -> bool:
    """A "trial" can count a patient's time, but a "patient" does not count a phase's."""
    subjects = candidate.subjects
    return not (may_name_subjects(candidate.names[0]) and subjects and not subjects.named)


def _starts_again(candidate: _Candidate) -> bool:
    """Whether these are times that are too coarse, or of several series, and no hour or month."""
    course = candidate.course
    if candidate.sign > _Sign.NAME or course.repeats <= MANY_REPEATS:
        return False
    cyclic = calendar_unit(candidate.names[0]) not in (None, "year")
    return abs(course.trend) == 1 if cyclic else course.even and abs(course.trend) > _LEANING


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


def _refuse_unread_dates(column: StampColumn) -> None:
    if column.holds_times or column.texts.nunique() < _FEW_VALUES:
        return
    texts = column.texts.dropna()
    named = names_times(column.header) or names_dates(column.header)
    if have_years(texts) or (named and (texts.str.contains(r"\d").all() or texts.is_unique)):
        raise ValueError(
            f"column {quote(column.name)} seems to hold times, but {quote(texts.iloc[0])} cannot "
            f"be read. Write dates as 2024-01-31, or name another column with --time. {IN_ORDER}"
        )


def _passed_over(name: str, reason: str) -> str:
    return (
        f"Did not take {quote(name)} for the time, since it {reason}. "
        f"If it is the time, give {option('time', name)}."
    )
