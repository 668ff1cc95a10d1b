"""Checks on a user's data, with errors that name the column and the cure."""

import datetime
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

EPSILON = float(np.finfo(np.float64).eps)
FEWEST_ROWS = 10  # for a table with more columns than that
_TIMES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, pd.Period)


class DegenerateColumnsError(ValueError):
    """A column is constant, or a combination of others."""


@dataclass(frozen=True)
class Columns:
    """Numbers in named columns. `values` may be the caller's array: never write to it."""

    values: np.ndarray
    names: list[Hashable]
    precision: np.ndarray  # each column's relative rounding error


def quoted(names: Iterable[Hashable]) -> str:
    """Names as they appear in a message."""
    return ", ".join(repr(plain(name)) for name in names)


def plain(value: Any) -> Any:
    """Python's own number or string in place of NumPy's, which prints its type."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def as_table(X: Any) -> Any:
    """A pandas frame for any library's frame, and an array for anything else that is dense."""
    if isinstance(X, np.ma.MaskedArray):
        return np.where(X.mask, np.nan, X.data)
    if not isinstance(X, np.ndarray | pd.DataFrame):
        frame = nw.from_native(X, pass_through=True)
        if isinstance(frame, nw.LazyFrame):
            raise ValueError("X is a lazy frame. Collect it first.")
        if isinstance(frame, nw.DataFrame):
            X = frame.to_pandas()
        elif not issparse(X):
            X = np.asarray(X)
    if isinstance(X, pd.DataFrame) and X.columns.has_duplicates:
        repeated = quoted(X.columns[X.columns.duplicated()].unique())
        raise ValueError(f"More than one column is named {repeated}. Give each its own name.")
    return X


def fitted_positions(estimator: BaseEstimator, X: Any) -> np.ndarray | slice:
    """Where each fitted column stands in X: by label if both have labels, or else by position."""
    fitted = getattr(estimator, "_labels", None)
    if fitted is None or not isinstance(X, pd.DataFrame) or X.columns.equals(fitted):
        return slice(None)
    positions = X.columns.get_indexer(fitted)
    if len(X.columns) == len(fitted) and (positions >= 0).all():
        return positions
    unlabelled = any(names.equals(pd.RangeIndex(len(names))) for names in (X.columns, fitted))
    if unlabelled or X.columns.inferred_type == fitted.inferred_type == "string":
        return slice(None)  # scikit-learn explains what is wrong with names that are text
    raise ValueError(f"X has the columns {quoted(X.columns)}, but the fit had {quoted(fitted)}.")


def read_columns(
    estimator: BaseEstimator, X: Any, *, reset: bool, gaps: bool = False, advice: str = ""
) -> Columns:
    """Convert X to floats, and record (`reset`) or check its width and names on the estimator.

    NaN is let through with `gaps`. `advice` ends the message about text or a gap.
    """
    X = as_table(X)
    if reset:
        estimator._labels = X.columns if isinstance(X, pd.DataFrame) else None
    elif not isinstance(positions := fitted_positions(estimator, X), slice):
        X = X.iloc[:, positions]
    labels = X.columns if isinstance(X, pd.DataFrame) else None
    if labels is not None or (isinstance(X, np.ndarray) and X.dtype.kind in "OSUMm"):
        _refuse_text(X, advice)
        X = _missing_as_nan(X)
    # scikit-learn's conversion has nothing to do here, yet would take a tenth of a small fit.
    ready = type(X) is np.ndarray and X.dtype == np.float64 and X.ndim == 2 and min(X.shape) > 1
    values = validate_data(
        estimator,
        X,
        reset=reset,
        skip_check_array=ready,
        dtype=[np.float64, np.float32],
        ensure_all_finite=False,
        ensure_min_samples=2 if reset else 1,
    )
    names = list(range(values.shape[1])) if labels is None else list(map(plain, labels))
    _refuse_non_finite(values, names, gaps, advice)
    single = np.full(len(names), values.dtype == np.float32)
    if hasattr(X, "dtypes"):
        single |= [str(dtype).lower() == "float32" for dtype in X.dtypes]
    # Arithmetic in double precision gathers many roundings; a float32 column has had one or two.
    return Columns(values, names, np.where(single, 2 * np.finfo(np.float32).eps, 64 * EPSILON))


def _refuse_text(X: pd.DataFrame | np.ndarray, advice: str) -> None:
    if X.ndim != 2:
        return
    frame = pd.DataFrame(X)
    for j, (name, dtype) in enumerate(zip(map(plain, frame.columns), frame.dtypes, strict=True)):
        if pd.api.types.is_numeric_dtype(dtype):
            continue
        for row, value in enumerate(map(plain, frame.iloc[:, j])):
            if dtype.kind in "Mm" or isinstance(value, _TIMES):
                raise ValueError(
                    f"Column {name!r} holds dates or times. Drop it or make it numeric."
                )
            if isinstance(value, str | bytes | pd.Interval):
                raise ValueError(
                    f"Column {name!r} holds text ({value!r} in row {row}). "
                    f"Drop the column or convert it to numbers.{advice}"
                )
            if isinstance(X, pd.DataFrame) and isinstance(value, list | dict | np.ndarray):
                raise ValueError(f"Column {name!r} holds several values in row {row}. Drop it.")


def _missing_as_nan(X: pd.DataFrame | np.ndarray) -> pd.DataFrame | np.ndarray:
    """pandas' NA cannot be cast to a float where it stands among Python objects."""
    if isinstance(X, np.ndarray):
        return np.where(pd.isna(X), np.nan, X) if X.dtype == object else X
    return X.mask(X.isna(), np.nan) if any(dtype.kind == "O" for dtype in X.dtypes) else X


def _refuse_non_finite(values: np.ndarray, names: list[Hashable], gaps: bool, advice: str) -> None:
    if np.isfinite(values.min()) and np.isfinite(values.max()):
        return
    for name, column in zip(names, values.T, strict=True):
        rows = np.flatnonzero(np.isinf(column) if gaps else ~np.isfinite(column))
        if rows.size:
            what, advice = ("NaN", advice) if np.isnan(column[rows[0]]) else ("infinity", "")
            raise ValueError(
                f"Column {name!r} holds {what} in row {rows[0]} "
                f"(rows that are not finite: {rows.size}). Drop those rows or fill them in.{advice}"
            )


def require_rows(columns: Columns, needed: int, advice: str = "") -> None:
    """Refuse a table with too few rows."""
    n, d = columns.values.shape
    if n < needed:
        raise ValueError(
            f"{n} rows are too few for {d} columns: at least {needed} are needed. Add rows or "
            f"drop columns, or transpose the data if each row is a variable.{advice}"
        )


def is_constant(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Whether the least and the greatest value differ by rounding at most."""
    return high - low <= 4 * EPSILON * np.maximum(np.abs(low), np.abs(high))


def refuse_constant(columns: Columns, low: np.ndarray, high: np.ndarray) -> None:
    if (constant := is_constant(low, high)).any():
        names = [columns.names[j] for j in np.flatnonzero(constant)]
        if len(names) == 1:
            raise DegenerateColumnsError(f"Column {quoted(names)} is constant. Drop it.")
        raise DegenerateColumnsError(f"Columns {quoted(names)} are constant. Drop them.")


def locator(
    names: Sequence[Hashable], asker: str = "The prior knowledge"
) -> Callable[[Iterable[Hashable]], list[int]]:
    """Make a function that finds variables' positions, and says which name is unknown."""
    index = {name: j for j, name in enumerate(names)}
    if all(isinstance(name, str) for name in names):  # a number can then only be a position
        index |= {j: j for j in range(len(names))}

    def find(variables: Iterable[Hashable]) -> list[int]:
        for name in variables:
            if name not in index:
                close = get_close_matches(str(name), [str(known) for known in names], n=1)
                hint = f"Did you mean {close[0]!r}?" if close else f"They are {quoted(names)}."
                raise ValueError(
                    f"{asker} names {plain(name)!r}, which is not one of the columns. {hint}"
                )
        return [index[name] for name in variables]

    return find
