"""A graph as a table with a row for each edge."""

from collections.abc import Iterable
from contextlib import suppress

from otlib.io.graphs.base import FORMATS, GraphFile
from otlib.io.tables.grid import Grid
from otlib.tables.cells import Cells
from otlib.tables.messages import quote
from otlib.tables.names import tidy

_HEADERS = ("cause", "effect"), ("from", "to"), ("source", "target"), ("parent", "child")


def from_grid(grid: Grid) -> GraphFile:
    return _from_rows((int(grid.row_numbers[i]), grid.row(i)) for i in range(len(grid)))


def from_cells(cells: Cells) -> GraphFile:
    columns = ([str("" if cell is None else cell) for cell in c.to_pylist()] for c in cells.columns)
    return _from_rows(enumerate([cells.names, *map(list, zip(*columns, strict=True))]))


def _from_rows(rows: Iterable[tuple[int, list[str]]]) -> GraphFile:
    graph, places = GraphFile(), list[int]()
    for number, row in rows:
        row, header = [*map(tidy, row)], [tidy(cell).lower() for cell in row]
        if not places:
            ends = next((pair for pair in _HEADERS if {*pair} <= {*header}), None)
            places = (
                [header.index(name) for name in (*ends, "lag") if name in header] if ends else []
            )
        elif not row[0].startswith(("# ", "```")):
            cause, effect, lag = [*(row[j] if j < len(row) else "" for j in places), ""][:3]
            if not (cause and effect):
                raise ValueError(
                    f"row {number} needs a cause and an effect. Mend it, or delete it."
                )
            graph.add(cause, "->", effect, _lag(lag, number))
    if not places:
        raise ValueError(f"this is not a graph. {FORMATS}")
    return graph


def _lag(cell: str, row: int) -> int | None:
    with suppress(ValueError):
        if not cell or ((lag := float(cell.replace(",", "."))).is_integer() and lag >= 0):
            return int(lag) if cell else None
    raise ValueError(f"row {row} has the lag {quote(cell)}, which is no whole number from 0.")
