"""Put new numbers into some cells of a workbook."""

import io
import re
import zipfile
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd

# A cell with a formula and no value, as openpyxl writes it.
_FORMULA = re.compile(r'<c r="(\w+)"([^>]*)>(<f[^>]*/>|<f[^>]*>[^<]*</f>)<v\s*(?:/>|></v>)')


def rewrite_workbook(
    path: Path, out: Path, cells: pd.DataFrame, sheet: str, notes: list[str]
) -> None:
    """`cells` is indexed by each row's number in the sheet, and by each column's position."""
    from openpyxl.workbook.properties import CalcProperties

    book = _load(path, data_only=False)
    # The rows under one merged cell get values of their own.
    for span in list(book[sheet].merged_cells.ranges) if len(cells) else ():
        left, top, _, bottom = span.bounds
        if left - 1 in cells and cells.index.isin(range(top, bottom + 1)).any():
            book[sheet].unmerge_cells(span.coord)
            for number in range(top + 1, bottom + 1):
                book[sheet].cell(number, left, book[sheet].cell(top, left).value)
    for number, row in zip(cells.index, cells.to_numpy().tolist(), strict=True):
        for position, value in zip(cells.columns, row, strict=True):
            book[sheet].cell(number, position + 1, value)
    book.calculation = book.calculation or CalcProperties()
    book.calculation.fullCalcOnLoad = True
    book.save(draft := io.BytesIO())
    sheets, values = {x.path.lstrip("/"): x.title for x in book.worksheets}, None
    with zipfile.ZipFile(draft) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = old.read(name)
            if name in sheets and _FORMULA.search(text := content.decode()):
                values = values or _load(path, data_only=True)
                content = _with_values(text, values[sheets[name]], book.epoch).encode()
            new.writestr(name, content)
    if values and len(cells):
        notes.append("Formulas keep their old values until a spreadsheet program opens the file.")
    with zipfile.ZipFile(path) as stored:
        if any(
            name.startswith(("xl/charts/", "xl/drawings/drawing")) for name in stored.namelist()
        ):
            notes.append("Charts and drawings may be lost or look otherwise.")


def _load(path: Path, data_only: bool) -> Any:
    import openpyxl

    with path.open("rb") as file:
        try:
            return openpyxl.load_workbook(file, data_only=data_only)
        except Exception as error:  # it has many ways to fail
            raise ValueError(
                "only .xlsx workbooks can be written. Save it as one first."
            ) from error


def _with_values(xml: str, stored: Any, epoch: Any) -> str:
    """Put back the formulas' values, which openpyxl drops and only a spreadsheet can compute."""
    from openpyxl.utils.datetime import to_excel

    def filled(match: re.Match[str]) -> str:
        if (value := (cell := stored[match[1]]).value) is None:
            return match[0]
        kind = {"b": "b", "e": "e", "s": "str"}.get(cell.data_type, "n")
        if isinstance(value, date | time | timedelta):
            value = to_excel(value, epoch)
        text = escape(str(int(value) if kind == "b" else value))
        attributes = re.sub(r' t="\w+"', "", match[2])
        return f'<c r="{match[1]}"{attributes} t="{kind}">{match[3]}<v>{text}</v>'

    return _FORMULA.sub(filled, xml)
