"""The terms through which a standardised cause can act: a slope, a curve, or a shift a level."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

Basis = Callable[[np.ndarray], np.ndarray]
"""From n values to (terms, n)."""


def straight(z: np.ndarray) -> np.ndarray:
    return z[None]


@dataclass(frozen=True)
class Dummies:
    levels: np.ndarray

    def __call__(self, z: np.ndarray) -> np.ndarray:
        nearest = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, z)
        return (nearest == np.arange(1, len(self.levels))[:, None]).astype(float)


@dataclass(frozen=True)
class Spline:
    """Natural and cubic, with knots at the cause's quantiles, and straight beyond them."""

    curves: CubicSpline

    @classmethod
    def through(cls, z: np.ndarray) -> Self:
        terms = int(np.clip(round(1.1 * len(z) ** 0.25), 2, 9))
        levels = np.linspace(0, 1, 2 * terms + 3)[1::2].clip(0.05, 0.95)
        levels[[0, -1]] = 0.025, 0.975
        knots = np.unique(np.quantile(z, levels, method="nearest").round(9))
        knots = knots if len(knots) > 1 else np.array([z.min(), z.max()])
        return cls(CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural"))

    def __call__(self, z: np.ndarray) -> np.ndarray:
        inside = np.clip(z, *self.curves.x[[0, -1]])
        return self.curves(inside).T + self.curves(inside, 1).T * (z - inside)


@dataclass(frozen=True)
class Block:
    """A basis whose terms are centred, uncorrelated and of unit variance in the sample."""

    basis: Basis
    means: np.ndarray
    whitening: np.ndarray

    @classmethod
    def fitted(cls, basis: Basis, z: np.ndarray, weights: np.ndarray) -> Self:
        terms = basis(z)
        means = (terms @ weights / weights.sum())[:, None]
        centred = (terms - means) * weights
        return cls(basis, means, np.linalg.inv(np.linalg.cholesky(centred @ centred.T / len(z))))

    def __call__(self, z: np.ndarray) -> np.ndarray:
        return self.whitening @ (self.basis(z) - self.means)


@dataclass(frozen=True)
class Link:
    """What a cause, in the data's units, adds to its effect's index."""

    block: Block
    weights: np.ndarray
    mean: float
    scale: float

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.weights @ self.block((x - self.mean) / self.scale)
