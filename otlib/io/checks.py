"""Refuse data that no method can fit, in words that point into the file."""

import numpy as np
import pandas as pd
from scipy.linalg import qr, solve_triangular

from otlib._validation import FEWEST_ROWS
from otlib.io.messages import count, listing, quote

# Rounding explains a relation only if the relation is also tight: whole-number scores and
# dummies are correlated to within their "rounding" without being copies of one another.
_TIGHT = 0.05
_FEW_LEVELS = 12
_SAMPLE_ROWS = 2000


def check_values(data: pd.DataFrame, wide: bool = False) -> None:
    """With `wide`, there may be more columns than rows."""
    n_rows, n_columns = data.shape
    if n_rows <= n_columns and not (wide and n_rows >= FEWEST_ROWS):
        raise ValueError(
            f"there are {count(n_rows, 'complete row')} for {count(n_columns, 'column')}, and a "
            "fit needs more rows than columns. Each row must be one observation: add rows, "
            "transpose the table, or choose fewer columns with --columns."
        )
    data = data.select_dtypes("number")
    if constant := [name for name, column in data.items() if column.min() == column.max()]:
        raise ValueError(
            f"the same value fills every row of column {listing(constant)}. "
            "A constant tells nothing: leave it out with --exclude."
        )
    for name, column in data.items():
        if not 1e-100 < (peak := column.abs().max()) < 1e100:  # squares must stay in range
            raise ValueError(
                f"column {quote(name)} reaches {peak:g} in size, too extreme to compute with. "
                "Change its unit, or mark a code for missing values with --missing."
            )


def check_independent(data: pd.DataFrame, cure: str = "") -> None:
    """Refuse a column that is a linear function of others, up to the rounding in the file."""
    X = data.to_numpy(dtype=float)
    n_rows, n_columns = X.shape
    Z = X - X.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", Z, Z) / n_rows)
    Z /= spread
    sample = slice(None, None, max(1, n_rows // _SAMPLE_ROWS))
    steps = np.column_stack([_rounding_steps(column) for column in X[sample].T])
    steps = np.maximum(steps, 16 * np.spacing(np.abs(X[sample]).max(axis=0))) / spread
    noise = np.mean(steps**2, axis=0) / 12  # the variance of a rounding error
    sampled = Z[sample].copy()
    R = qr(Z, mode="raw", overwrite_a=True, check_finite=False)[1]

    # With few rows to spare, a regression fits that closely by chance.
    for j in range(1, min(n_columns, n_rows - 5)):
        if abs(R[j, j]) > 0.5 * np.sqrt(n_rows):
            continue
        weights, residual = _relation(R[: j + 1, : j + 1], n_rows)
        if residual > _TIGHT * np.abs(weights).max():
            continue
        if residual**2 > 2 * (weights**2 @ noise[: j + 1]):
            continue
        worst_rounding = steps[:, : j + 1] @ np.abs(weights) / 2
        if (np.abs(sampled[:, : j + 1] @ weights) <= worst_rounding + residual).all():
            terms = data.columns[:j][weights[:j] != 0]
            relation = "a weighted sum" if len(terms) > 1 else "a copy or a rescaling"
            raise ValueError(
                f"column {quote(data.columns[j])} is, up to rounding, {relation} of "
                f"{listing(terms)}. Leave one of them out with --exclude{cure}."
            )


def _relation(R: np.ndarray, n_rows: int) -> tuple[np.ndarray, float]:
    """Regress the last column on the earlier ones that matter, given their QR factor.

    Returns the weights whose sum of columns is the residual, and its standard deviation.
    Near-copies take huge weights by chance, and their rounding would then explain anything.
    """
    root_dof = np.sqrt(n_rows - len(R))
    inverse = solve_triangular(R[:-1, :-1], np.eye(len(R) - 1), check_finite=False)
    errors = np.linalg.norm(inverse, axis=1) * abs(R[-1, -1]) / root_dof
    terms = np.flatnonzero(np.abs(inverse @ R[:-1, -1]) > np.maximum(4 * errors, 1e-9))
    weights = np.append(np.zeros(len(R) - 1), 1)
    weights[terms] = -np.linalg.lstsq(R[:, terms], R[:, -1])[0]
    return weights, float(np.linalg.norm(R @ weights) / root_dof)


def _rounding_steps(values: np.ndarray) -> np.ndarray:
    """The value of each number's last place, under the coarsest format that holds them all."""
    if len(np.unique(values)) <= min(_FEW_LEVELS, len(values) / 3):
        return np.zeros_like(values)  # settings and codes are exact
    size = np.abs(values)
    leading = 10.0 ** np.floor(np.log10(np.maximum(size, 1e-280)))
    with np.errstate(over="ignore", invalid="ignore"):
        formats = [np.full_like(values, 10.0**-decimals) for decimals in range(16)]
        formats += [leading * 10.0**-digits for digits in range(13)]
        formats += [np.full_like(values, 2.0**-bits) for bits in (15, 23)]  # audio samples
        fitting = [
            step
            for step in formats
            if (np.abs(values - np.round(values / step) * step) <= 1e-15 * size).all()
        ]
        if (values.astype(np.float32) == values).all():
            fitting.append(4 * np.spacing(size.astype(np.float32)).astype(float))
    return np.max(fitting, axis=0) if fitting else np.zeros_like(values)
