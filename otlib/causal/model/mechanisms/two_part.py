"""A semicontinuous variable, such as rain or earnings: at a limit, or else an amount beyond it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from otlib.causal.model.laws import NO_NOISE, NoiseLaw
from otlib.causal.model.mechanisms.base import Mechanism


@dataclass(frozen=True, eq=False)
class TwoPart(Mechanism):
    """The index moves both the odds of being at the limit, and the usual amount where it is not.

    An amount is the usual one times a factor, so it never crosses the limit. The noise is uniform:
    the row's quantile among rows with its causes, counted from the limit.
    """

    limit: float
    side: float  # 1 if the amounts lie above the limit, and else -1
    odds: float  # their logarithm, at an index of 0
    odds_slope: float
    amount: float  # at an index of 0
    amount_slope: float
    least_amount: float  # where that line would run out
    law: NoiseLaw = NO_NOISE  # of the factors
    whole: bool = False  # the values are whole numbers

    def chance_of_limit(self, index: np.ndarray) -> np.ndarray:
        return expit(self.odds + self.odds_slope * index)

    def usual_amount(self, index: np.ndarray) -> np.ndarray:
        """It is the signed distance from the limit."""
        return self.side * np.maximum(self.amount + self.amount_slope * index, self.least_amount)

    def expect(self, index: np.ndarray) -> np.ndarray:
        amounts = self.usual_amount(index) * (self.law.shares @ self.law.means)
        return self.limit + (1 - self.chance_of_limit(index)) * amounts

    def expect_exp(self, index: np.ndarray) -> np.ndarray:
        factors = np.exp(np.outer(self.usual_amount(index), self.law.means)) @ self.law.shares
        return np.exp(self.limit) * (factors + self.chance_of_limit(index) * (1 - factors))

    def value(self, index: np.ndarray, noise: np.ndarray) -> np.ndarray:
        chance = self.chance_of_limit(index)
        share = np.nan_to_num(np.clip((noise - chance) / (1 - chance + 1e-300), 0, 1))
        amounts = self.usual_amount(index) * self.law.quantile(share)
        if self.whole:
            amounts = self.side * np.maximum(np.abs(amounts).round(), 1)
        values = self.limit + np.where(noise < chance, 0, amounts)
        return np.where(np.isnan(index + noise), np.nan, values)

    def noise(
        self,
        index: np.ndarray,
        value: np.ndarray,
        random: np.random.RandomState | np.random.Generator,
    ) -> np.ndarray:
        chance, draws = self.chance_of_limit(index), random.random(len(value))
        factors = (value - self.limit) / self.usual_amount(index)
        beyond = chance + (1 - chance) * self.law.share_below(factors, draws)
        return np.where(factors < 1e-9, chance * draws, beyond)

    def draw(self, n: int, random: np.random.RandomState) -> np.ndarray:
        return random.random(n)

    def calibrated(self, residuals: NoiseLaw, observed: np.ndarray) -> Self:
        """Give the limit the very value that was observed, which standardising has rounded."""
        limit = float(self.side * np.nanmin(self.side * observed))
        return replace(self, limit=limit, whole=not np.nansum(observed % 1))
