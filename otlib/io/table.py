"""Read the usable columns of a table, and account for everything else in it."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib.io.binary import read_parquet, read_workbook
from otlib.io.checks import check_independent, check_values
from otlib.io.columns import usable_columns
from otlib.io.files import table_format
from otlib.io.grid import Columns
from otlib.io.header import find_columns
from otlib.io.levels import redundant_levels
from otlib.io.messages import count, listing, naming, quote
from otlib.io.names import is_unnamed, tidy
from otlib.io.text import read_text
from otlib.io.times import StampReader, Stamps

_LEAST_FILLED = 0.2


@dataclass(frozen=True)
class Table:
    """The numbers in a file, and what was left out.

    Attributes
    ----------
    data : DataFrame
        The complete rows of the numeric columns, indexed by position among all rows read. With
        `mixed`, also the incomplete rows, and the columns of a few words as categoricals.
    notes : list of str
        One sentence for each thing that was skipped, left out or assumed.
    n_rows_read : int
        The number of rows before those with missing values were dropped.
    left_out : dict
        For each column that is not in `data`, the reason.
    missing : dict
        For each column of `data` that had missing values, their number.
    row_numbers : ndarray
        Each row's number in the file, as an editor or a spreadsheet shows it.
    times, groups : Index or None
        With `time`, each row's time and its series, if the file gives them.
    """

    data: pd.DataFrame
    notes: list[str]
    n_rows_read: int
    left_out: dict[str, str]
    missing: dict[str, int]
    row_numbers: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    times: pd.Index | None = None
    groups: pd.Index | None = None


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
) -> Table:
    """Read a CSV, TSV, aligned text, Excel or Parquet file, ready for a fit.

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
        A workbook's sheet. By default, the first with rows of numbers.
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

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous, or its numbers cannot be fitted. The message names
        the file, the place and the cure.
    """
    with naming(path):
        table = load_table(
            Path(path),
            columns,
            exclude=exclude,
            missing=missing,
            header_row=header_row,
            separator=separator,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            mixed=mixed,
            drop_incomplete=drop_incomplete,
            time=time,
            group=group,
            day_first=day_first,
        )
        numbers = table.data.select_dtypes("number").dropna()
        if len(numbers) > numbers.shape[1] > 0:
            check_independent(numbers.loc[:, numbers.min() < numbers.max()])
    return table


def load_table(
    path: Path,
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
    signals: bool = False,
    wide: bool = False,
) -> Table:
    """`read_table` without the check for collinear columns, which ICA can do with.

    Of `signals`, flat ones are left out. With `wide`, there may be more columns than rows.
    """
    notes: list[str] = []
    found, positions, separator = find_cells(
        path, header_row, separator, decimal, encoding, sheet, mixed, notes
    )
    names = list(positions)
    chosen = {name: positions[name] for name in choose(names, columns, exclude)}
    missing, stamps = [missing] if isinstance(missing, str) else list(map(str, missing)), Stamps()
    if time or group:
        offered = {name: positions[name] for name in choose(names, None, exclude)}
        named = None if isinstance(time, bool) else _tidy_all(time)
        reader = StampReader(found, offered, missing, notes)
        stamps = reader.read(named, group and tidy(group), day_first)
        chosen = {name: position for name, position in chosen.items() if name not in stamps.used}
    values, left_out = usable_columns(
        found,
        chosen,
        asked=columns is not None,
        words=mixed,
        missing=missing,
        decimal=decimal,
        separator=separator,
        notes=notes,
    )
    left_out |= {name: "not chosen" for name in names if name not in {*chosen, *stamps.used}}
    if mixed and columns is None:
        left_out |= _nearly_empty(values) | redundant_levels(pd.DataFrame(values))
    if signals and columns is None:
        left_out |= flat_channels(values)
    values = {name: column for name, column in values.items() if name not in left_out}
    gaps = mixed and not drop_incomplete
    table = checked_table(values, found.row_numbers, left_out, notes, gaps=gaps, wide=mixed or wide)
    times, groups = (None if own is None else own[table.data.index] for own in stamps[:2])
    return replace(table, times=times, groups=groups)


def find_cells(
    path: Path,
    header_row: int | None,
    separator: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    words: bool,
    notes: list[str],
) -> tuple[Columns, dict[str, int], str | None]:
    """The table's body, each column's position by its name, and a text file's separator."""
    if decimal not in (None, ".", ","):
        raise ValueError("--decimal must be '.' or ','.")
    kind = table_format(path)
    if kind == "parquet":
        found = read_parquet(path)
    elif kind == "workbook":
        found = find_columns(
            read_workbook(path, sheet, decimal, notes)[0], header_row, notes, words
        )
    else:
        grid, separator = read_text(path, separator, encoding, notes)
        found = find_columns(grid, header_row, notes, words)
    return found, {name: k for k, name in enumerate(_unique_names(found))}, separator


def flat_channels(values: dict[str, np.ndarray]) -> dict[str, str]:
    """Such as a reference electrode or a silent microphone, with the reason to leave them out."""
    return {
        name: "flat"
        for name, own in values.items()
        if not np.fmax.reduce(own, initial=-np.inf) > np.fmin.reduce(own, initial=np.inf)
        and not np.isinf(own).any()
    }


def left_out_notes(left_out: dict[str, str]) -> list[str]:
    return [
        f"Left out {listing(name for name in left_out if left_out[name] == reason)}: {reason}."
        for reason in dict.fromkeys(left_out.values())
    ]


def choose(names: list[str], columns: Sequence[str] | None, exclude: Sequence[str]) -> list[str]:
    """Apply --columns and --exclude to the names that a file has."""
    wanted, unwanted = names if columns is None else _tidy_all(columns), _tidy_all(exclude)
    if unknown := sorted({*wanted, *unwanted} - set(names)):
        raise ValueError(f"there is no column {listing(unknown)}. It has {listing(names, 40)}.")
    return [name for name in dict.fromkeys(wanted) if name not in unwanted]


def checked_table(
    values: dict[str, Any],
    row_numbers: np.ndarray,
    left_out: dict[str, str],
    notes: list[str],
    *,
    gaps: bool = False,
    wide: bool = False,
) -> Table:
    """Refuse infinities, drop incomplete rows unless `gaps` are welcome, and say what is gone."""
    notes += left_out_notes(left_out)
    if not values:
        raise ValueError(f"no column of numbers is left. {' '.join(notes)}".strip())
    for name, column in values.items():
        if isinstance(column, np.ndarray) and (infinite := np.isinf(column)).any():
            raise ValueError(
                f"row {row_numbers[infinite.argmax()]}, column {quote(name)} is infinite. "
                "Correct it, or drop such rows with --missing=inf --missing=-inf."
            )
    data = pd.DataFrame(values)
    if _ends_in_totals(data.select_dtypes("number")):
        notes.append(f"Skipped row {row_numbers[-1]}, which holds the totals of the others.")
        data = data.iloc[:-1]
    n_rows_read = len(data)
    missing = {name: int(n) for name, n in data.isna().sum().items() if n}
    if gaps and (empty := data.isna().all(axis=1)).any():
        notes.append(f"Dropped {count(empty.sum(), 'row')} with no value in the columns used.")
        data = data[~empty]
    elif missing and not gaps:
        data = data.dropna()
        counts = ", ".join(f"{n:,} in {quote(name)}" for name, n in missing.items())
        dropped = f"{n_rows_read - len(data):,} of {count(n_rows_read, 'row')}"
        notes.append(f"Dropped {dropped} for missing values: {counts}.")
        if len(data) <= data.shape[1] < n_rows_read:
            raise ValueError(
                f"too few rows are complete. {notes[-1]} Leave out columns with --exclude."
            )
    check_values(data, wide)
    return Table(data, notes, n_rows_read, left_out, missing, row_numbers[data.index])


def _nearly_empty(values: dict[str, Any]) -> dict[str, str]:
    filled = {name: pd.notna(column).mean() for name, column in values.items()}
    least = _LEAST_FILLED * max(filled.values(), default=0)
    reason = "empty in over four fifths of the rows; to keep such a column, name it in --columns"
    return {name: reason for name, share in filled.items() if share < least}


def _tidy_all(names: Sequence[str]) -> list[str]:
    return [tidy(str(name)) for name in ([names] if isinstance(names, str) else names)]


def _unique_names(found: Columns) -> list[str]:
    names = [tidy(name) for name in found.names]
    counts = Counter(name for name in names if not is_unnamed(name))
    if repeated := [name for name, n in counts.items() if n > 1]:
        raise ValueError(
            f"more than one column is named {listing(repeated)}. Give each its own name; "
            "if that row is not the header, give --header-row."
        )
    for position, name in enumerate(names):
        if not name:
            name = f"x{position + 1}"
            while name in counts:
                name += "_"
            names[position] = name
    return names


def _ends_in_totals(data: pd.DataFrame) -> bool:
    if len(data) < 5 or data.shape[1] < 2:
        return False
    last = data.iloc[-1]
    return bool(last.all() and np.allclose(data.iloc[:-1].sum(), last, rtol=1e-4, atol=0))
