"""From usable columns to a table that can be fitted, in words that point into the file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from otlib._text import count
from otlib._validation import FEWEST_ROWS, is_constant
from otlib.tables.derived import derived_columns
from otlib.tables.messages import listing, quote
from otlib.tables.request import Request
from otlib.tables.table import CONSTANT, TO_KEEP, Table, left_out_notes
from otlib.tables.words import redundant_levels

_FEWEST_FOR_SUMMARY = 5  # values. Fewer show no normal spread
_LEAST_FILLED = 0.2
_NEARLY_EMPTY = f"empty in over four fifths of the rows; {TO_KEEP}"


def checked_table(
    values: dict[str, Any], row_numbers: np.ndarray, left_out: dict[str, str], request: Request
) -> Table:
    """Leave out the rows and columns that a fit cannot use, and say what is gone."""
    notes, left_out = request.notes, dict(left_out)
    data = pd.DataFrame(
        {name: _finite(name, values[name], row_numbers, request) for name in values}
    )
    n_rows_read, dropped = len(data), []
    if request.mixed and request.columns is None:
        filled = data.notna().mean()
        sparse = data.loc[:, filled < _LEAST_FILLED * filled.max()]
        left_out |= dict.fromkeys(sparse, _NEARLY_EMPTY)
        for name, column in sparse.select_dtypes("number").items():
            summary = float(column.mean()), float(column.std(ddof=0))
            if column.count() >= _FEWEST_FOR_SUMMARY and np.isfinite(summary).all():
                request.record(str(name), sparse=summary)
    data = _without_constants(data.drop(columns=[*left_out], errors="ignore"), left_out, request)
    if data.columns.empty:
        reasons = " ".join(notes + left_out_notes(left_out))
        raise ValueError(f"no column of numbers is left. {reasons}".strip())
    missing = {name: int(n) for name, n in data.isna().sum().items() if n}
    if request.mixed and not request.drop_incomplete:
        if (empty := data.isna().all(axis=1)).any():
            dropped = [f"Dropped {count(empty.sum(), 'row')} with no value in the columns used."]
            data = data[~empty]
    elif missing:
        data = data.dropna()
        counts = ", ".join(f"{n:,} in {quote(name)}" for name, n in missing.items())
        share = f"{n_rows_read - len(data):,} of {count(n_rows_read, 'row')}"
        dropped = [f"Dropped {share} for missing values: {counts}."]
        if len(data) <= data.shape[1] < n_rows_read:
            raise ValueError(
                f"too few rows are complete. {dropped[0]} Leave out columns with --exclude."
            )
        data = _without_constants(data, left_out, request)
    check_sizes(data, wide=request.mixed or request.signals)
    if not request.signals:  # a few sources can explain many channels
        data = _without_derived(data, left_out, request)
    doubts = {name: doubt for name, doubt in request.doubts.items() if name in data}
    notes += [*dict.fromkeys(doubts.values()), *left_out_notes(left_out), *dropped]
    missing = {name: n for name, n in missing.items() if name in data}
    return Table(
        data, notes, n_rows_read, left_out, missing, row_numbers[data.index], _doubts=doubts
    )


def independent_channels(table: Table, request: Request) -> Table:
    """Leave out derived channels, since there are to be as many sources as channels."""
    gone: dict[str, str] = {}
    cure = ", or ask for fewer sources with --components"
    data = _without_derived(table.data, gone, request, cure)
    notes = table.notes + left_out_notes(gone)
    return replace(table, data=data, left_out=table.left_out | gone, notes=notes)


def constant_columns(data: pd.DataFrame) -> list[str]:
    numbers = data.select_dtypes("number")
    low, high = numbers.min(), numbers.max()
    return list(numbers.columns[(is_constant(low, high) | low.isna()) & ~np.isinf(high - low)])


def constant_problem(names: list[str]) -> str:
    return (
        f"the same value fills every row of column {listing(names)}. "
        "A constant tells nothing: leave it out with --exclude."
    )


def _finite(name: str, column: Any, row_numbers: np.ndarray, request: Request) -> Any:
    if not (isinstance(column, np.ndarray) and (infinite := np.isinf(column)).any()):
        return column
    request.problems.append(
        f"row {row_numbers[infinite.argmax()]}, column {quote(name)} is infinite. "
        "Correct it, or take it as missing with --missing=inf --missing=-inf."
    )
    return np.where(infinite, np.nan, column)


def _without_constants(
    data: pd.DataFrame, left_out: dict[str, str], request: Request
) -> pd.DataFrame:
    constant = constant_columns(data) if len(data) > 1 else []
    if request.leaves_out:
        left_out |= dict.fromkeys(constant, "flat" if request.signals else CONSTANT)
        for name, value in data[constant].max().dropna().items():
            request.record(name, constant=float(value))
    elif constant:
        request.problems.append(constant_problem(constant))
    return data.drop(columns=constant)


def _without_derived(
    data: pd.DataFrame, left_out: dict[str, str], request: Request, cure: str = ""
) -> pd.DataFrame:
    reasons = derived_columns(data.select_dtypes("number"), request.needed)
    if not request.leaves_out:
        request.problems.extend(
            f"column {quote(name)} is, {reason}. Leave one of them out with --exclude{cure}."
            for name, reason in reasons.items()
        )
    elif request.mixed:
        reasons |= redundant_levels(data.drop(columns=[*reasons]))
    left_out |= reasons
    for name in reasons:
        request.record(name, derived=True)
    return data.drop(columns=[*reasons])


def check_sizes(data: pd.DataFrame, wide: bool = False) -> None:
    """With `wide`, there may be more columns than rows."""
    n_rows, n_columns = data.shape
    if n_rows <= n_columns and not (wide and n_rows >= FEWEST_ROWS):
        raise ValueError(
            f"there are {count(n_rows, 'complete row')} for {count(n_columns, 'column')}, and a "
            "fit needs more rows than columns. Each row must be one observation: add rows, "
            "transpose the table, or choose fewer columns with --columns."
        )
    peaks = data.select_dtypes("number").abs().max()
    if extreme := [  # squares must stay in range
        f"column {quote(name)} reaches {peak:g} in size"
        for name, peak in peaks[~peaks.between(1e-100, 1e100)].items()
    ]:
        raise ValueError(
            f"{' and '.join(extreme)}, too extreme to compute with. "
            "Change its unit, or mark a code for missing values with --missing."
        )
