"""The rows of several series without the series' own levels, and without the bias that this brings.

A series' mean holds a part of each of its noises, and so does every later value. So once the means
are taken out, causes and noises are correlated, by about 1 / steps (Nickell's bias). That share of
the noise follows from the weights, and is put back here, so that least squares is consistent.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from otlib.causal.dummies import with_dummies
from otlib.causal.graph import topological_order
from otlib.causal.series.layout import Layout
from otlib.causal.series.timeline import Timeline

MOSTLY_COMPLETE = 0.95  # from this share of the rows, the rest can be left out instead
LONG_SERIES = 30  # steps, from which the bias is slight
_HORIZON = 50  # steps, for which a noise's echo is followed
_HALF, _ROUNDING = 0.5, 1e-12


def usable_rows(
    design: np.ndarray, timeline: Timeline, layout: Layout, levelled: bool
) -> np.ndarray:
    """Mark the rows of a design that are fitted. Those with gaps stay only if they are needed."""
    gaps, series = np.isnan(design), timeline.series
    usable = (timeline.age >= layout.lags) & ~gaps[:, : len(layout.moving)].all(axis=1)
    complete = usable & ~gaps.any(axis=1)
    if complete.sum() >= MOSTLY_COMPLETE * usable.sum():
        usable = complete
    if levelled and layout.lags:
        if complete.sum() >= _HALF * usable.sum():  # a row with a gap would keep its bias
            usable &= complete | (np.bincount(series, usable)[series] >= LONG_SERIES)
        usable &= np.bincount(series, usable)[series] > 1  # a lone row only tells its level
    return usable


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A linear model of the changes within each series, by which the rows are corrected."""

    weights: np.ndarray  # [effect, column of the design]
    categories: np.ndarray  # which variables are categories


@dataclass(frozen=True, eq=False)
class Panel:
    """The usable rows of a design, by series and then by time."""

    rows: np.ndarray
    series: np.ndarray  # numbered from 0, with none left out
    ticks: np.ndarray
    layout: Layout
    levelled: np.ndarray  # the variables in which each series has its own level

    @classmethod
    def of(
        cls,
        rows: np.ndarray,
        usable: np.ndarray,
        timeline: Timeline,
        layout: Layout,
        levelled: np.ndarray,
    ) -> Self:
        """Make a panel of these `rows`, which are the timeline's `usable` ones."""
        series = np.unique(timeline.series[usable], return_inverse=True)[1]
        return cls(rows, series, timeline.ticks[usable], layout, levelled)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.bincount(self.series)

    @property
    def freedom(self) -> int:
        """How many rows are left once each series has paid for its level."""
        return len(self.rows) - len(self.lengths)

    @cached_property
    def complete(self) -> np.ndarray:
        return ~np.isnan(self.rows).any(axis=1)

    @cached_property
    def correctable(self) -> bool:
        """Whether there is a bias, and enough rows are without gaps to take it out."""
        return bool(self.layout.lags and self.levelled.any() and self.complete.mean() >= _HALF)

    def drawn(self, series: np.ndarray) -> tuple[np.ndarray, Self]:
        """Give the rows of these series, and their panel. One that comes twice counts as two."""
        lengths = self.lengths[series]
        shifts = np.cumsum(self.lengths)[series] - np.cumsum(lengths)
        rows = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
        numbers = np.repeat(np.arange(len(series)), lengths)
        return rows, replace(self, rows=self.rows[rows], series=numbers, ticks=self.ticks[rows])

    @cached_property
    def kept(self) -> np.ndarray:
        """The rows that `design` gives. If they are corrected, each series spends its first."""
        return (np.diff(self.series, prepend=-1) == 0) | (not self.correctable)

    def within(self, values: np.ndarray) -> np.ndarray:
        """Take each series' means out of these columns, for the kept rows. A gap becomes 0.

        A first row that is spent is spread over the others by a Householder reflection. That keeps
        all sums of products, and leaves noises that are uncorrelated and of their true size.
        """
        firsts, known = np.cumsum(self.lengths) - self.lengths, ~np.isnan(values)
        sums, counts = (np.add.reduceat(x, firsts) for x in (np.where(known, values, 0), 1 * known))
        means = sums / np.maximum(counts, 1)
        values = np.where(known, values - means[self.series], 0)
        values *= np.abs(values).max(axis=0) > _ROUNDING * np.abs(means).max(axis=0)
        if self.correctable:
            values -= (values[firsts] / (1 + np.sqrt(self.lengths))[:, None])[self.series]
        return values[self.kept]

    def controls(self, categories: np.ndarray) -> np.ndarray:
        """The columns that have no noise, such as counters, with dummies for the categories."""
        fixed = np.flatnonzero(~self.layout.moving)
        return with_dummies(self.rows[:, fixed], categories[fixed])[0]

    def echoes(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the impulse responses, and how much of each noise the series' means carry.

        Both are [lag, variable, noise]. The second is the sum over all rows of the covariance of a
        variable at that lag with the series' mean of a noise of variance 1.
        """
        B, pairs = self.layout.by_lag(weights), self._pairs
        responses = np.zeros((len(pairs), *B[0].shape))
        responses[0] = at_once = np.linalg.inv(np.eye(len(B[0])) - B[0])
        for step in range(1, len(pairs)):
            lags = range(1, min(step, self.layout.lags) + 1)
            responses[step] = at_once @ sum(B[lag] @ responses[step - lag] for lag in lags)
        steps = np.arange(len(pairs) + 2 * self.layout.lags)
        shares = np.pad(pairs, (0, len(steps)))[steps[:, None] + np.arange(len(pairs))]
        return responses, np.tensordot(shares, responses, 1)

    def design(self, dynamics: Dynamics | None) -> np.ndarray:
        """Level the kept rows. With `dynamics`, least squares on them gives those weights."""
        levelled, rows = self.levelled[self.layout.source], self.rows[self.kept]
        within, means = self.within(self.rows), np.nan_to_num(rows).sum(axis=0)
        means /= np.maximum(np.sum(rows == rows, axis=0), 1)
        design = np.where(levelled, within, np.nan_to_num(rows - means))
        if dynamics is not None:
            self._correct(design, within, dynamics)
        return np.where(levelled & (rows == rows), design - design.mean(axis=0) + means, rows)

    def _correct(self, design: np.ndarray, within: np.ndarray, dynamics: Dynamics) -> None:
        """Give the past its share of the noises back, and build the present anew from it."""
        weights = dynamics.weights
        controls = self.controls(dynamics.categories)
        d = len(self.levelled)
        source, lag, gaps = self.layout.source, self.layout.lag, np.isnan(self.rows[self.kept])
        noises, varying = within[:, :d] - within @ weights.T, self.within(controls)
        shifts = _slopes(noises, varying)
        noises -= varying @ shifts
        known = ~(gaps[:, :d] | (gaps @ (weights != 0).T))
        lost = self.echoes(weights)[1][lag[d:], source[d:]] / self.freedom
        design[:, d:] += (noises * known) @ lost.T * self.levelled[source[d:]]
        controls, complete = np.nan_to_num(controls[self.kept]), self.complete[self.kept]
        # A slope within the series says little of a column that differs mostly between them.
        shifts = np.where(varying.var(0) > _HALF * controls.var(0), controls, varying) @ shifts
        for j in topological_order(weights[:, :d] != 0) or ():
            if self.levelled[j]:
                causes, slopes = design[:, weights[j] != 0], weights[j, weights[j] != 0]
                terms = np.hstack([causes, controls])[complete]
                left = _slopes(noises[complete, j, None], terms)[: len(slopes), 0]
                design[:, j] = causes @ (slopes - left) + shifts[:, j] + noises[:, j]

    @cached_property
    def _pairs(self) -> np.ndarray:
        """Count the pairs of rows of one series by their distance, each as 1 / its length."""
        horizon = min(_HORIZON, int(np.ptp(self.ticks)) + 1)
        pairs, shares = np.zeros(horizon), 1 / self.lengths[self.series]
        for apart in range(1, min(horizon, self.lengths.max())):
            distances = self.ticks[apart:] - self.ticks[:-apart]
            near = (self.series[apart:] == self.series[:-apart]) & (distances < horizon)
            pairs += np.bincount(distances[near], shares[apart:][near], horizon)
        return np.trim_zeros(pairs, "b") if pairs.any() else pairs[:1]


def unexplained(effects: np.ndarray, causes: np.ndarray) -> np.ndarray:
    """The residuals of least squares with an intercept."""
    return (
        effects - effects.mean(axis=0) - (causes - causes.mean(axis=0)) @ _slopes(effects, causes)
    )


def _slopes(effects: np.ndarray, causes: np.ndarray) -> np.ndarray:
    causes = causes - causes.mean(axis=0)
    sizes = np.linalg.norm(causes, axis=0) + 1e-300
    causes = causes / sizes
    slopes = np.linalg.lstsq(causes.T @ causes, causes.T @ effects, rcond=1e-12)[0]
    return slopes / np.where(sizes > 1e-300, sizes, np.inf)[:, None]
