"""Read the usable columns of a table, and account for everything else in it."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from otlib._text import count
from otlib.io.messages import gathering, listing, naming
from otlib.io.tables.checks import checked_table, refuse_long_form
from otlib.io.tables.columns import usable_columns
from otlib.io.tables.formats import read_columns
from otlib.io.tables.grid import Columns
from otlib.io.tables.names import is_unnamed, tidy, tidy_all
from otlib.io.tables.request import Request
from otlib.io.tables.table import Table, choose
from otlib.io.tables.times import StampReader, Stamps


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    exclude: Sequence[str] = (),
    missing: Sequence[str] = (),
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    mixed: bool = False,
    drop_incomplete: bool = False,
    time: bool | str | Sequence[str] = False,
    group: str | None = None,
    day_first: bool | None = None,
    keep_codes: bool = False,
    row_names: bool | None = None,
    drop_redundant: bool = False,
) -> Table:
    """Read a table, as text or in the format of a spreadsheet or a statistics program.

    The arguments after `path` are the command line's options of the same names.

    Parameters
    ----------
    columns : list of str, optional
        The columns to use, in this order. By default, all but dates, times, ids and text.
    exclude : list of str
        Columns to leave out.
    missing : list of str
        More spellings of a missing value, such as "-999".
    header_row : int, optional
        The header's row number, counted from 1; 0 if there is no header.
    separator, decimal, encoding : str, optional
        The cell separator, the decimal mark and the text encoding. Detected by default.
    sheet : str, optional
        A workbook's sheet; by default, the first with rows of numbers. Also chooses among the
        tables of an archive, or of an R or MATLAB file.
    mixed : bool, default=False
        Keep all that `OTLiNGAM` can fit: gaps, columns of a few words, more columns than rows.
    drop_incomplete : bool, default=False
        With `mixed`, drop the rows with gaps all the same.
    time : bool, str or list of str, default=False
        For a time series: the column of times, or its parts, or True to find it.
    group : str, optional
        With `time`, the column that tells several series apart.
    day_first : bool, optional
        Whether 01/02/2024 is in February. By default the dates themselves decide.
    keep_codes : bool, default=False
        Fit the values, such as -999, that look like undeclared codes for a missing value.
    row_names : bool, optional
        Where the header lacks one name: True if it is the first column's, False if the last's.
    drop_redundant : bool, default=False
        Leave out constant and derived columns, as the commands and `mixed` do. Otherwise, and
        among `columns`, they are an error.

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous, or its numbers cannot be fitted. The message names
        the file, and each place and cure.
    """
    request = Request(
        columns=columns,
        exclude=exclude,
        missing=[missing] if isinstance(missing, str) else list(map(str, missing)),
        keep_codes=keep_codes,
        header_row=header_row,
        row_names=row_names,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        mixed=mixed,
        drop_incomplete=drop_incomplete,
        drop_redundant=drop_redundant,
        time=time,
        group=group,
        day_first=day_first,
    )
    with naming(path):
        return load_table(Path(path), request)


def load_table(path: Path, request: Request) -> Table:
    with gathering(request.problems):
        found, positions = find_cells(path, request)
        names = choose(list(positions), request.columns, request.exclude)
        stamps = _stamps(found, positions, request) if request.time or request.group else Stamps()
        chosen = {name: positions[name] for name in names if name not in stamps.used}
        values, left_out = usable_columns(found, chosen, request)
        if request.time and request.columns is None:
            refuse_long_form(list(positions), values)
        left_out |= {name: "not chosen" for name in positions if name not in {*names, *stamps.used}}
        table = checked_table(values, found.row_numbers, left_out, request)
    times, groups = (None if own is None else own[table.data.index] for own in stamps[:2])
    table = replace(table, times=times, groups=groups)
    in_order = request.signals or (request.time and times is None)
    return _with_empty_rows(table, found) if in_order else table


def find_cells(path: Path, request: Request) -> tuple[Columns, dict[str, int]]:
    """The table's body, and each column's position by its name."""
    if request.decimal not in (None, ".", ","):
        raise ValueError("--decimal must be '.' or ','.")
    found = read_columns(path, request)
    names = [tidy(name) for name in found.names]
    counts = Counter(name for name in names if not is_unnamed(name))
    if repeated := [name for name, n in counts.items() if n > 1]:
        request.problems.append(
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
    return found, positions


def _stamps(found: Columns, positions: dict[str, int], request: Request) -> Stamps:
    offered = {name: positions[name] for name in choose(list(positions), None, request.exclude)}
    named = None if isinstance(request.time, bool) else tidy_all(request.time)
    reader = StampReader(found, offered, request.missing, request.notes)
    return reader.read(named, request.group and tidy(request.group), request.day_first)


def _with_empty_rows(table: Table, found: Columns) -> Table:
    """Where a row's place is its time, an empty row is a step without values."""
    if found.places is None:
        return table
    n_rows = int(found.places[table.n_rows_read - 1]) + 1
    if not (n_empty := n_rows - table.n_rows_read):
        return table
    note = (
        f"Took {count(n_empty, 'empty row')} for a gap, so that the later rows keep their places."
    )
    data = table.data.set_axis(found.places[table.data.index])
    return replace(table, data=data, n_rows_read=n_rows, notes=[*table.notes, note])
