"""Read a table from a file."""

import os
from collections.abc import Sequence
from pathlib import Path

from otlib.io.tables.formats import read_columns
from otlib.tables.cells import Cells
from otlib.tables.long.wide import widen
from otlib.tables.messages import gathering, naming
from otlib.tables.reading import name_columns, table_from_cells
from otlib.tables.request import Request
from otlib.tables.table import Table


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
    not_missing: Sequence[str] = (),
    keep_totals: bool = False,
    long: str | Sequence[str] = (),
    step: str | float | None = None,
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
    not_missing : list of str
        Values that only look like gaps, such as the region "NA". Among numbers, a dash is then 0.
    keep_totals : bool, default=False
        Keep the rows that look like totals of other rows.
    long : list of str or "none", optional
        For a log with a row for each reading: the columns that name a signal, and then the column
        of values. By default they are found. With "none", the rows are read as they are.
    step : str or float, optional
        The step to which such a log's signals are brought, such as "5min"; or "none".

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous, or its numbers cannot be fitted. The message names
        the file, and each place and cure.

    Examples
    --------
    >>> from otlib.io import read_table
    >>> table = read_table("examples/clinic.csv", mixed=True)
    >>> "weight (lb)" in table.left_out
    True
    """
    request = Request(
        columns=columns,
        exclude=exclude,
        missing=_words(missing),
        not_missing=_words(not_missing),
        keep_codes=keep_codes,
        keep_totals=keep_totals,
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
        long=_words(long),
        step=None if step is None else str(step),
    )
    with naming(path):
        return load_table(Path(path), request)


def _words(words: Sequence[str]) -> list[str]:
    return [words] if isinstance(words, str) else list(map(str, words))


def load_table(path: Path, request: Request) -> Table:
    with gathering(request.problems):
        cells, positions = find_cells(path, request)
        if widened := widen(cells, positions, request):
            cells, request = widened
            positions = name_columns(cells.names, request.problems)
        return table_from_cells(cells, positions, request)


def find_cells(path: Path, request: Request) -> tuple[Cells, dict[str, int]]:
    """The table's body, and each column's position by its name."""
    if request.decimal not in (None, ".", ","):
        raise ValueError("--decimal must be '.' or ','.")
    cells = read_columns(path, request)
    return cells, name_columns(cells.names, request.problems)
