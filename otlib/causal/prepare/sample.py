"""The data as every estimator sees them: a standardised row for each variable."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from otlib._validation import Columns, refuse_constant, require_rows
from otlib.wasserstein import standardized_scores


@dataclass(frozen=True)
class Sample:
    """Column j of the data is `mean[j] + scale[j] * rows[j]`."""

    rows: np.ndarray  # (d, n)
    mean: np.ndarray
    scale: np.ndarray
    names: list[Hashable]
    rounding: np.ndarray  # each row's rounding error

    @property
    def n(self) -> int:
        return self.rows.shape[1]

    @property
    def d(self) -> int:
        return self.rows.shape[0]


def standardize(columns: Columns) -> Sample:
    """Refuses constant columns, and too few rows for a regression."""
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
    return Sample(rows, mean, scale, columns.names, columns.precision * np.hypot(1, mean / scale))


def canonical(sample: Sample) -> tuple[np.ndarray, Sample]:
    """Order and orient the variables by their shapes, so that a search never sees how they came.

    Returns each new variable's old position, and the new sample.
    """
    rows = sample.rows
    old = np.argsort(-standardized_scores(rows).round(10), kind="stable")
    signs = np.where(np.einsum("ji,ji,ji->j", rows, rows, rows) < 0, -1, 1)[old]
    rows = rows[old]
    rows *= signs[:, None]
    names = [sample.names[j] for j in old]
    return old, Sample(
        rows, sample.mean[old], sample.scale[old] * signs, names, sample.rounding[old]
    )
