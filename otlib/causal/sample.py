"""The data as every search sees them: standardised, and factored once."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from otlib._validation import (
    EPSILON,
    Columns,
    DegenerateColumnsError,
    quoted,
    refuse_constant,
    require_rows,
)
from otlib.wasserstein import standardized_scores


@dataclass(frozen=True)
class Sample:
    """Standardised column j is `coordinates[:, j] @ basis`.

    The rows of `basis` are uncorrelated and of unit variance, so a regression among the columns
    is the same regression among their coordinates. Unlike a Gram matrix, the coordinates do not
    square the condition number, which deep graphs make large.
    """

    basis: np.ndarray  # (d, n)
    coordinates: np.ndarray  # (d, d), upper triangular
    mean: np.ndarray
    scale: np.ndarray
    names: list[Hashable]

    @property
    def n(self) -> int:
        return self.basis.shape[1]

    @property
    def d(self) -> int:
        return self.basis.shape[0]

    def order_score(self, order: Sequence[int]) -> float:
        """The paper's objective."""
        residuals = np.linalg.qr(self.coordinates[:, order]).Q.T @ self.basis
        return float(standardized_scores(residuals).sum())


def factor_columns(columns: Columns) -> Sample:
    """Standardise and factor the data, or refuse them if no regression on them is defined."""
    n, d = columns.values.shape
    require_rows(columns, d + 1)
    rows = np.array(columns.values.T, dtype=np.float64, order="C")
    low, high = rows.min(axis=1), rows.max(axis=1)
    refuse_constant(columns, low, high)
    mean = rows.mean(axis=1)
    rows -= mean[:, None]
    rows -= rows.mean(axis=1, keepdims=True)  # what the rounding of a large mean left behind
    rows /= (high - low)[:, None]  # so that squares neither overflow nor vanish
    spread = np.sqrt(np.einsum("ji,ji->j", rows, rows) / n)
    rows /= spread[:, None]
    scale = spread * (high - low)
    q, r = qr(rows.T, mode="economic", overwrite_a=True, check_finite=False)
    q *= np.sqrt(n)
    coordinates = r / np.sqrt(n)
    _refuse_collinear(coordinates, columns.precision * np.hypot(1, mean / scale), columns.names)
    return Sample(q.T, coordinates, mean, scale, columns.names)


def _refuse_collinear(triangle: np.ndarray, rounding: np.ndarray, names: list[Hashable]) -> None:
    """Refuse a column whose residual on those before it is no more than their rounding errors."""
    regular = triangle + np.diag(np.where(np.diag(triangle) == 0, EPSILON, 0))
    with np.errstate(over="ignore", invalid="ignore"):
        # Column j of the inverse holds the weights that make residual j, at unit variance.
        weights = np.abs(solve_triangular(regular, np.eye(len(names)), check_finite=False))
        collinear = np.flatnonzero(
            rounding @ np.triu(weights, 1) + rounding * np.diag(weights) >= 1
        )
    for j in collinear[:1]:
        needed = np.flatnonzero(weights[:j, j] > 10 + 1e-9 * weights[j, j])
        if not needed.size:
            raise DegenerateColumnsError(
                f"Column {names[j]!r} is constant but for rounding. Drop it."
            )
        raise DegenerateColumnsError(
            f"Column {names[j]!r} is a linear combination of "
            f"{quoted(names[k] for k in needed)}. Drop one of these columns."
        )
