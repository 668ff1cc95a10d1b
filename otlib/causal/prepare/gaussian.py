"""A Gaussian model of a table with gaps: what the rest of a row says of its missing cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_VALUES_PER_BATCH = 1 << 21
_LARGE_BLOCK = 4
_MOST_STEPS, _TOLERANCE = 50, 1e-3
_RIDGE = 1e-9  # groups that are nested in others make the covariance singular


class Gaussian(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray
    precision: np.ndarray


class Gaps(NamedTuple):
    """Rows that each miss the same number of cells, and the covariance of those given the rest."""

    rows: np.ndarray  # (k, 1)
    columns: np.ndarray  # (k, m)
    covariances: np.ndarray  # (k, m, m)


def batches(missing: np.ndarray, precision: np.ndarray) -> Iterator[Gaps]:
    counts = np.count_nonzero(missing, axis=1)
    for count in np.unique(counts[counts > 0]):
        same, size = np.flatnonzero(counts == count), _VALUES_PER_BATCH // (count * len(precision))
        for rows in np.array_split(same, -(-len(same) // max(size, 1))):
            columns = np.nonzero(missing[rows])[1].reshape(-1, count)
            yield Gaps(rows[:, None], columns, _inverses(precision, columns))


def _inverses(precision: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Invert each row's block. Skipped questions give many rows the same large one."""
    which: np.ndarray | slice = slice(None)
    if columns.shape[1] >= _LARGE_BLOCK:
        keys = np.ascontiguousarray(columns).view(f"V{columns[0].nbytes}")[:, 0]
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        columns = columns[first]
    return np.linalg.inv(precision[columns[:, :, None], columns[:, None]])[which]


def complete(
    values: np.ndarray, missing: np.ndarray, model: Gaussian, draws: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The centred values with each gap at its mean given its row, and the variance thus lost.

    With standard normal `draws`, one for each cell, the gaps are drawn instead.
    """
    centred, d = np.where(missing, 0, values - model.mean), values.shape[1]
    lost = np.zeros(d * d)
    for rows, columns, covariances in batches(missing, model.precision):
        pull = np.take_along_axis(centred[rows[:, 0]] @ model.precision, columns, axis=1)
        imputed = -covariances @ pull[..., None]
        if draws is not None:
            imputed += _roots(covariances) @ draws[rows, columns][..., None]
        centred[rows, columns] = imputed[..., 0]
        places = columns[:, :, None] * d + columns[:, None]
        lost += np.bincount(places.ravel(), covariances.ravel(), d * d)
    return centred, lost.reshape(d, d)


def _roots(covariances: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.cholesky(covariances)
    except np.linalg.LinAlgError:  # one gap fixes another, as in nested groups, up to rounding
        variances, axes = np.linalg.eigh((covariances + covariances.mT) / 2)
        return axes * np.sqrt(np.maximum(variances, 0))[:, None]


def fit_gaussian(values: np.ndarray, missing: np.ndarray, steps: int = _MOST_STEPS) -> Gaussian:
    """Fit by expectation and maximisation. Few rows, or values, shrink a column's correlations."""
    (n, d), seen = values.shape, np.count_nonzero(~missing, axis=0)
    kept = np.sqrt(np.minimum(min(1 - _RIDGE, n / (2 * d)), seen / (1.5 * d)))

    def moments(mean: np.ndarray, centred: np.ndarray, lost: np.ndarray | float) -> Gaussian:
        shift = centred.mean(axis=0)
        covariance = (centred.T @ centred + lost) / n - np.outer(shift, shift)
        variances = np.diag(covariance).copy()
        variances[variances <= 0] = 1
        covariance *= np.outer(kept, kept)
        np.fill_diagonal(covariance, variances)
        scales = np.sqrt(np.outer(variances, variances))
        precision = np.linalg.inv(covariance / scales) / scales
        return Gaussian(mean + shift, covariance, (precision + precision.T) / 2)

    if not missing.any():
        return moments(np.zeros(d), values, 0.0)
    mean = np.where(missing, 0, values).sum(axis=0) / np.maximum(seen, 1)
    centred = np.where(missing, 0, values - mean)
    model = moments(mean, centred, np.diag(missing.sum(axis=0) * centred.var(axis=0)))
    # A prediction from estimated slopes errs by a share of d / n more than the model's own noise.
    # Without that, few complete rows let the noise shrink to nothing, step by step.
    doubt = np.minimum(d * missing.mean(axis=0), seen / 2)
    for _ in range(steps):
        centred, lost = complete(values, missing, model)
        lost += np.diag(doubt / np.diag(model.precision))
        before, model = model, moments(model.mean, centred, lost)
        if np.abs(np.diag(model.precision) / np.diag(before.precision) - 1).max() < _TOLERANCE:
            break
    return model
