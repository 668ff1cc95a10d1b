"""Write a table without some sources. Only the cells that change are written anew."""

import codecs
import csv
import io
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from otlib.io.output import inert
from otlib.io.recordings.stream import Stream
from otlib.io.rewriting.change import Removal
from otlib.io.rewriting.verify import NotHeldError, compare_samples
from otlib.io.rewriting.workbook import rewrite_workbook
from otlib.io.tables.formats import format_of, read_columns
from otlib.io.tables.formats.arrow import PARQUET
from otlib.io.tables.formats.decoding import open_text
from otlib.io.tables.formats.text import TEXT, split_rows
from otlib.io.tables.formats.workbook import WORKBOOK, read_workbook
from otlib.io.tables.reading import find_cells
from otlib.tables.cells import Cells, as_mask
from otlib.tables.columns import usable_columns
from otlib.tables.messages import gathering, quote
from otlib.tables.numbers import looks_numeric, number_text
from otlib.tables.request import Request


def written_ending(path: Path) -> str:
    """A table in a format that cannot be written becomes CSV."""
    return path.suffix if format_of(path) in (TEXT, WORKBOOK, PARQUET) else ".csv"


def rewrite_table(path: Path, out: Path, removal: Removal, request: Request) -> None:
    """The `request` is that with which the result read its table."""
    with gathering(request.problems):
        body, positions = find_cells(path, request)
        removal.check(positions)
        chosen = {name: positions[name] for name in removal.channels}
        values, _ = usable_columns(body, chosen, replace(request, columns=removal.channels))
    before = np.column_stack([values[name] for name in chosen])
    after = removal.cleaned(Stream.of(removal.channels, before)).whole()
    changed = np.isfinite(after).all(axis=1) & (after != before).any(axis=1)
    # Indexed by each row's number in the file, and by each column's position.
    cells = pd.DataFrame(after, body.row_numbers, list(chosen.values()))[changed]
    kind = format_of(path)
    if kind is PARQUET:
        _rewrite_parquet(path, out, cells)
    elif kind is WORKBOOK:
        sheet = read_workbook(path, request.sheet, None, []).name
        rewrite_workbook(path, out, cells, sheet, removal.notes)
    else:
        stored = [body.columns[position] for position in chosen.values()]
        decimal = request.decimal or _decimal_mark(stored, before)
        texts = cells.map(lambda value: number_text(value, decimal))
        if kind is TEXT:
            _rewrite_text(path, out, texts, str(body.separator), len(positions), request.encoding)
        else:
            _write_anew(body, list(positions), out, texts)
            removal.notes.append(
                "This format cannot be written, so the table alone went into a CSV file: any "
                "labels stand for their codes, and declared missing values are empty cells."
            )
            _compare_anew(out, body, cells)
            return
    _compare(path, out, cells, request)


def _compare(path: Path, out: Path, cells: pd.DataFrame, request: Request) -> None:
    """Read the draft as the input was read. Totals no longer add up, so they count as rows."""
    request = replace(request, keep_totals=True, notes=[], problems=[])
    before, after = read_columns(path, request), read_columns(out, request)
    if before.names != after.names or not np.array_equal(before.row_numbers, after.row_numbers):
        raise NotHeldError("its rows or its columns would change")
    changed = pa.array(np.isin(before.row_numbers, cells.index))
    for position, (old, new) in enumerate(zip(before.columns, after.columns, strict=True)):
        if position in cells:
            _compare_numbers(cells[position], new.filter(changed).to_pandas())
        elif not (old.equals(new) or _as_text(old) == _as_text(new)):
            raise NotHeldError(f"its column {quote(before.names[position])} would change")


def _compare_anew(out: Path, body: Cells, cells: pd.DataFrame) -> None:
    table = pd.read_csv(out, sep=_separator(body), dtype=str, skip_blank_lines=False)
    table = table if body.places is None else table.reindex(body.places)
    if table.shape != (len(body.row_numbers), len(body.columns)):
        raise NotHeldError("its rows or its columns would change")
    rows = table.set_axis(body.row_numbers).loc[cells.index]
    for position in cells:
        _compare_numbers(cells[position], rows.iloc[:, position])


def _compare_numbers(meant: pd.Series, written: pd.Series) -> None:
    if len(meant):
        numbers = pd.to_numeric(written.astype(str).str.replace(",", "."), errors="coerce")
        names = [f"column {meant.name + 1}"]
        old, new = (Stream.of(names, x.to_numpy(float)[:, None]) for x in (meant, numbers))
        compare_samples(old, new)


def _separator(body: Cells) -> str:
    return body.separator if body.separator in (";", "\t") else ","


def _write_anew(body: Cells, names: list[str], out: Path, new: pd.DataFrame) -> None:
    table = pd.DataFrame(dict(enumerate(map(_as_text, body.columns))), body.row_numbers)
    table.loc[new.index, new.columns] = new
    if body.places is not None:
        table = table.set_axis(body.places).reindex(range(body.places[-1] + 1))
    table.to_csv(
        out, sep=_separator(body), header=[*map(inert, names)], index=False, lineterminator="\n"
    )


def _as_text(cells: pa.Array) -> list[str]:
    try:
        texts = cells.cast(pa.large_string()).fill_null("").to_pylist()
    except pa.ArrowException:  # lists and the like
        texts = ["" if cell is None else str(cell) for cell in cells.to_pylist()]
    return [text if inert(text) == text or looks_numeric(text) else inert(text) for text in texts]


def _rewrite_parquet(path: Path, out: Path, cells: pd.DataFrame) -> None:
    table = pq.read_table(path)
    changed = pa.array(np.isin(np.arange(1, len(table) + 1), cells.index))
    for position in cells if len(cells) else ():
        field = table.field(position)
        kind = field.type if pa.types.is_floating(field.type) else pa.float64()
        old = table[position].combine_chunks().cast(kind, safe=False)
        new = pc.replace_with_mask(old, changed, pa.array(cells[position]).cast(kind))
        table = table.set_column(position, field.with_type(kind), new)
    pq.write_table(table, out)


def _rewrite_text(
    path: Path, out: Path, cells: pd.DataFrame, separator: str, width: int, encoding: str | None
) -> None:
    with open_text(path, encoding, [])[0] as file:
        codec, stored = file.encoding, path.read_bytes()
    if codec == "utf-8-sig" and not stored.startswith(codecs.BOM_UTF8):
        codec = "utf-8"
    lines = list(io.StringIO(stored.decode(codec, "surrogateescape"), newline=""))
    rows = chain(split_rows(lines, separator, width), [(len(lines) + 1, [])])
    new, text = dict(zip(cells.index, cells.to_numpy(), strict=True)), io.StringIO(newline="")
    for (number, row), (following, _) in pairwise(rows):
        row_lines = lines[number - 1 : following - 1]
        if number in new:
            for position, cell in zip(cells.columns, new[number], strict=True):
                row[position] = cell
            csv.writer(joined := io.StringIO(), delimiter=separator).writerow(row)
            row_lines = [joined.getvalue()[:-2], row_lines[-1][len(row_lines[-1].rstrip("\r\n")) :]]
        text.writelines(row_lines)
    out.write_bytes(text.getvalue().encode(codec, "surrogateescape"))


def _decimal_mark(stored: list[pa.Array], values: np.ndarray) -> str:
    """A comma, if a number with one was read as a fraction and has no point after it."""
    for cells, numbers in zip(stored, values.T, strict=True):
        commas = pc.match_substring_regex(cells.cast(pa.large_string()), ",[^.]*$")
        if (as_mask(commas) & (numbers % 1 > 0)).any():
            return ","
    return "."
