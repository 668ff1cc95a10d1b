"""A continuous variable: what its causes add, plus a noise of any shape."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from otlib.causal.model.laws import NO_NOISE, NoiseLaw
from otlib.causal.model.mechanisms.base import Mechanism


@dataclass(frozen=True, eq=False)
class AdditiveNoise(Mechanism):
    intercept: float
    law: NoiseLaw = NO_NOISE

    def expect(self, index: np.ndarray) -> np.ndarray:
        return self.intercept + index

    def expect_exp(self, index: np.ndarray) -> np.ndarray:
        return np.exp(self.expect(index)) * (self.law.shares @ self.law.mean_exp())

    def value(self, index: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return self.expect(index) + noise

    def noise(
        self, index: np.ndarray, value: np.ndarray, random: np.random.RandomState
    ) -> np.ndarray:
        return value - self.expect(index)

    def draw(self, n: int, random: np.random.RandomState) -> np.ndarray:
        return self.law.draw(n, random)

    def change(
        self, design: np.ndarray, value: np.ndarray, by: np.ndarray, random: np.random.RandomState
    ) -> np.ndarray:
        """The noise cancels, so the change is known even where the value is a gap."""
        return by

    def calibrated(self, residuals: NoiseLaw, observed: np.ndarray) -> Self:
        return replace(self, law=residuals)
