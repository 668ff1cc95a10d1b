"""Weka's ARFF. SciPy's reader refuses text columns, sparse rows and labels that are not ASCII."""

import re
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from otlib.io import limits
from otlib.io.tables.formats.base import Format
from otlib.io.tables.formats.decoding import lines_of, open_text
from otlib.io.tables.grid import Grid
from otlib.tables.cells import Cells
from otlib.tables.request import Request

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"\s*@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_CELL = re.compile(rf"\s*((?:{_QUOTED}|[^,])*),")
_WEIGHT = re.compile(r",\s*\{[\d.eE+-]+\}$")


def _read(path: Path, request: Request) -> Cells:
    file, n_lines = open_text(path, request.encoding, request.notes)
    with file:
        lines, names, blanks = enumerate(lines_of(file), 1), [], []
        for _, line in lines:
            if line.strip().lower().startswith("@data"):
                break
            if match := _ATTRIBUTE.match(line):
                names.append(_unquoted(match[1]))
                # What a sparse row leaves out is zero, or the first label.
                blanks.append(_cells(match[2].strip("{} \t"))[0] if "{" in match[2] else "0")
        limits.check_shape(n_lines, len(names))
        grid = Grid.from_rows(_rows(lines, blanks))
    if not (names and len(grid)):
        raise ValueError("an ARFF file needs @attribute lines, and rows under @data.")
    cells: list[pa.Array] = [grid.column(j) for j in range(len(names))]
    return Cells(names, cells, grid.row_numbers, separator=",")


def _rows(lines: Iterator[tuple[int, str]], blanks: list[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in lines:
        if not (line := _WEIGHT.sub("", line.strip())) or line.startswith("%"):
            continue
        row = _sparse(line, blanks) if line.startswith("{") else _cells(line)
        if len(row) != len(blanks):
            row = line.rstrip(",").replace(",", " ").split()  # white space parts cells too
        if len(row) != len(blanks):
            raise ValueError(
                f"row {number} does not have one cell for each of the {len(blanks)} attributes. "
                "Mend the row, or export the file again if it is cut short."
            )
        yield number, row


def _sparse(line: str, blanks: list[str]) -> list[str]:
    row = blanks.copy()
    for entry in filter(None, _CELL.findall(line.strip("{}") + ",")):
        position, _, cell = entry.partition(" ")
        if not (position.isdecimal() and int(position) < len(row)):
            return []
        row[int(position)] = _unquoted(cell)
    return row


def _cells(line: str) -> list[str]:
    if "'" not in line and '"' not in line:
        return line.split(",")
    return list(map(_unquoted, _CELL.findall(line + ",")))


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return re.sub(r"\\(.)", r"\1", cell[1:-1]) if re.fullmatch(_QUOTED, cell) else cell


ARFF = Format(_read, rb"(?i)(\xef\xbb\xbf)?(\s|%[^\n]*\n)*@relation\s", (".arff",), is_text=True)
