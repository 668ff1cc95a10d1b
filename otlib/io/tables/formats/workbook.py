"""Excel and OpenDocument workbooks."""

import re
import zipfile
import zlib
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from otlib.io import limits
from otlib.io.tables.formats.base import Format
from otlib.io.tables.grid import Grid
from otlib.io.tables.header import find_columns
from otlib.tables.cells import Cells
from otlib.tables.messages import listing, quote
from otlib.tables.numbers import looks_numeric, number_text
from otlib.tables.request import Request

# zipfile reports a bad offset, a cut stream, and an unknown method or a password by the last three.
_DAMAGE = CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def _read(path: Path, request: Request) -> Cells:
    grid, _ = read_workbook(path, request.sheet, request.decimal, request.notes)
    return find_columns(grid, request)


def read_workbook(
    path: Path, sheet: str | int | None, decimal: str | None, notes: list[str]
) -> tuple[Grid, str]:
    """The cells and name of the given sheet, or of the first visible one with rows of numbers."""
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
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            texts = ([_as_text(cell, decimal) for cell in row] for row in rows)
            grid = Grid.from_rows(enumerate(texts, 1))
            if sheet is not None or len(visible) == 1:
                return grid, name
            if _holds_numbers(grid):
                notes.append(f"Read sheet {quote(name)}. Choose another with --sheet.")
                return grid, name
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
                if found := _FILLED_CELL.findall(tail + chunk):
                    letters.update(column for column, _ in found)
                    n_rows = max(n_rows, int(found[-1][1]))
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
