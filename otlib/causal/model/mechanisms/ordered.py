"""A yes/no or ordered variable: its causes shift its odds of a later level."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, logit

from otlib.causal.model.laws import NoiseLaw, SlicedValues
from otlib.causal.model.mechanisms.base import Mechanism


@dataclass(frozen=True, eq=False)
class OrderedLogit(Mechanism):
    """A cumulative logit. Its noise is uniform: the row's quantile among rows with its causes.

    The levels may run down as well as up. One of a count or an amount can span several values.
    """

    cuts: np.ndarray
    levels: SlicedValues
    whole: bool = False  # the values are whole numbers

    def chances_beyond(self, index: np.ndarray) -> np.ndarray:
        """Give each row's chance of a level beyond each cut."""
        return expit(index[:, None] - self.cuts)

    def chances(self, index: np.ndarray) -> np.ndarray:
        """Give each row's chance of each level."""
        return np.diff(expit(self._ends - index[:, None]))

    def expect(self, index: np.ndarray) -> np.ndarray:
        means = self.levels.means
        return means[0] + self.chances_beyond(index) @ np.diff(means)

    def expect_exp(self, index: np.ndarray) -> np.ndarray:
        return self.chances(index) @ self.levels.mean_exp()

    def value(self, index: np.ndarray, noise: np.ndarray) -> np.ndarray:
        level = np.searchsorted(self.cuts, index + logit(noise))
        value = self.levels.starts[level]
        if (self.levels.starts != self.levels.ends).any():
            low, high = self._span(index, level)
            value = self.levels.value(level, np.clip((noise - low) / (high - low + 1e-300), 0, 1))
        return np.where(np.isnan(index + noise), np.nan, value.round() if self.whole else value)

    def noise(
        self, index: np.ndarray, value: np.ndarray, random: np.random.RandomState
    ) -> np.ndarray:
        starts, ends = self.levels.starts, self.levels.ends
        way = np.sign(ends[-1] - starts[0])
        level = np.searchsorted(way * (ends[:-1] + starts[1:]) / 2, way * value)
        # A whole number stands for all that round to it. At a level's very end, any nudge moves it.
        half = way * self.whole / 2
        first = np.nan_to_num(self.levels.fraction(level, value - half), nan=0)
        last = np.nan_to_num(self.levels.fraction(level, value + half), nan=1)
        fraction = first + (last - first) * random.random(len(value))
        low, high = self._span(index, level)
        return np.where(np.isnan(value), np.nan, low + (high - low) * fraction)

    def draw(self, n: int, random: np.random.RandomState) -> np.ndarray:
        return random.random(n)

    def calibrated(self, residuals: NoiseLaw, observed: np.ndarray) -> Self:
        """Give the levels the very values that were observed, which standardising has rounded."""
        values = np.unique(observed[observed == observed])
        middles = (values[1:] + values[:-1]) / 2
        starts = values[np.searchsorted(middles, self.levels.starts)]
        ends = values[np.searchsorted(middles, self.levels.ends)]
        levels = SlicedValues(starts, ends, np.where(starts == ends, starts, self.levels.means))
        return replace(self, levels=levels, whole=not (values % 1).any())

    @property
    def _ends(self) -> np.ndarray:
        return np.concatenate([[-np.inf], self.cuts, [np.inf]])

    def _span(self, index: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the quantiles at which each row's level begins and ends."""
        return expit(self._ends[level] - index), expit(self._ends[level + 1] - index)
