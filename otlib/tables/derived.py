"""Find the columns that are linear functions of others, up to the rounding in the file."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.linalg import qr, qr_delete, solve_triangular

from otlib.tables.messages import listing
from otlib.tables.names import names_computed

# Rounding explains a relation only if the relation is also tight: whole-number scores and
# dummies are correlated to within their "rounding" without being copies of one another.
_TIGHT = 0.05
_FEW_LEVELS = 12
_SAMPLE_ROWS = 2000
_SPARE_ROWS = 5  # with fewer, a regression fits that closely by chance
_MOST_PATTERNS = 200


def derived_columns(data: pd.DataFrame, needed: Sequence[str] = ()) -> dict[str, str]:
    """Say what each is made of. Of a relation, the one named like a total goes, or the last."""
    order = sorted(data, key=lambda name: (name not in needed, names_computed(name)))
    data, reasons = data[order], dict[str, str]()
    if not _search(data, reasons) and not (known := data.notna().to_numpy()).all():
        # A derived column is known where all its terms are.
        patterns = {tuple(known[mask].all(axis=0)) for mask in known.T[:_MOST_PATTERNS]}
        for pattern in sorted(mask for mask in patterns if sum(mask) > 1):
            _search(data.loc[:, list(pattern)], reasons)
    return reasons


def _search(data: pd.DataFrame, reasons: dict[str, str]) -> bool:
    """Add what the complete rows show. Returns whether they can have missed nothing."""
    part = data.drop(columns=[*reasons], errors="ignore").dropna()
    varies = part.min() < part.max()
    enough = bool(varies.all()) and len(part) > part.shape[1] + _SPARE_ROWS
    for name, terms in _relations(part.loc[:, varies]):
        wider = data[[*terms, name]].dropna()
        if len(wider) == len(part) or name in dict(_relations(wider)):
            relation = "a weighted sum" if len(terms) > 1 else "a copy or a rescaling"
            reasons[name] = f"up to rounding, {relation} of {listing(terms)}"
        else:  # the complete rows agreed by chance
            enough = False
    return enough


def _relations(data: pd.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """Yield each column that the earlier ones determine, with those that it needs."""
    X, names = data.to_numpy(dtype=float), list(data)
    n_rows, n_columns = X.shape
    if n_columns < 2 or n_rows <= n_columns:
        return
    Z = X - X.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", Z, Z) / n_rows)
    Z /= spread
    sample = slice(None, None, max(1, n_rows // _SAMPLE_ROWS))
    steps = np.column_stack([_rounding_steps(column) for column in X[sample].T])
    steps = np.maximum(steps, 16 * np.spacing(np.abs(X[sample]).max(axis=0))) / spread
    sampled = Z[sample].copy()
    R = qr(Z, mode="raw", overwrite_a=True, check_finite=False)[1]

    j = 1
    while j < min(len(names), n_rows - _SPARE_ROWS):
        leading = slice(j + 1)
        weights = _exact_weights(
            R[leading, leading], n_rows, sampled[:, leading], steps[:, leading]
        )
        if weights is None:
            j += 1
            continue
        yield names.pop(j), [names[k] for k in np.flatnonzero(weights[:j])]
        R = qr_delete(np.eye(len(R)), R, j, which="col", check_finite=False)[1][:-1]
        sampled, steps = np.delete(sampled, j, axis=1), np.delete(steps, j, axis=1)


def _exact_weights(
    R: np.ndarray, n_rows: int, sampled: np.ndarray, steps: np.ndarray
) -> np.ndarray | None:
    """Give the last column's relation to the others, if rounding explains what it leaves."""
    if abs(R[-1, -1]) > 0.5 * np.sqrt(n_rows):
        return None
    weights, residual = _relation(R, n_rows)
    noise = np.mean(steps**2, axis=0) / 12  # the variance of a rounding error
    if residual > _TIGHT * np.abs(weights).max():
        return None
    if residual > 1e-12 and residual**2 > 2 * (weights**2 @ noise):
        return None
    worst_rounding = steps @ np.abs(weights) / 2 + residual + 1e-12
    return weights if (np.abs(sampled @ weights) <= worst_rounding).all() else None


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
