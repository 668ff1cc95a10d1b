"""Decide, column by column, what is a measurement and what is to be left out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otlib._text import count
from otlib.tables.cells import Cells, as_mask
from otlib.tables.codes import without_declared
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
from otlib.tables.suspects import Suspect, settle
from otlib.tables.table import CONSTANT, TO_KEEP
from otlib.tables.words import folded, gap_odds, is_no_number, is_nothing, is_scale, read_levels

DATES = "dates or times"
_MANY_WORDS, _MANY_CELLS = 5, 0.02
# Log odds for a gap: of any dash, and where the file has its own way to write a gap or a zero.
_DASH, _SPELLED_SO = 0.5, 6.0


def usable_columns(
    body: Cells,
    positions: dict[str, int],
    request: Request,
    readings: dict[int, Reading] | None = None,
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values of the columns that are kept, and the reason for each one left out.

    A column that was asked for by name is never left out: it is usable, or a problem.
    """
    readings = readings or read_columns(body, positions.values(), request)
    numeric = filter(is_numeric, map(readings.__getitem__, positions.values()))
    marks = {reading.best_mark() for reading in numeric} - {None}
    sorter = _Sorter(body, request, marks.pop() if len(marks) == 1 else None)
    for name, position in positions.items():
        sorter.add(name, position, readings.pop(position))
    values = settle(sorter.values, sorter.suspects(), request)
    for name, column in values.items():
        request.record(name, gaps=int((gaps := pd.isna(column)).sum()))
        if gaps.any():
            cells = body.columns[positions[name]].filter(pa.array(gaps))
            decimal = request.guesses[name].decimal if isinstance(column, np.ndarray) else None
            request.record(name, missing=_spellings(cells, decimal))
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
    _suspects: list[Suspect] = field(default_factory=list)
    _gaps: set[str] = field(default_factory=set)  # the words that are gaps among numbers

    def suspects(self) -> list[Suspect]:
        """A file keeps to its spelling of a gap."""
        return [
            replace(x, odds=x.odds + _SPELLED_SO * (x.token.lower() in self._gaps))
            for x in self._suspects
        ]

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
        if kind and not asked and name not in self.request.kinds:
            self.left_out[name] = f"{kind}; {TO_KEEP}"
        elif not is_numeric(reading) or self._are_labels(position, reading, column):
            self._add_words(name, position, reading)
        else:
            self._check_numbers(name, position, reading, mark)
            column = without_declared(column, self.request.missing, mark or ".")
            self.values[name] = self._with_zeros(name, position, reading, column)

    def _are_labels(self, position: int, reading: Reading, column: np.ndarray) -> bool:
        """On a declared scale such as None, 1, 2, All, no word is a gap or a slip."""
        cells = self.body.columns[position]
        declared = self.request.mixed and pa.types.is_dictionary(cells.type) and cells.type.ordered
        worded = declared and np.isnan(column).sum() > cells.null_count and holds_words(cells)
        return bool(worded) or _has_labels(cells, reading, column)

    def _with_zeros(
        self, name: str, position: int, reading: Reading, column: np.ndarray
    ) -> np.ndarray:
        """A dash among amounts may be zero, unless the column has zeros of its own."""
        cells, request = self.body.columns[position], self.request
        for word in _words_at(cells, ~reading.present):
            token = tidy(word)
            if not is_nothing(token) or token.lower() in folded(request.missing):
                self._gaps.add(token.lower())
                continue
            rows = as_mask(pc.equal(cells.cast(pa.large_string()), word))
            if token.lower() in folded(request.not_missing):
                request.record(name, zeros=(*request.guesses[name].zeros, token))
            else:
                plain = token.lower() == "none" or (reading.values["."] == 0).sum() > 2
                self._suspects.append(
                    Suspect(name, token, rows, 0.0, _SPELLED_SO if plain else _DASH)
                )
            column = np.where(rows, 0.0, column)
        return column

    def _add_words(self, name: str, position: int, reading: Reading) -> None:
        cells, header = self.body.columns[position], tidy(self.body.names[position])
        request, reason = self.request, describe(cells, reading)
        asked = request.columns is not None or name in request.kinds
        levels = read_levels(cells, request.missing, request.not_missing) if request.mixed else None
        if levels is not None and (
            asked or ordered_bands(levels.categories) or not (reason == DATES or names_ids(header))
        ):
            self.values[name] = levels = self._in_order(name, levels, cells)
            self._suspects.extend(
                Suspect(name, word, np.asarray(levels == word), None, odds)
                for word, odds in gap_odds(levels, not request.keep_codes).items()
                if word.lower() not in folded(request.not_missing)
                and "<" not in request.kinds.get(name, "")
            )
        elif asked:
            flag = "--kind" if name in request.kinds else "--columns"
            self.request.problems.append(
                f"column {quote(name)} holds {reason}, not numbers. "
                f"Code it as numbers, or take it out of {flag}."
            )
        elif self.request.mixed and reading.present.all() and _is_one_word(cells):
            self.left_out[name] = CONSTANT
            self.request.record(name, constant=tidy(str(cells[0])))
        elif header or reading.present.any():
            self.left_out[name] = reason

    def _in_order(self, name: str, levels: pd.Categorical, cells: pa.Array) -> pd.Categorical:
        """Order the levels as --kind lists them, or for "ordinal" as the file stores them."""
        kind = self.request.kinds.get(name, "")
        if "<" not in kind:
            stored = kind == "ordinal" and pa.types.is_dictionary(cells.type)
            return levels.as_ordered() if stored and not is_scale(levels) else levels
        order = list(dict.fromkeys(map(tidy, kind.split("<"))))
        if unplaced := [word for word in levels.categories if word not in order]:
            self.request.problems.append(
                f"--kind gives {listing(unplaced)} no place among the levels of {quote(name)}. "
                "List every level, or name a gap with --missing."
            )
        return levels.set_categories(order, ordered=True)

    def _check_numbers(self, name: str, position: int, reading: Reading, mark: str | None) -> None:
        unread = reading.present & np.isnan(reading.values[mark or "."])
        decimal = self.request.decimal
        words = _words_at(self.body.columns[position], unread)
        if words and all(map(is_no_number, words)):
            gaps = f"{count(unread.sum(), 'gap')} in {quote(name)}"
            self.request.notes.append(f"Took {listing(words)} for a missing value: {gaps}.")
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
        if "<" in self.request.kinds.get(name, ""):
            self.request.problems.append(
                f"--kind orders words, and {quote(name)} holds numbers. Give it the kind ordinal."
            )
        if reading.unit:
            self.request.notes.append(f"Read {quote(name)} without its unit {quote(reading.unit)}.")

    def _point_at(self, name: str, position: int, rows: np.ndarray) -> str:
        index = int(rows.argmax())
        cell = str(self.body.columns[position][index])
        return f"row {self.body.row_numbers[index]}, column {quote(name)}: {quote(cell)}"


def _words_at(cells: pa.Array, rows: np.ndarray) -> dict[str, int]:
    """How often each stands there, in the order of the file."""
    counted = cells.filter(pa.array(rows)).value_counts() if rows.any() else []
    return {str(x["values"]): x["counts"].as_py() for x in counted if x["values"].is_valid}


def _has_labels(cells: pa.Array, reading: Reading, column: np.ndarray) -> bool:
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


def read_columns(body: Cells, positions: Iterable[int], request: Request) -> dict[int, Reading]:
    return {j: read_cells(body.columns[j], request.missing) for j in positions}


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


def holds_words(cells: pa.Array) -> bool:
    kind = cells.type
    return _is_text(kind.value_type if pa.types.is_dictionary(kind) else kind)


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
