"""Tell a long log from other tables, and find the part that each of its columns plays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from otlib.tables.cells import Cells
from otlib.tables.columns import read_cells
from otlib.tables.long.labels import Codes
from otlib.tables.long.names import (
    names_only_tags,
    names_quality,
    names_stamps,
    names_status,
    names_tags,
    names_values,
)
from otlib.tables.long.steps import DAY, Axis, rate_of
from otlib.tables.long.survey import Survey
from otlib.tables.messages import listing, option
from otlib.tables.names import names_ids, tidy, tidy_all
from otlib.tables.request import Request

_MOST_COLUMNS = 40
_MOST_REPEATS = 0.2
_STEPS_PER_SIGNAL = 3
_QUERY_RANGE = "_start", "_stop"  # InfluxDB repeats them in every row


@dataclass(frozen=True)
class LongForm:
    """The columns of a long log by their parts, and what they say of each row."""

    value: str
    tags: dict[str, Codes]  # together they name the signal
    moments: Codes  # the rank of a row's time; or without times, which row it goes to
    axis: Axis | None  # a row without a time has the rank after the last of its stamps
    time: Sequence[str]
    group: str | None
    others: Sequence[str]  # they stay if they have one value in each row of the wide table
    quality: Sequence[str]
    notes: list[str]


def find_form(cells: Cells, positions: dict[str, int], request: Request) -> LongForm | None:
    """Give None if the table is no long log, or if the options speak of its columns as they are."""
    given = tidy_all(request.long)
    if given == ["none"] or request.signals or len(cells.row_numbers) < 2:
        return None
    if given and (len({*given}) < max(len(given), 2) or not {*given} <= {*positions}):
        raise ValueError(
            f"--long takes none, or the columns that name a signal and then the column of values, "
            f"as in TAG,VALUE, not {listing(given)}. It has {listing(positions, 40)}."
        )
    unwanted = {*tidy_all(request.exclude), *(_QUERY_RANGE if "_time" in positions else ())}
    offered = {name: j for name, j in positions.items() if name in given or name not in unwanted}
    as_they_are = request.columns is not None and {*tidy_all(request.columns)} <= {*positions}
    if not given and (as_they_are or len(offered) > _MOST_COLUMNS):
        return None
    group = tidy(request.group or "")
    search = _Search(
        Survey(cells, offered, request), request, given, group if group in offered else None
    )
    return search.form()


@dataclass(frozen=True)
class _Search:
    survey: Survey
    request: Request
    given: list[str]  # the columns of --long
    group: str | None

    def form(self) -> LongForm | None:
        survey, given = self.survey, self.given
        rest = [name for name in survey.positions if name not in (self.group, *given)]
        if isinstance(self.request.time, bool):
            time = survey.time_columns(rest)
        else:
            time = [name for name in tidy_all(self.request.time) if name in rest]
        rest = [name for name in rest if name not in time]
        if not (value := given[-1] if given else survey.value_column(rest)):
            return None
        rest = [name for name in rest if name != value and not survey.counts_rows(name)]
        tags = given[:-1] or [*filter(names_only_tags, rest), *filter(names_tags, rest)][:1]
        named = bool(given or (tags and names_values(value)))
        if time:
            return self._timed(value, tags, time, rest, named)
        return self._untimed(value, tags, rest) if named else None

    def _timed(
        self, value: str, tags: list[str], time: list[str], rest: list[str], named: bool
    ) -> LongForm | None:
        """With `named`, the names are those of a log, and its rows need not show that it is one."""
        survey, notes = self.survey, list[str]()
        quality = [name for name in rest if names_quality(name) or names_status(name)]
        measured = [name for name in rest if name not in quality and survey.is_measured(name)]
        labels = [name for name in rest if name not in measured and not names_quality(name)]
        if not named and (measured or not any(map(survey.could_name_signals, labels))):
            return None
        try:
            moments, axis = survey.moments(time, notes)
        except ValueError:
            if named and (self.given or self.request.time):
                raise
            return self._untimed(value, tags, [*time, *rest]) if named else None
        tags = self._with_labels(tags, labels, moments, axis) or labels[:1]
        group = self.group or self._series_label(tags, moments.n)
        tags = [name for name in tags if name != group and survey.codes(name).n > 1]
        if (signal := survey.codes(*tags)).n < 2:
            return None
        quality = [name for name in quality if name not in (*tags, group)]
        rest = [name for name in rest if name not in (group, *quality)]
        others = [name for name in rest if not signal.determines(survey.codes(name))]
        coded = {name: survey.codes(name) for name in tags}
        form = LongForm(value, coded, moments, axis, time, group, others, quality, notes)

        # Where each reading has a stamp of its own, any column is a function of the time.
        row = moments.split(survey.codes(group))
        shared = 3 * row.n <= 2 * survey.n_rows
        fixed_by = row if shared else survey.codes(group)
        varying = [name for name in others if not fixed_by.determines(survey.codes(name))]
        if named:
            second = [name for name in varying if name in measured and not names_stamps(name)]
            is_long = bool(self.given) or all(survey.respells(name, value) for name in second)
            return form if is_long and self._is_meant(form, named) else None
        if (
            not survey.could_name_signals(tags[0])
            or varying
            or any(map(survey.is_numeric, others))
            or row.split(signal).n < (1 - _MOST_REPEATS) * survey.n_rows
        ):
            return None
        if shared or self._takes_turns(signal, [], moments, axis):
            return form if self._is_meant(form, named) else None
        if self.request.time:
            self._suggest(form)
        return None

    def _is_meant(self, form: LongForm, named: bool) -> bool:
        """Whether the rows make little sense as they stand, unlike those of each day's sales."""
        tags, axis, timed = list(form.tags), form.axis, self.request.time
        if self.given:
            return True
        if {form.value, *tags} & {*tidy_all(self.request.needed)}:
            return False
        enough = self.survey.n_rows >= _STEPS_PER_SIGNAL * self.survey.codes(*tags).n ** 2
        logged = axis and axis.dated and np.median(np.diff(axis.numbers())) < DAY / 2
        if (named and timed) or (
            enough and (timed or logged or names_tags(tags[0]) or names_values(form.value))
        ):
            return True
        self._suggest(form)
        return False

    def _suggest(self, form: LongForm) -> None:
        self.request.notes.append(
            f"If each row is one reading of the signal that {listing(form.tags)} names, give "
            f"{option('long', [*form.tags, form.value])}."
        )

    def _with_labels(
        self, tags: list[str], labels: list[str], moments: Codes, axis: Axis
    ) -> list[str]:
        """Add the fewest labels with which the times stop repeating, or fall into a rhythm."""
        survey, by_repeats = self.survey, []
        key = moments.split(survey.codes(self.group))
        signals = survey.codes(*tags)
        readings = key.split(signals)
        for name in sorted(labels, key=lambda name: (names_status(name), survey.is_numeric(name))):
            if signals.determines(codes := survey.codes(name)):
                continue
            more, finer = signals.split(codes), readings.split(codes)
            # A label must set apart half a signal's worth of readings, not a few repeated ones.
            if 2 * (finer.n - readings.n) * more.n >= survey.n_rows:
                by_repeats.append(name)
            elif more.n * _STEPS_PER_SIGNAL > survey.n_rows or not (
                (tags and names_ids(name)) or self._takes_turns(codes, tags, moments, axis)
            ):
                continue
            tags, signals, readings = [*tags, name], more, finer
        for name in reversed(by_repeats if len(tags) > 1 else []):
            fewer = [other for other in tags if other != name]
            if key.split(survey.codes(*fewer)).n == readings.n:
                tags = fewer
        return tags

    def _takes_turns(self, label: Codes, tags: list[str], moments: Codes, axis: Axis) -> bool:
        """Whether the label's levels run side by side, each in a rhythm of its own."""
        series = self.survey.codes(*tags, self.group)
        finer = series.split(label)
        parts = np.bincount(series.rows[finer.first_rows()])
        rows = np.flatnonzero((parts[series.rows] > 1) & (moments.rows < len(axis.stamps)))
        rows = rows[np.argsort(series.rows[rows] * moments.n + moments.rows[rows], kind="stable")]
        if 2 * np.count_nonzero(np.diff(label.rows[rows])) <= len(rows):
            return False
        times = pd.Series(axis.numbers()[moments.rows[rows]])
        # Weekdays and shifts take turns too, but evenly, and they come round in a day or more.
        longest = np.inf if not rate_of(np.diff(times)).regular else DAY if axis.dated else 0
        rates = [(rate_of(np.diff(x)), len(x)) for _, x in times.groupby(finer.rows[rows])]
        return 2 * sum(n for x, n in rates if x.regular and x.spacing < longest) > len(rows)

    def _series_label(self, tags: list[str], n_moments: int) -> str | None:
        """Find a label that tells subjects apart, each of which has the same signals."""
        codes = self.survey.codes
        others = [name for name in tags if not (names_only_tags(name) or name in self.given)]
        if len(tags) < 2 or not others or self.request.group:
            return None
        name = max(others, key=lambda name: (names_ids(name), codes(name).n))
        n_signals, n_shared = codes(*tags).n, codes(*(x for x in tags if x != name)).n
        crossed = 2 * n_signals > n_shared * codes(name).n
        too_many = n_signals * _STEPS_PER_SIGNAL > min(n_moments, self.survey.n_rows / n_signals)
        return name if crossed and (names_ids(name) or too_many) else None

    def _untimed(self, value: str, tags: list[str], rest: list[str]) -> LongForm | None:
        """Undo a melt: readings share a row if they agree in all else, and in their turn."""
        survey = self.survey
        signal = survey.codes(*tags)
        rest = [name for name in rest if not signal.determines(survey.codes(name))]
        quality = list(filter(names_quality, rest))
        rest = [name for name in rest if name not in quality]
        key = survey.codes(*rest, self.group)
        turns = pd.Series(key.rows).groupby(key.split(signal).rows).cumcount().to_numpy()
        rows = key.split(Codes.of(turns))
        # Readings can be paired by their turn only if none is lacking.
        if survey.n_rows < (1 if turns.any() else 0.51) * rows.n * signal.n or signal.n < 2:
            if not self.given:
                return None
            raise ValueError(
                "nothing says which readings belong in one row. Name the column of times with "
                "--time, or leave out with --exclude the columns that differ between the signals."
            )
        for name in (x for x in rest if survey.is_numeric(x) and survey.codes(x).n == rows.n):
            numbers = read_cells(survey.cells.columns[survey.positions[name]], ()).values["."]
            if not (numbers % 1).any():  # it numbers the rows, so it gives their order
                rows = Codes(np.unique(numbers, return_inverse=True)[1], rows.n)
                break
        coded = {name: survey.codes(name) for name in tags}
        form = LongForm(value, coded, rows, None, (), self.group, rest, quality, [])
        if turns.any():
            form.notes.append("Put the first readings of all signals in one row, and so on.")
        return form if self._is_meant(form, named=True) else None
