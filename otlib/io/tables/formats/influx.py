"""InfluxDB's annotated CSV: several tables, each under its own annotations and header."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otlib.io.tables.body import whole_rows, without_comments, without_footer
from otlib.io.tables.grid import Grid
from otlib.tables.cells import Cells, as_mask
from otlib.tables.request import Request

_HEAD_ROWS = 20
_ANNOTATION = r"^#(group|datatype|default|constant|timezone)\b"
_BOOKKEEPING = "", "table", "_start", "_stop"


def is_annotated(grid: Grid) -> bool:
    head = grid[:_HEAD_ROWS]
    return bool(_headers(head, _annotations(head)).any())


def read_annotated(grid: Grid, request: Request) -> Cells:
    """Stack the tables. Where one lacks a column of another, its cells are empty."""
    annotations = _annotations(grid)
    starts = np.flatnonzero(_headers(grid, annotations)).tolist()
    tables, row_numbers = [], []
    for start, end in zip(starts, [*starts[1:], len(grid)], strict=True):
        names, body = grid.row(start), grid[start + 1 : end][~annotations[start + 1 : end]]
        if names[1:3] == ["error", "reference"] and len(body):
            raise ValueError(f"InfluxDB's query failed: {body.row(0)[1]}. Export it again.")
        if not len(body):
            continue
        body, _ = whole_rows(
            without_footer(without_comments(body, request.notes), request.notes), names, request
        )
        above = grid.row(start - 1) if start else [""]
        defaults = dict(zip(names, above, strict=False)) if "#default" in above else {}
        table = {name: body.column(j) for j, name in enumerate(names) if name not in _BOOKKEEPING}
        for name in filter(defaults.get, table):
            table[name] = pc.if_else(pc.equal(table[name], ""), defaults[name], table[name])
        tables.append(pa.table(table))
        row_numbers.append(body.row_numbers)
    if not tables:
        raise ValueError("there are no rows under the header. Query a longer range of time.")
    stacked = pa.concat_tables(tables, promote_options="default")
    columns = [column.combine_chunks().fill_null("") for column in stacked.columns]
    return Cells(stacked.column_names, columns, np.concatenate(row_numbers), None, grid.separator)


def _annotations(grid: Grid) -> np.ndarray:
    head = (grid.row(index) for index in range(min(len(grid), _HEAD_ROWS)))
    marked = (j for row in head for j, cell in enumerate(row) if cell.startswith("#datatype"))
    if (position := next(marked, None)) is None:
        return np.zeros(len(grid), bool)
    return as_mask(pc.match_substring_regex(grid.column(position), _ANNOTATION))


def _headers(grid: Grid, annotations: np.ndarray) -> np.ndarray:
    """The API leaves out the annotations unless it is asked for them, but repeats the header."""
    bare = as_mask(pc.equal(grid.column(1), "result"))
    for index in np.flatnonzero(bare).tolist():
        row = grid.row(index)
        bare[index] = row[2:3] == ["table"] and "_time" in row
    return bare | (np.roll(annotations, 1) & ~annotations)
