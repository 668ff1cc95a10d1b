"""What a model has beside its columns: measurement noise, unlabelled groups or hidden factors.

All is on the model's scale. Nothing that is hidden has a cause among the columns, so no
intervention moves it, and what it adds can be drawn ahead of everything else.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import softmax

from otlib.causal.model.laws import NoiseLaw

_REWEIGHTINGS, _DEGREES = 6, 8


@dataclass(frozen=True, eq=False)
class Hidden:
    kind: ClassVar[str]
    blurs: ClassVar[bool] = True  # the residuals mix the noises, so they depend on each other

    inflation: np.ndarray  # how many times as wide each variable's residual is as its own noise

    def errors(self, n: int, random: np.random.RandomState) -> np.ndarray | float:
        """Draw what measuring adds, as [variable, row]."""
        return 0.0

    def course(
        self, design: np.ndarray, n: int, random: np.random.RandomState, calm: bool = False
    ) -> Iterator[np.ndarray]:
        """Yield what it adds at each step, as [variable, path], after this row of a design.

        If `calm`, nothing is drawn, which gives the expected course.
        """
        raise NotImplementedError

    def inferred(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """Give its expected values in each row, from what the columns' causes leave unexplained."""
        raise NotImplementedError

    def added(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        """Give what it most likely adds directly to each variable in each row."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class MeasurementNoise(Hidden):
    kind = "noise"

    deviations: np.ndarray
    doubts: np.ndarray  # the standard errors of the logarithms of their squares
    filters: np.ndarray  # take the residuals to the errors' expected values

    def errors(self, n: int, random: np.random.RandomState) -> np.ndarray:
        return self.deviations[:, None] * random.standard_normal((len(self.deviations), n))

    def course(
        self, design: np.ndarray, n: int, random: np.random.RandomState, calm: bool = False
    ) -> Iterator[np.ndarray]:
        while True:
            yield np.zeros((len(self.deviations), n))

    def inferred(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        return np.asarray(np.nan_to_num(residuals) @ self.filters.T)

    def added(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        return np.zeros(residuals.shape)


@dataclass(frozen=True, eq=False)
class Groups(Hidden):
    kind, blurs = "groups", False

    loadings: np.ndarray  # what each group adds directly, as [variable, group]
    shares: np.ndarray
    laws: tuple[NoiseLaw, ...]  # of the noises of the variables that have loadings

    @property
    def labels(self) -> list[str]:
        return [f"group {k + 1}" for k in range(len(self.shares))]

    def course(
        self, design: np.ndarray, n: int, random: np.random.RandomState, calm: bool = False
    ) -> Iterator[np.ndarray]:
        while True:
            yield self.loadings[:, random.choice(len(self.shares), n, p=self.shares)] * (not calm)

    def inferred(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        kept = self.loadings.any(axis=1)
        return group_posterior(residuals.T[kept], self.loadings[kept], self.shares, self.laws).T

    def added(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        return np.asarray(self.loadings.T[self.inferred(design, residuals).argmax(axis=1)])


@dataclass(frozen=True, eq=False)
class Memory:
    """The factors' past in a series: weighted sums of the earlier steps, as a state."""

    weights: np.ndarray  # take a row of the design, less its `means`, to the state
    means: np.ndarray
    loadings: np.ndarray  # what the state adds directly, as [variable, component]
    transition: np.ndarray
    impact: np.ndarray  # of the factors on the next state

    def state(self, design: np.ndarray) -> np.ndarray:
        return np.asarray(np.nan_to_num(design - self.means) @ self.weights.T)


@dataclass(frozen=True, eq=False)
class LatentFactors(Hidden):
    """Each has the variance 1. In a series, they are what is new in each step."""

    kind = "factors"

    loadings: np.ndarray  # what one standard deviation adds directly, as [variable, factor]
    deviations: np.ndarray  # of the variables' own noises
    laws: tuple[NoiseLaw, ...]
    memory: Memory | None

    def course(
        self, design: np.ndarray, n: int, random: np.random.RandomState, calm: bool = False
    ) -> Iterator[np.ndarray]:
        memory = self.memory
        state = memory.state(design)[:, None] if memory else np.zeros(0)
        while True:
            factors = np.array([law.draw(n, random) for law in self.laws]) * (not calm)
            yield self.loadings @ factors + (memory.loadings @ state if memory else 0)
            if memory:
                state = memory.transition @ state + memory.impact @ factors

    def inferred(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        scaled = self.loadings / self.deviations[:, None]
        news = (residuals - self._remembered(design)) / self.deviations
        weights, news = (seen := news == news), np.nan_to_num(news)
        # The noises count as Student's t, so that a fault in one column is not laid on a factor.
        for _ in range(_REWEIGHTINGS):
            precisions = np.einsum("ij,ja,jb->iab", weights, scaled, scaled, optimize=True)
            pulls = (weights * news) @ scaled
            scores = np.linalg.solve(precisions + np.eye(scaled.shape[1]), pulls[..., None])[..., 0]
            weights = seen * (_DEGREES + 1) / (_DEGREES + (news - scores @ scaled.T) ** 2)
        return np.asarray(scores)

    def added(self, design: np.ndarray, residuals: np.ndarray) -> np.ndarray:
        return np.asarray(
            self.inferred(design, residuals) @ self.loadings.T + self._remembered(design)
        )

    @property
    def labels(self) -> list[str]:
        return [f"hidden factor {k + 1}" for k in range(self.loadings.shape[1])]

    def pushes(self, steps: int) -> list[np.ndarray]:
        """Give what one standard deviation adds directly, now and in each later step."""
        if not (memory := self.memory):
            return [self.loadings, *[0 * self.loadings] * (steps - 1)]
        powers = (np.linalg.matrix_power(memory.transition, t) for t in range(steps - 1))
        return [self.loadings, *(memory.loadings @ power @ memory.impact for power in powers)]

    def _remembered(self, design: np.ndarray) -> np.ndarray | float:
        return self.memory.state(design) @ self.memory.loadings.T if self.memory else 0.0


def group_posterior(
    residuals: np.ndarray, shifts: np.ndarray, shares: np.ndarray, laws: Sequence[NoiseLaw]
) -> np.ndarray:
    """Give each group's chance in each row. `residuals` has a row for each law, and any gaps."""
    logits = np.log(shares)[:, None] + np.zeros(residuals.shape[1])
    for residual, shift, law in zip(residuals, shifts, laws, strict=True):
        logits += np.nan_to_num(law.log_density(residual - shift[:, None]))
    return np.asarray(softmax(logits, axis=0))
