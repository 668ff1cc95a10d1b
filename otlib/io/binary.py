"""Read workbooks and Parquet files."""

import re
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from . import limits
from .grid import Columns, Grid
from .messages import listing, quote

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def read_workbook(path: Path, sheet: str | None, notes: list[str]) -> Grid:
    """The cells of the named sheet, or else of the first visible one that holds any."""
    try:
        with path.open("rb") as file:
            if zipfile.is_zipfile(file):
                _check_unpacked_size(zipfile.ZipFile(file))
            file.seek(0)
            book = CalamineWorkbook.from_filelike(file)
        if sheet is not None and sheet not in book.sheet_names:
            raise ValueError(f"there is no sheet {quote(sheet)}, only {listing(book.sheet_names)}.")
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        for name in visible if sheet is None else [sheet]:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            grid = Grid.from_rows(enumerate((list(map(_as_text, row)) for row in rows), 1))
            if len(grid):
                if sheet is None and len(visible) > 1:
                    notes.append(f"Read sheet {quote(name)}. Choose another with --sheet.")
                return grid
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(
            f"the workbook is damaged, cut short or locked ({error}). Save it again."
        ) from error
    raise ValueError("the sheet is empty. Choose another with --sheet, or save the file again.")


def read_parquet(path: Path) -> Columns:
    try:
        with pq.ParquetFile(path) as file:
            metadata = file.metadata
            limits.check_shape(metadata.num_rows, metadata.num_columns)
            groups = map(metadata.row_group, range(metadata.num_row_groups))
            limits.check_bytes(sum(group.total_byte_size for group in groups))
            table = file.read()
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


def _as_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    # A stored 1.234 is certain: a fourth decimal keeps its point from reading as a thousands mark.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text
