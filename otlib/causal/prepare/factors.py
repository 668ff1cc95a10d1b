"""One QR decomposition of a sample, on which any regression among its variables is small."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr, solve_triangular

from otlib._validation import EPSILON, DegenerateColumnsError, quoted
from otlib.causal.prepare.sample import Sample
from otlib.wasserstein import standardized_scores


@dataclass(frozen=True)
class Factors:
    """Standardised variable j is `coordinates[:, j] @ basis`.

    The rows of `basis` are uncorrelated and of unit variance, so a regression among the variables
    is the same regression among their coordinates. Unlike a Gram matrix, the coordinates do not
    square the condition number, which deep graphs make large.
    """

    basis: np.ndarray  # (d, n)
    coordinates: np.ndarray  # (d, d), upper triangular
    scale: np.ndarray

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


def factor(sample: Sample, *, overwrite: bool = False) -> Factors:
    """With `overwrite`, the sample's rows are given up, which saves a copy of the data."""
    q, r = qr(sample.rows.T, mode="economic", overwrite_a=overwrite, check_finite=False)
    q *= np.sqrt(sample.n)
    return Factors(q.T, r / np.sqrt(sample.n), sample.scale)


def coordinates_of(sample: Sample) -> np.ndarray:
    """The coordinates alone, at half the cost."""
    return qr(sample.rows.T, mode="raw", check_finite=False)[1] / np.sqrt(sample.n)


def refuse_dependent(sample: Sample) -> None:
    """Categories aside, refuse collinear columns; with too few rows to tell, only copies."""
    numeric = np.flatnonzero(~sample.is_a("category"))
    if sample.n > len(numeric) > 0:
        refuse_collinear(sample if len(numeric) == sample.d else _part(sample, numeric))
    elif len(numeric):
        rows = sample.rows[numeric]
        for pair in np.argwhere(np.triu(np.abs(rows @ rows.T), 1) > (1 - 1e-6) * sample.n):
            refuse_collinear(_part(sample, numeric[pair]))


def _part(sample: Sample, variables: np.ndarray) -> Sample:
    names = [sample.names[j] for j in variables]
    return replace(
        sample, rows=sample.rows[variables], names=names, rounding=sample.rounding[variables]
    )


def refuse_collinear(sample: Sample, coordinates: np.ndarray | None = None) -> None:
    """Refuse a column whose residual on those before it is no more than their rounding errors."""
    coordinates = coordinates_of(sample) if coordinates is None else coordinates
    names, rounding = sample.names, sample.rounding
    regular = coordinates + np.diag(np.where(np.diag(coordinates) == 0, EPSILON, 0))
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
