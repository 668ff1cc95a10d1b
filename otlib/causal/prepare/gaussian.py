"""A Gaussian model of a table with gaps: what the rest of a row says of its missing cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from otlib._budget import MILLISECOND, spend

_VALUES_PER_BATCH = 1 << 21
_VALUES_ALONE = 1 << 13  # a pattern whose rows' covariances have so many is a batch of its own
_MOST_STEPS, _TOLERANCE = 50, 1e-3
_RIDGE = 1e-9  # groups that are nested in others make the covariance singular


class Gaussian(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray
    precision: np.ndarray


class Batch(NamedTuple):
    """Rows that each miss the same number of cells. If they miss the same ones, k is 1 below."""

    rows: np.ndarray  # (k, 1)
    patterns: np.ndarray  # (p, m): the columns that are missing
    which: np.ndarray  # (k,): each row's pattern

    @property
    def columns(self) -> np.ndarray:
        return self.patterns[self.which]

    def covariances(self, precision: np.ndarray) -> np.ndarray:
        """Give that of each row's gaps, given its other cells, as (k, m, m)."""
        blocks = precision[self.patterns[:, :, None], self.patterns[:, None]]
        return np.linalg.inv(blocks)[self.which]


class Gaps:
    """A table's gaps, in batches. Skipped questions give many rows one large pattern."""

    def __init__(self, missing: np.ndarray) -> None:
        self.missing, self.batches = missing, list(_batches(missing))


def _batches(missing: np.ndarray) -> Iterator[Batch]:
    counts = np.count_nonzero(missing, axis=1)
    for count in np.unique(counts[counts > 0]):
        same = np.flatnonzero(counts == count)
        columns = np.nonzero(missing[same])[1].reshape(-1, count)
        keys = np.ascontiguousarray(columns).view(f"V{columns[0].nbytes}")[:, 0]
        _, first, which, sizes = np.unique(keys, True, True, True)
        alone = sizes * count**2 >= _VALUES_ALONE
        for p in np.flatnonzero(alone):
            yield Batch(same[which == p, None], columns[first[[p]]], np.zeros(1, int))
        rest, size = np.flatnonzero(~alone[which]), _VALUES_PER_BATCH // (count * missing.shape[1])
        for start in range(0, len(rest), size := max(size, 1)):
            patterns, among = np.unique(which[part := rest[start : start + size]], False, True)
            yield Batch(same[part, None], columns[first[patterns]], among)


def complete(
    values: np.ndarray, gaps: Gaps, model: Gaussian, draws: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The centred values with each gap at its mean given its row, and the variance thus lost.

    With standard normal `draws`, one for each cell, the gaps are drawn instead.
    """
    centred, d = np.where(gaps.missing, 0, values - model.mean), values.shape[1]
    lost = np.zeros(d * d)
    spend(values.size * (10 + d / 10))
    for batch in gaps.batches:
        (rows, patterns, _), columns = batch, batch.columns
        spend(MILLISECOND / 10 + patterns.size * patterns.shape[1] * (50 + patterns.shape[1] / 5))
        covariances = batch.covariances(model.precision)
        pull = np.take_along_axis(centred[rows[:, 0]] @ model.precision, columns, axis=1)
        imputed = -_times(covariances, pull)
        if draws is not None:
            imputed += _times(_roots(covariances), draws[rows, columns])
        centred[rows, columns] = imputed
        places = columns[:, :, None] * d + columns[:, None]
        np.add.at(lost, places.ravel(), covariances.ravel() * (len(rows) / len(columns)))
    return centred, lost.reshape(d, d)


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Multiply each vector by its matrix, or all by the only one."""
    return (vectors.reshape(len(matrices), -1, vectors.shape[1]) @ matrices.mT).reshape(
        vectors.shape
    )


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
    gaps = Gaps(missing)
    for _ in range(steps):
        centred, lost = complete(values, gaps, model)
        lost += np.diag(doubt / np.diag(model.precision))
        before, model = model, moments(model.mean, centred, lost)
        if np.abs(np.diag(model.precision) / np.diag(before.precision) - 1).max() < _TOLERANCE:
            break
    return model
