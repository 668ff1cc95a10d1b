"""From cells to a table: keep the usable columns, and account for everything else."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib._text import count
from otlib._validation import locator
from otlib.tables.cells import Cells
from otlib.tables.checks import checked_table
from otlib.tables.columns import read_columns, usable_columns
from otlib.tables.messages import listing
from otlib.tables.names import is_unnamed, may_name_subjects, tidy, tidy_all
from otlib.tables.recipe import Guess, Recipe
from otlib.tables.request import Request
from otlib.tables.table import Table, choose
from otlib.tables.times import StampReader, Stamps
from otlib.tables.totals import without_totals


def table_from_cells(cells: Cells, positions: dict[str, int], request: Request) -> Table:
    """Make every guess. What needs a cure is added to `request.problems`."""
    names = choose(list(positions), request.columns, request.exclude)
    readings = read_columns(cells, [positions[name] for name in names], request)
    if (body := without_totals(cells, readings, request)) is not cells:
        cells, readings = body, read_columns(body, readings, request)
    stamps = _stamps(cells, positions, request) if request.time or request.group else Stamps()
    chosen = {name: positions[name] for name in names if name not in stamps.used}
    environments = _environments(cells, positions, request)
    chosen.pop(request.environment or "", None)
    values, left_out = usable_columns(cells, chosen, request, readings)
    known = {*names, *stamps.used, request.environment}
    left_out |= {name: "not chosen" for name in positions if name not in known}
    table = checked_table(values, cells.row_numbers, left_out, request)

    if request.environment and environments is not None:
        left_out = table.left_out | {request.environment: "it names the environments"}
        table = replace(table, left_out=left_out, _environments=environments[table.data.index])
    times, groups = (None if index is None else index[table.data.index] for index in stamps[:2])
    group = None if groups is None else groups.name
    guesses = tuple(request.guesses.get(name, Guess(name)) for name in positions)
    time = tuple(name for name in stamps.used if name != group)
    recipe = Recipe(guesses, time, group, stamps.day_first)
    notes = list(dict.fromkeys(table.notes))  # a long log's times are read twice
    ids = filter(may_name_subjects, table.left_out if request.independent else ())
    subjects = tuple(name for name in ids if _repeats(cells.columns[positions[name]]))
    table = replace(table, notes=notes, _recipe=recipe, _subjects=subjects)
    table = replace(table, times=times, groups=groups, _counter=stamps.counter)
    in_order = request.signals or (request.time and times is None)
    return _with_empty_rows(table, cells) if in_order else table


def _repeats(ids: pa.Array) -> bool:
    distinct = ids.to_pandas().replace("", None).value_counts()
    return len(distinct) > 1 and bool(distinct.max() > 1)


def name_columns(header: list[str], problems: list[str]) -> dict[str, int]:
    """Give each column's position by its name, which is made up where the header has none."""
    names = [tidy(name) for name in header]
    counts = Counter(name for name in names if not is_unnamed(name))
    if repeated := [name for name, n in counts.items() if n > 1]:
        problems.append(
            f"more than one column is named {listing(repeated)}. Give each its own name; "
            "if that row is not the header, give --header-row."
        )
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        taken = positions if name else {*counts, *positions}
        name = name or f"x{position + 1}"
        while name in taken:
            name += "_"
        positions[name] = position
    return positions


def _environments(cells: Cells, positions: dict[str, int], request: Request) -> np.ndarray | None:
    """Take the labels as text, so that none is read as a gap, a code or a date."""
    if not (name := request.environment):
        return None
    locator(list(positions), "--environment")([name])
    codes, labels = pd.factorize(cells.columns[positions[name]].to_pandas())
    texts = [str(int(x)) if isinstance(x, float) and x % 1 == 0 else tidy(str(x)) for x in labels]
    return np.array([*(text or None for text in texts), None], object)[codes]


def _stamps(cells: Cells, positions: dict[str, int], request: Request) -> Stamps:
    offered = {name: positions[name] for name in choose(list(positions), None, request.exclude)}
    named = None if isinstance(request.time, bool) else tidy_all(request.time)
    variables = tidy_all([*request.needed, *(request.columns or ())])
    reader = StampReader(cells, offered, request.missing, request.notes, request.doubts, variables)
    return reader.read(named, request.group and tidy(request.group), request.day_first)


def _with_empty_rows(table: Table, cells: Cells) -> Table:
    """Where a row's place is its time, an empty row is a step without values."""
    if cells.places is None:
        return table
    n_rows = int(cells.places[table.n_rows_read - 1]) + 1
    if not (n_empty := n_rows - table.n_rows_read):
        return table
    note = (
        f"Took {count(n_empty, 'empty row')} for a gap, so that the later rows keep their places."
    )
    data = table.data.set_axis(cells.places[table.data.index])
    return replace(table, data=data, n_rows_read=n_rows, notes=[*table.notes, note])
