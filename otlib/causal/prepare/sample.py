"""The data as every estimator sees them: a standardised row for each variable."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otlib._validation import Columns, refuse_constant
from otlib.tables.environments import Environments
from otlib.tables.kinds import Kind
from otlib.wasserstein import standardized_scores


@dataclass(frozen=True)
class Sample:
    """Column j of the data is `mean[j] + scale[j] * plain[j]`."""

    rows: np.ndarray  # (d, n), centred and of unit variance: `plain`, times the weights if any
    mean: np.ndarray
    scale: np.ndarray
    names: list[Hashable]
    rounding: np.ndarray  # each row's rounding error
    kinds: list[Kind]
    weights: np.ndarray | None = None  # of the observations, where their noises differ in size
    unweighted: np.ndarray | None = None
    ends: tuple[np.ndarray, ...] = ()  # the columns' least and greatest values, as they came
    given: int = 0  # the last so many variables are only causes, and come before all others
    environments: Environments | None = None

    @property
    def free(self) -> int:
        """How many variables a search has to order."""
        return self.d - self.given

    @property
    def noisy(self) -> np.ndarray:
        """The variables that have an additive noise in the model."""
        return self.continuous & (np.arange(self.d) < self.free)

    @property
    def plain(self) -> np.ndarray:
        return self.rows if self.unweighted is None else self.unweighted

    @property
    def continuous(self) -> np.ndarray:
        return self.is_a("continuous")

    @cached_property
    def measured(self) -> np.ndarray:
        """The variables that are amounts and not levels, with or without a spike."""
        return self.continuous | self.is_a("semicontinuous")

    def is_a(self, kind: Kind) -> np.ndarray:
        return np.array([other == kind for other in self.kinds])

    def on_rows(self, rows: slice) -> "Sample":
        """Take some observations, for scores alone. If one would leave a constant, all stay."""
        part = self.plain[:, rows]
        if part.shape[1] == self.n or not np.ptp(part, axis=1).all():
            return self
        part = part - part.mean(axis=1, keepdims=True)
        part /= part.std(axis=1, keepdims=True)
        environments = self.environments and self.environments.take(rows)
        sample = replace(self, rows=part, weights=None, unweighted=None, environments=environments)
        return sample if self.weights is None else reweighted(sample, self.weights[rows])

    def in_units(self, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Turn standardised slopes into weights and intercepts in the data's units."""
        weights = slopes * self.scale[:, None] / self.scale + 0.0  # no negative zeros
        return weights, self.mean - weights @ self.mean

    @property
    def n(self) -> int:
        return self.rows.shape[1]

    @property
    def d(self) -> int:
        return self.rows.shape[0]


def standardize(columns: Columns, kinds: list[Kind] | None = None) -> Sample:
    """Refuses constant columns. By default all are continuous."""
    n, d = columns.values.shape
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
    rounding = columns.precision * np.hypot(1, mean / scale)
    return Sample(
        rows, mean, scale, columns.names, rounding, kinds or ["continuous"] * d, ends=(low, high)
    )


def reweighted(sample: Sample, weights: np.ndarray) -> Sample:
    """The sample with each centred observation multiplied by its weight."""
    shift = sample.rows @ weights / weights.sum()
    plain = sample.rows - shift[:, None]
    spread = np.sqrt(np.mean((plain * weights) ** 2, axis=1))
    plain /= spread[:, None]
    mean, scale = sample.mean + sample.scale * shift, sample.scale * spread
    return replace(
        sample, rows=plain * weights, mean=mean, scale=scale, weights=weights, unweighted=plain
    )


def canonical(sample: Sample) -> tuple[np.ndarray, Sample]:
    """Order and orient the variables by their shapes, so that a search never sees how they came.

    Returns each new variable's old position, and the new sample.
    """
    rows = sample.rows
    old = np.lexsort([-standardized_scores(rows).round(10), np.arange(sample.d) >= sample.free])
    signs = np.where(np.einsum("ji,ji,ji->j", rows, rows, rows) < 0, -1, 1)[old]
    rows = rows[old]
    rows *= signs[:, None]
    names, kinds = [sample.names[j] for j in old], [sample.kinds[j] for j in old]
    scale = sample.scale[old] * signs
    mean, rounding = sample.mean[old], sample.rounding[old]
    return old, Sample(
        rows,
        mean,
        scale,
        names,
        rounding,
        kinds,
        given=sample.given,
        environments=sample.environments,
    )
