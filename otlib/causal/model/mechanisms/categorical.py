"""A category, which has no causes: its noise is its level."""

from dataclasses import dataclass

import numpy as np

from otlib.causal.model.mechanisms.base import Mechanism


@dataclass(frozen=True, eq=False)
class Categorical(Mechanism):
    shares: np.ndarray  # of the rows, by the level's position

    def expect(self, index: np.ndarray) -> np.ndarray:
        """Levels without an order have no mean."""
        return np.full_like(index, np.nan)

    def value(self, index: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return noise

    def noise(
        self, index: np.ndarray, value: np.ndarray, random: np.random.RandomState
    ) -> np.ndarray:
        return value

    def draw(self, n: int, random: np.random.RandomState) -> np.ndarray:
        return random.choice(len(self.shares), n, p=self.shares).astype(float)
