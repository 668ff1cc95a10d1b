"""JSON: a record on each line, a list of records, or an object of columns."""

import json
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from otlib.io import limits
from otlib.io.tables.formats.base import Format
from otlib.io.tables.formats.decoding import open_text
from otlib.io.tables.formats.prometheus import read_series, series_in
from otlib.io.tables.grid import Grid
from otlib.tables.cells import Cells
from otlib.tables.numbers import number_text
from otlib.tables.request import Request


def _read(path: Path, request: Request) -> Cells:
    # Cells stay text, because one key can hold 1.5 in one record and "n/a" in the next.
    decoder = json.JSONDecoder(
        parse_float=lambda text: number_text(float(text), request.decimal),
        parse_int=str,
        parse_constant=str,
    )
    positions: dict[str, int] = {}

    def row(record: Any) -> list[str]:
        cells = [""] * len(positions)
        for name, cell in _flattened("", record):
            if (position := positions.setdefault(name, len(positions))) == len(cells):
                cells.append(cell)
            else:
                cells[position] = cell
        return cells

    file, n_lines = open_text(path, request.encoding, request.notes)
    limits.check_shape(n_lines, 1)
    with file:
        try:
            documents = _documents(file, decoder)
            start = list(islice(documents, 2))
            if series_in(start[0][1]):
                return read_series(
                    series_in([x for _, x in chain(start, documents)]), request.notes
                )
            records = chain(start, documents) if start[1:] else enumerate(_listed(start[0][1]), 1)
            grid = Grid.from_rows((number, row(record)) for number, record in records)
        except RecursionError:
            raise ValueError("its JSON is nested too deeply to be a table.") from None
    limits.check_shape(len(grid), len(positions))
    if len(grid) < 2:
        raise ValueError("this JSON is no table. Write one record for each row.")
    cells = [grid.column(position) for position in positions.values()]
    return Cells(list(positions), cells, grid.row_numbers, grid.places())


def _documents(file: TextIO, decoder: json.JSONDecoder) -> Iterator[tuple[int, Any]]:
    """Decode each line, with its number; or else the whole file as one."""
    lines = ((number, line) for number, line in enumerate(file, 1) if line.strip())
    start = [pair for _, pair in zip(range(2), lines, strict=False)]
    try:
        one_a_line = len(start) == 2 and decoder.decode(start[0][1]) is not None
    except json.JSONDecodeError:
        one_a_line = False
    if one_a_line:
        for number, line in chain(start, lines):
            yield number, _decoded(line, decoder, number)
    else:
        file.seek(0)
        yield 1, _decoded(file.read(), decoder, 1)


def _decoded(text: str, decoder: json.JSONDecoder, first_line: int) -> Any:
    try:
        return decoder.decode(text.rstrip())
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {first_line + error.lineno - 1} is not valid JSON ({error.msg}). "
            "Mend it, or export the file again if it is cut short."
        ) from None


def _listed(document: Any) -> list[Any]:
    """The records of a document, in the layouts that pandas writes."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else []
    rows, names = document.get("data"), document.get("columns")
    if isinstance(rows, list) and rows and all(isinstance(row, dict | list) for row in rows):
        named = isinstance(names, list) and isinstance(rows[0], list)
        return [dict(zip(names or [], row, strict=False)) for row in rows] if named else rows
    if not all(isinstance(value, dict | list) for value in document.values()):
        return []
    if all(name.isdecimal() for name in document) and all(
        isinstance(value, dict) and not all(map(str.isdecimal, value))
        for value in document.values()
    ):
        return list(document.values())
    records: dict[Any, dict[str, Any]] = {}
    for name, value in document.items():
        for label, cell in value.items() if isinstance(value, dict) else enumerate(value):
            records.setdefault(label, {})[name] = cell
    return list(records.values())


def _flattened(prefix: str, record: Any) -> Iterator[tuple[str, str]]:
    if not isinstance(record, dict):
        listed = record if isinstance(record, list) else [record]
        record = {f"x{j}": cell for j, cell in enumerate(listed, 1)}
    for key, cell in record.items():
        if isinstance(cell, dict):
            yield from _flattened(f"{prefix}{key}.", cell)
        else:
            text = "" if cell is None else str(cell)
            yield (
                f"{prefix}{key}",
                text if text.isascii() else text.encode(errors="replace").decode(),
            )


JSON = Format(
    _read, rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[{\[])', (".json", ".jsonl", ".ndjson"), is_text=True
)
