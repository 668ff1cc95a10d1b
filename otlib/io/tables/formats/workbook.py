"""Excel and OpenDocument workbooks."""

import re
import zipfile
import zlib
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from otlib._text import count, listed
from otlib.io import limits
from otlib.io.tables.formats.base import Format
from otlib.io.tables.formats.frames import DAY, durations
from otlib.io.tables.grid import Grid
from otlib.io.tables.header import find_columns
from otlib.tables.cells import Cells, as_mask
from otlib.tables.messages import listing, option, quote
from otlib.tables.numbers import MISSING, looks_numeric, number_text
from otlib.tables.request import Request

# zipfile reports a bad offset, a cut stream, and an unknown method or a password by the last three.
_DAMAGE = CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_MERGED = "merged cells"  # among the missing values, it keeps them from being filled


class Sheet(NamedTuple):
    grid: Grid
    name: str
    rows: list[list[Any]]  # the cells with their types
    merged: list[tuple[tuple[int, int], tuple[int, int]]]  # the corners as (row, column), from 0


def _read(path: Path, request: Request) -> Cells:
    sheet = read_workbook(path, request.sheet, request.decimal, request.notes)
    cells = find_columns(sheet.grid, request)
    names, columns, filled = list(cells.names), list(cells.columns), []
    gaps = MISSING | {word.strip().lower() for word in request.missing}
    for j, texts in enumerate(cells.columns):
        rows = cells.row_numbers - 1
        spans = [(top, bottom) for (top, left), (bottom, _) in sheet.merged if left == j]
        if not names[j] and any(names):
            names[j] = _merged_name(sheet, j, rows[0])
        shown = rows if _MERGED in gaps else _shown_rows(rows, spans)
        shown = np.where(as_mask(pc.equal(texts, "")), shown, rows)
        values = [sheet.rows[i][j] for i in shown]
        if n_filled := sum(values[i] != "" for i in np.flatnonzero(shown != rows)):
            filled.append(f"{count(n_filled, 'cell')} in {quote(names[j] or f'x{j + 1}')}")
            above = pa.array([_as_text(v, request.decimal).strip() for v in values], texts.type)
            columns[j] = pc.if_else(shown != rows, above, texts)
        if (seconds := _elapsed(values, gaps)) is not None:
            columns[j] = durations(seconds)
    if filled:
        request.notes.append(
            f"Filled merged cells down: {listed(filled)}. "
            f"{option('missing', [_MERGED])} leaves them as gaps."
        )
    return replace(cells, names=names, columns=columns)


def _merged_name(sheet: Sheet, column: int, first_row: int) -> str:
    """Beside a header of two rows, a column's name can stand in a cell that spans both."""
    tops = [
        top
        for (top, left), (bottom, right) in sheet.merged
        if left == right == column and bottom < first_row
    ]
    return _as_text(sheet.rows[max(tops)][column], None).strip() if tops else ""


def _shown_rows(rows: np.ndarray, spans: list[tuple[int, int]]) -> np.ndarray:
    """Give the row whose value each row shows: its own, or the top one of its merged cell."""
    shown = rows.copy()
    for top, bottom in spans:
        shown[slice(*np.searchsorted(rows, [top, bottom + 1]))] = top
    return shown


def _elapsed(values: list[Any], gaps: frozenset[str]) -> np.ndarray | None:
    """Read a column of durations as seconds. Times of day alone stay text, as dates do."""
    kinds = set(map(type, values))
    if kinds <= {time, str} or not kinds & {time, timedelta}:
        return None
    seconds = []
    for value in values:
        if isinstance(value, str) and value.strip().lower() in gaps:
            seconds.append(np.nan)
        elif isinstance(value, timedelta | time) or getattr(value, "year", None) in (1900, 1904):
            seconds.append(_seconds(value))
        else:
            return None
    return np.array(seconds)


def _seconds(value: timedelta | time | date) -> float:
    """In the format h:mm, a duration of a day or more is a date in the calendar's first year."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, time):
        return 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
    # Excel's 1900 starts on day 1, and has a 29 February.
    days = value.timetuple().tm_yday + (value.month > 2 if value.year == 1900 else -1)
    return DAY * days + (_seconds(value.time()) if isinstance(value, datetime) else 0)


def read_workbook(
    path: Path, sheet: str | int | None, decimal: str | None, notes: list[str]
) -> Sheet:
    """Read the given sheet, or the first visible one with rows of numbers."""
    try:
        with path.open("rb") as file:
            if zipfile.is_zipfile(file):
                _check_unpacked_size(zipfile.ZipFile(file))
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)
        sheet = book.sheet_names[sheet] if isinstance(sheet, int) else sheet
        if sheet is not None and sheet not in book.sheet_names:
            raise ValueError(f"there is no sheet {quote(sheet)}, only {listing(book.sheet_names)}.")
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        for name in visible if sheet is None else [sheet]:
            stored = book.get_sheet_by_name(name)
            rows = stored.to_python(skip_empty_area=False)
            texts = ([_as_text(cell, decimal) for cell in row] for row in rows)
            grid = Grid.from_rows(enumerate(texts, 1))
            if sheet is None and len(visible) > 1:
                if not _holds_numbers(grid):
                    continue
                notes.append(f"Read sheet {quote(name)}. Choose another with --sheet.")
            return Sheet(grid, name, rows, stored.merged_cell_ranges or [])
    except _DAMAGE as error:
        raise ValueError(
            f"the workbook is damaged, cut short or locked ({error}). Save it again."
        ) from error
    raise ValueError(f"choose a sheet with --sheet: {listing(book.sheet_names)}.")


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    """Calamine fills the rectangle up to the farthest cell, however few cells there are."""
    limits.check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
    for name in archive.namelist():
        if not name.startswith("xl/worksheets/"):
            continue
        n_rows, letters, tail = 0, {b""}, b""
        with archive.open(name) as member:
            while chunk := member.read(1 << 20):
                if filled := _FILLED_CELL.findall(tail + chunk):
                    letters.update(column for column, _ in filled)
                    n_rows = max(n_rows, int(filled[-1][1]))
                tail = chunk[-200:]
        last = max(letters, key=lambda column: (len(column), column))
        n_columns = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(last)))
        limits.check_shape(n_rows, n_columns)


def _holds_numbers(grid: Grid) -> bool:
    """Tell a table from a cover sheet of notes."""
    rows = map(grid.row, range(min(len(grid), 200)))
    return sum(sum(map(looks_numeric, row)) > 1 for row in rows) > 2


def _as_text(cell: object, decimal: str | None) -> str:
    return number_text(cell, decimal) if isinstance(cell, float) else str(cell)


WORKBOOK = Format(_read, rb"PK\x03\x04|\xd0\xcf\x11\xe0", (".xlsx",))
