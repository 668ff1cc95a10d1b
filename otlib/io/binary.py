"""Read workbooks and Parquet files."""

import re
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from otlib.io import limits
from otlib.io.grid import Columns, Grid
from otlib.io.messages import listing, quote
from otlib.io.numbers import looks_numeric

# zipfile reports a bad offset, a cut stream, and an unknown method or a password by the last three.
_DAMAGE = CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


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


def read_parquet(path: Path) -> Columns:
    try:
        with pq.ParquetFile(path) as file:
            metadata = file.metadata
            limits.check_shape(metadata.num_rows, metadata.num_columns)
            groups = map(metadata.row_group, range(metadata.num_row_groups))
            limits.check_bytes(sum(group.total_byte_size for group in groups))
            table = file.read()
            table.validate(full=True)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(
            f"the Parquet file is damaged or cut short ({error}). Save it again."
        ) from error
    cells = [column.combine_chunks() for column in table.columns]
    return Columns(table.column_names, cells, np.arange(1, table.num_rows + 1))


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    """Calamine fills the rectangle up to the farthest cell, however few cells there are."""
    limits.check_bytes(sum(member.file_size for member in archive.infolist()))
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


def number_text(value: float, decimal: str | None) -> str:
    text = repr(float(value)).removesuffix(".0")
    # A stored 1.234 is certain: a fourth decimal keeps its point from reading as a thousands mark.
    if text[-4:-3] == "." and "e" not in text:
        text += "0"
    return text.replace(".", decimal or ".")
