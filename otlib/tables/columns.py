"""Decide, column by column, what is a measurement and what is to be left out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otlib._text import count
from otlib.tables.cells import Cells
from otlib.tables.codes import without_declared, without_guessed
from otlib.tables.levels import holds_few_levels, ordered_bands
from otlib.tables.messages import listing, quote
from otlib.tables.names import (
    DATE_OR_TIME,
    is_index,
    is_survey_record,
    label_kind,
    names_ids,
    tidy,
    unit_in,
)
from otlib.tables.numbers import Reading, read_numbers
from otlib.tables.request import Request
from otlib.tables.table import CONSTANT, TO_KEEP
from otlib.tables.words import is_no_answer, is_no_number, is_scale, read_levels

DATES = "dates or times"
_MANY_WORDS, _MANY_CELLS = 5, 0.02


def usable_columns(
    body: Cells, positions: dict[str, int], request: Request
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values of the columns that are kept, and the reason for each one left out.

    A column that was asked for by name is never left out: it is usable, or a problem.
    """
    readings = {name: read_cells(body.columns[j], request.missing) for name, j in positions.items()}
    marks = {reading.best_mark() for reading in readings.values() if is_numeric(reading)} - {None}
    sorter = _Sorter(body, request, marks.pop() if len(marks) == 1 else None)
    for name, position in positions.items():
        sorter.add(name, position, readings.pop(name))
    values = sorter.values if request.keep_codes else without_guessed(sorter.values, request.notes)
    for name, column in values.items():
        if (gaps := pd.isna(column)).any():
            cells = body.columns[positions[name]].filter(pa.array(gaps))
            decimal = request.guesses[name].decimal if isinstance(column, np.ndarray) else None
            request.record(name, gaps=int(gaps.sum()), missing=_spellings(cells, decimal))
    return values, sorter.left_out


def _spellings(gaps: pa.Array, decimal: str | None) -> tuple[float | str, ...]:
    """The distinct codes and words in these cells. Without a decimal mark, all are words."""
    distinct = pc.unique(gaps.drop_null())
    numbers = read_cells(distinct, ()).values[decimal or "."]
    spellings = (
        float(number) if decimal and np.isfinite(number) else tidy(str(cell))
        for cell, number in zip(distinct.to_pylist(), numbers, strict=True)
        if cell == cell
    )
    return tuple(dict.fromkeys(filter(lambda spelling: spelling != "", spellings)))


@dataclass(frozen=True)
class _Sorter:
    body: Cells
    request: Request
    file_mark: str | None  # the decimal mark, if all columns that show one agree
    values: dict[str, Any] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, position: int, reading: Reading) -> None:
        names = self.body.names
        asked, header = self.request.columns is not None, tidy(names[position])
        mark = self.request.decimal or reading.best_mark() or self.file_mark
        column, kind = reading.values[mark or "."], None
        gaps, unit = int(np.count_nonzero(~reading.present)), reading.unit or unit_in(name)
        self.request.record(name, gaps=gaps, decimal=mark or ".", unit=unit)
        if is_numeric(reading):
            first = position == 0 or (position == 1 and bool(header) and is_index(names, 0))
            kind = label_kind(header, column, has_header=any(names), first=first)
        if not kind and reading.present.any() and is_index(names, position):
            kind = "row labels"
        if is_survey_record(names, position):
            kind = "the survey tool's own record"
        if kind and not asked:
            self.left_out[name] = f"{kind}; {TO_KEEP}"
        elif not is_numeric(reading) or _are_labels(self.body.columns[position], reading, column):
            self._add_words(name, position, reading)
        else:
            self._check_numbers(name, position, reading, mark)
            self.values[name] = without_declared(column, self.request.missing, mark or ".")

    def _add_words(self, name: str, position: int, reading: Reading) -> None:
        cells, header = self.body.columns[position], tidy(self.body.names[position])
        asked, reason = self.request.columns is not None, describe(cells, reading)
        levels = self._levels(name, cells) if self.request.mixed else None
        if levels is not None and (
            asked or ordered_bands(levels.categories) or not (reason == DATES or names_ids(header))
        ):
            self.values[name] = levels
        elif asked:
            self.request.problems.append(
                f"column {quote(name)} holds {reason}, not numbers. "
                "Code it as numbers, or take it out of --columns."
            )
        elif self.request.mixed and reading.present.all() and _is_one_word(cells):
            self.left_out[name] = CONSTANT
            self.request.record(name, constant=tidy(str(cells[0])))
        elif header or reading.present.any():
            self.left_out[name] = reason

    def _levels(self, name: str, cells: pa.Array) -> pd.Categorical | None:
        """A scale stays a scale, although some said that they did not know."""
        levels = read_levels(cells, self.request.missing)
        gaps = [] if levels is None else list(filter(is_no_answer, levels.categories))
        if levels is not None and not gaps and not is_scale(levels):  # where "bad" is a grade
            gaps = list(filter(is_no_number, levels.categories))
        if gaps and not self.request.keep_codes:
            rest = read_levels(cells, [*self.request.missing, *gaps])
            if rest is not None and is_scale(rest):
                self._note_gaps(name, gaps, pd.isna(rest).sum() - pd.isna(levels).sum())
                return rest
        return levels

    def _check_numbers(self, name: str, position: int, reading: Reading, mark: str | None) -> None:
        unread, decimal = (
            reading.present & np.isnan(reading.values[mark or "."]),
            self.request.decimal,
        )
        words = _words_at(self.body.columns[position], unread)
        if words and all(map(is_no_number, words)):
            self._note_gaps(name, words, unread.sum())
        elif words:
            others = f" Nor is {listing(list(words)[1:], 6)}." if len(words) > 1 else ""
            self.request.problems.append(
                f"{self._point_at(name, position, unread)} is not a number"
                f"{f' with the decimal mark {decimal!r}' if decimal else ''}.{others} Correct it, "
                "mark it as missing with --missing, or leave the column out with --exclude."
            )
        if mark is None and _needs_decimal_option(reading, self.body.separator):
            self.request.problems.append(
                f"{self._point_at(name, position, reading.ambiguous())} could hold a decimal "
                "mark or a thousands separator. Give the decimal mark: --decimal . or --decimal ,"
            )
        if reading.unit:
            self.request.notes.append(f"Read {quote(name)} without its unit {quote(reading.unit)}.")

    def _note_gaps(self, name: str, words: Iterable[str], n_cells: int) -> None:
        self.request.notes.append(
            f"Took {listing(words)} for a missing value: {count(n_cells, 'gap')} in {quote(name)}."
        )

    def _point_at(self, name: str, position: int, rows: np.ndarray) -> str:
        index = int(rows.argmax())
        cell = str(self.body.columns[position][index])
        return f"row {self.body.row_numbers[index]}, column {quote(name)}: {quote(cell)}"


def _words_at(cells: pa.Array, rows: np.ndarray) -> dict[str, int]:
    """How often each stands there, in the order of the file."""
    counted = cells.filter(pa.array(rows)).value_counts() if rows.any() else []
    return {str(entry["values"]): entry["counts"].as_py() for entry in counted}


def _are_labels(cells: pa.Array, reading: Reading, column: np.ndarray) -> bool:
    """Whether the words among the numbers are no slips, but labels such as 3+ or codes as A17."""
    words = _words_at(cells, reading.present & np.isnan(column))
    words = {word: n for word, n in words.items() if not is_no_number(word)}
    if not words:
        return False
    numbers = np.unique(column[~np.isnan(column)])
    if holds_few_levels(len(numbers) + len(words), int(reading.present.sum())):
        bands = ordered_bands([*words, *(f"{number:g}" for number in numbers)])
        return bool(bands) or max(words.values()) > 1
    codes = [word for word in words if re.search(r"[^\W\d]|\d-\d", word)]
    many = len(codes) >= _MANY_WORDS and sum(words.values()) >= _MANY_CELLS * len(column)
    return many and not (numbers % 1).any()


def read_cells(cells: pa.Array, missing: Sequence[str]) -> Reading:
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    kind = cells.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        floats = cells.cast(pa.float64(), safe=False)
        return Reading.of_numbers(floats.to_numpy(zero_copy_only=False))
    if _is_text(kind):
        return read_numbers(pc.utf8_trim_whitespace(cells.cast(pa.large_string())), missing)
    nothing = np.full(len(cells), np.nan)
    return Reading({".": nothing, ",": nothing}, cells.is_valid().to_numpy(zero_copy_only=False))


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _is_one_word(cells: pa.Array) -> bool:
    return _is_text(cells.type) and pc.count_distinct(cells).as_py() == 1


def is_numeric(reading: Reading) -> bool:
    """Half of the cells are enough: the rest are then errors to mend, not a reason to drop it."""
    readable = ~(np.isnan(reading.values["."]) & np.isnan(reading.values[","]))
    return bool(readable.any() and 2 * readable.sum() >= reading.present.sum())


def describe(cells: pa.Array, reading: Reading) -> str:
    if not reading.present.any():
        return "no values"
    words = reading.present & np.isnan(reading.values["."])
    example = str(cells[int(words.argmax())])
    if pa.types.is_temporal(cells.type) or DATE_OR_TIME.match(example):
        return DATES
    return f"text, such as {quote(example)}"


def _needs_decimal_option(reading: Reading, separator: str | None) -> bool:
    """With no other clue, 1.234 has a decimal point and 1,234 could be either."""
    ambiguous = reading.ambiguous()
    if not ambiguous.any():
        return False
    has_comma = np.abs(reading.values["."][ambiguous]) > np.abs(reading.values[","][ambiguous])
    # Semicolons, or 1.234 among plain whole numbers, suggest a locale with decimal commas.
    among_whole = separator != "," and ambiguous.sum() < reading.present.sum()
    return bool(has_comma.any() or separator == ";" or among_whole)
