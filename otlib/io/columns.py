"""Decide, column by column, what is a measurement and what is to be left out."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otlib.io.grid import Columns
from otlib.io.levels import read_levels
from otlib.io.messages import quote
from otlib.io.names import DATE_OR_TIME, label_kind, names_ids, tidy
from otlib.io.numbers import Reading, read_numbers

DATES = "dates or times"


def usable_columns(
    found: Columns,
    positions: dict[str, int],
    *,
    asked: bool,
    words: bool,
    missing: list[str],
    decimal: str | None,
    separator: str | None,
    notes: list[str],
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values of the columns that are kept, and the reason for each one left out.

    A column that was `asked` for by name is never left out: it is usable, or an error.
    With `words`, a column of a few levels is kept as a categorical.
    """
    readings = {name: read_cells(found.cells[j], missing) for name, j in positions.items()}
    marks = {reading.best_mark() for reading in readings.values() if is_numeric(reading)} - {None}
    file_mark = marks.pop() if len(marks) == 1 else None
    values: dict[str, Any] = {}
    left_out = {}
    for name, reading in readings.items():
        position = positions[name]
        cells, header = found.cells[position], tidy(found.names[position])
        if not is_numeric(reading):
            reason = describe(cells, reading)
            wanted = words and (asked or not (reason == DATES or names_ids(header)))
            if wanted and (levels := read_levels(cells, missing)) is not None:
                values[name] = levels
                continue
            if asked:
                raise ValueError(
                    f"column {quote(name)} holds {reason}, not numbers. "
                    "Code it as numbers, or take it out of --columns."
                )
            if header or reading.present.any():
                left_out[name] = reason
            continue

        mark = decimal or reading.best_mark() or file_mark
        column = reading.values[mark or "."]
        kind = label_kind(header, column, has_header=any(found.names), first=position == 0)
        if kind and not asked:
            left_out[name] = f"{kind}; to keep such a column, name it in --columns"
            continue
        if (unread := reading.present & np.isnan(column)).any():
            raise ValueError(
                f"{_point_at(found, name, position, unread)} is not a number"
                f"{f' with the decimal mark {decimal!r}' if decimal else ''}. Correct it, mark it "
                "as missing with --missing, or leave the column out with --exclude."
            )
        if mark is None and _needs_decimal_option(reading, separator):
            raise ValueError(
                f"{_point_at(found, name, position, reading.ambiguous())} could hold a decimal "
                "mark or a thousands separator. Give the decimal mark: --decimal . or --decimal ,"
            )
        if reading.unit:
            notes.append(f"Read {quote(name)} without its unit {quote(reading.unit)}.")
        values[name] = without_codes(column, missing)
    return values, left_out


def read_cells(cells: pa.Array, missing: list[str]) -> Reading:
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


def _point_at(found: Columns, name: str, position: int, rows: np.ndarray) -> str:
    index = int(rows.argmax())
    cell = str(found.cells[position][index])
    return f"row {found.row_numbers[index]}, column {quote(name)}: {quote(cell)}"


def without_codes(column: np.ndarray, missing: Sequence[str]) -> np.ndarray:
    """Match a code such as -999 by value, so that -999.0 is missing too."""
    for word in missing:
        with suppress(ValueError):
            column = np.where(column == float(word), np.nan, column)
    return column
