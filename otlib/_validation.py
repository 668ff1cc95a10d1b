"""Checks on a user's data, with errors that name the column and the cure."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

EPSILON = float(np.finfo(np.float64).eps)


class DegenerateColumnsError(ValueError):
    """A column is constant, or a combination of others."""


@dataclass(frozen=True)
class Columns:
    """Finite numbers in named columns. `values` may be the caller's array: never write to it."""

    values: np.ndarray
    names: list[Hashable]
    precision: np.ndarray  # each column's relative rounding error


def quoted(names: Iterable[Hashable]) -> str:
    """Names as they appear in a message."""
    return ", ".join(repr(name) for name in names)


def read_columns(estimator: BaseEstimator, X: Any, *, reset: bool) -> Columns:
    """Convert X to floats, and record (`reset`) or check its width and names on the estimator."""
    if isinstance(X, np.ma.MaskedArray):
        X = np.where(X.mask, np.nan, X.data)
    elif not (hasattr(X, "columns") or issparse(X)):
        X = np.asarray(X)
    labels = pd.Index(X.columns) if hasattr(X, "columns") else None
    if labels is not None and labels.has_duplicates:
        repeated = quoted(labels[labels.duplicated()].unique().tolist())
        raise ValueError(f"More than one column is named {repeated}. Give each its own name.")
    if isinstance(X, pd.DataFrame) or (isinstance(X, np.ndarray) and X.dtype.kind in "OSUMm"):
        _refuse_text(X)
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
    names = list(range(values.shape[1])) if labels is None else labels.tolist()
    _refuse_non_finite(values, names)
    single = np.full(len(names), values.dtype == np.float32)
    if hasattr(X, "dtypes"):
        single |= [str(dtype).lower() == "float32" for dtype in X.dtypes]
    # Arithmetic in double precision gathers many roundings; a float32 column has had one or two.
    return Columns(values, names, np.where(single, 2 * np.finfo(np.float32).eps, 64 * EPSILON))


def _refuse_text(X: pd.DataFrame | np.ndarray) -> None:
    if X.ndim != 2:
        return
    for name, column in pd.DataFrame(X).items():
        if pd.api.types.is_numeric_dtype(column):
            continue
        if column.dtype.kind in "Mm":
            raise ValueError(f"Column {name!r} holds dates or times. Drop it or make it numeric.")
        for row, value in enumerate(column):
            if isinstance(value, str | bytes):
                raise ValueError(
                    f"Column {name!r} holds text ({value!r} in row {row}). "
                    "Drop the column or convert it to numbers."
                )


def _missing_as_nan(X: pd.DataFrame | np.ndarray) -> pd.DataFrame | np.ndarray:
    """pandas' NA cannot be cast to a float where it stands among Python objects."""
    if isinstance(X, np.ndarray):
        return np.where(pd.isna(X), np.nan, X) if X.dtype == object else X
    return X.mask(X.isna(), np.nan) if any(dtype.kind == "O" for dtype in X.dtypes) else X


def _refuse_non_finite(values: np.ndarray, names: list[Hashable]) -> None:
    if np.isfinite(values.min()) and np.isfinite(values.max()):
        return
    for name, column in zip(names, values.T, strict=True):
        rows = np.flatnonzero(~np.isfinite(column))
        if rows.size:
            what = "NaN" if np.isnan(column[rows[0]]) else "infinity"
            raise ValueError(
                f"Column {name!r} holds {what} in row {rows[0]} "
                f"(rows that are not finite: {rows.size}). Drop those rows or fill them in."
            )


def require_rows(columns: Columns, needed: int) -> None:
    """Refuse a table with too few rows."""
    n, d = columns.values.shape
    if n < needed:
        raise ValueError(
            f"{n} rows are too few for {d} columns: at least {needed} are needed. Add rows or "
            "drop columns, or transpose the data if each row is a variable."
        )


def refuse_constant(columns: Columns, low: np.ndarray, high: np.ndarray) -> None:
    """Refuse columns whose least and greatest values differ by rounding at most."""
    constant = high - low <= 4 * EPSILON * np.maximum(np.abs(low), np.abs(high))
    if constant.any():
        names = [columns.names[j] for j in np.flatnonzero(constant)]
        if len(names) == 1:
            raise DegenerateColumnsError(f"Column {quoted(names)} is constant. Drop it.")
        raise DegenerateColumnsError(f"Columns {quoted(names)} are constant. Drop them.")
