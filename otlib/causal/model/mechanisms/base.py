"""The one interface between a model's queries and its mechanisms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from otlib.causal.model.laws import NoiseLaw
from otlib.causal.model.links import Link


@dataclass(frozen=True, eq=False)
class Mechanism(ABC):
    """The causes act through one index, the sum of their links. All is on the model's scale."""

    links: tuple[Link, ...]

    def index(self, design: np.ndarray) -> np.ndarray:
        index = np.zeros(len(design))
        for link in self.links:
            index += link(design[:, link.cause])
        return index

    def link_from(self, cause: int) -> Link:
        return next(link for link in self.links if link.cause == cause)

    @abstractmethod
    def expect(self, index: np.ndarray) -> np.ndarray:
        """The expected value."""

    @abstractmethod
    def value(self, index: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """The value that this noise gives."""

    @abstractmethod
    def noise(
        self, index: np.ndarray, value: np.ndarray, random: np.random.RandomState
    ) -> np.ndarray:
        """The noise that gives this value, or a draw among those that do."""

    @abstractmethod
    def draw(self, n: int, random: np.random.RandomState) -> np.ndarray:
        """Draw n noises."""

    def expect_exp(self, index: np.ndarray) -> np.ndarray:
        """The expected exp(value). Only a mechanism that can be on a log scale needs it."""
        raise NotImplementedError

    def change(
        self, design: np.ndarray, value: np.ndarray, by: np.ndarray, random: np.random.RandomState
    ) -> np.ndarray:
        """How far the value moves if the index does and the noise stays. NaN if that is unknown."""
        index = self.index(design)
        moved = self.value(index + by, self.noise(index, value, random))
        return np.where(by == 0, 0, moved - value)

    def calibrated(self, residuals: NoiseLaw, observed: np.ndarray) -> Self:
        """Finish the mechanism, so that it can draw values. Until then it only knows `expect`."""
        return self
