"""The laws of sources and noises. Each has mean 0 and variance 1."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.random import Generator

Shape = tuple[int, ...]

_SQRT3 = np.sqrt(3.0)


def log_cosh(x: np.ndarray | float) -> np.ndarray:
    """FastICA's default contrast, in a form that cannot overflow."""
    return np.logaddexp(x, -x) - np.log(2.0)


@cache
def mixture_weight() -> float:
    """The share of uniform draws at which the mixture's mean log-cosh equals the Gaussian's."""
    # Imported here because it takes longer to load than most simulations take to run.
    from scipy.integrate import quad

    def mean_contrast(density: Callable[[float], float], low: float, high: float) -> float:
        return quad(lambda x: log_cosh(x) * density(x), low, high)[0]

    gaussian = mean_contrast(lambda x: np.exp(-x * x / 2) / np.sqrt(2 * np.pi), -np.inf, np.inf)
    uniform = mean_contrast(lambda x: 1 / (2 * _SQRT3), -_SQRT3, _SQRT3)
    exponential = mean_contrast(lambda x: np.exp(-x - 1), -1, np.inf)
    return (gaussian - exponential) / (uniform - exponential)


def _laplace(rng: Generator, shape: Shape) -> np.ndarray:
    return rng.laplace(scale=np.sqrt(0.5), size=shape)


def _uniform(rng: Generator, shape: Shape) -> np.ndarray:
    return rng.uniform(-_SQRT3, _SQRT3, size=shape)


def _exponential(rng: Generator, shape: Shape) -> np.ndarray:
    return rng.exponential(size=shape) - 1


def _mixture(rng: Generator, shape: Shape) -> np.ndarray:
    is_uniform = rng.random(shape) < mixture_weight()
    return np.where(is_uniform, _uniform(rng, shape), _exponential(rng, shape))


def _gaussian(rng: Generator, shape: Shape) -> np.ndarray:
    return rng.standard_normal(shape)


def student(rng: Generator, shape: Shape, df: np.ndarray) -> np.ndarray:
    """Student-t draws, with one number of degrees of freedom per column."""
    return rng.standard_t(df, size=shape) * np.sqrt((df - 2) / df)


LAWS: dict[str, Callable[[Generator, Shape], np.ndarray]] = {
    "laplace": _laplace,
    "uniform": _uniform,
    "exponential": _exponential,
    "mixture": _mixture,
    "gaussian": _gaussian,
}
