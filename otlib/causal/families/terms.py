"""The terms through which a standardised cause can act: a slope, a curve, or a shift a level."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from scipy.interpolate import CubicSpline

from otlib.causal.model.links import Curve, LevelShifts, Link, Slope
from otlib.kernels.blocks import RIDGE


class Basis(Protocol):
    def __call__(self, z: np.ndarray) -> np.ndarray:
        """Expand n values into an array of (terms, n)."""

    def link(
        self, cause: int, weights: np.ndarray, centres: np.ndarray, mean: float, scale: float
    ) -> Link:
        """Restate `weights @ (terms − centres)` as a function of x = mean + scale·z."""


class Straight:
    def __call__(self, z: np.ndarray) -> np.ndarray:
        return z[None]

    def link(
        self, cause: int, weights: np.ndarray, centres: np.ndarray, mean: float, scale: float
    ) -> Link:
        return Slope(cause, float(weights[0] / scale), float(mean + scale * centres[0]))


@dataclass(frozen=True)
class Dummies:
    levels: np.ndarray

    def __call__(self, z: np.ndarray) -> np.ndarray:
        nearest = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, z)
        return (nearest == np.arange(1, len(self.levels))[:, None]).astype(float)

    def link(
        self, cause: int, weights: np.ndarray, centres: np.ndarray, mean: float, scale: float
    ) -> Link:
        codes = np.rint(mean + scale * self.levels).astype(int)
        return LevelShifts(cause, np.bincount(codes, np.append(0, weights) - weights @ centres))


@dataclass(frozen=True)
class Spline:
    """A natural cubic spline, with knots at the cause's quantiles, and straight beyond them."""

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

    def link(
        self, cause: int, weights: np.ndarray, centres: np.ndarray, mean: float, scale: float
    ) -> Link:
        return Curve(cause, mean + scale * self.curves.x, np.append(0, weights) - weights @ centres)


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
        # Knots that all but coincide give terms that only rounding tells apart.
        gram = centred @ centred.T / len(z) * (1 + RIDGE * np.eye(len(terms)))
        return cls(basis, means, np.linalg.inv(np.linalg.cholesky(gram)))

    def __call__(self, z: np.ndarray) -> np.ndarray:
        return self.whitening @ (self.basis(z) - self.means)

    def link(self, cause: int, weights: np.ndarray, mean: float, scale: float) -> Link:
        """What the cause, in the data's units, adds through these weights on the terms."""
        return self.basis.link(cause, weights @ self.whitening, self.means[:, 0], mean, scale)
