"""Summaries of simulated answers: how far resamples spread, and how long a course takes."""

import math

import numpy as np
from scipy.special import ndtri, stdtrit

SETTLED = 0.9  # of the way to the end
MOST_STEPS = 2000  # that a held change is followed
_FORGOTTEN = 1e-3  # of a disturbance
# A random walk is fitted as stable, and by up to so many errors: Dickey and Fuller's 1% point.
_UNIT_ROOT_ERRORS = 3.4


def resampled_bounds(estimate: np.ndarray, drawn: np.ndarray, confidence: float) -> np.ndarray:
    """Give the resamples' percentiles, stretched since those of a few hold less than they claim."""
    count, tail = len(drawn), (1 - confidence) / 2
    bounds = np.nanquantile(drawn, [tail, 1 - tail], axis=0)
    held = ndtri((1 + confidence * (count - 1) / (count + 1)) / 2)
    bounds = np.where(
        bounds == 0, 0, estimate + (bounds - estimate) * stdtrit(count, 1 - tail) / held
    )
    return np.array([np.minimum(bounds[0], estimate), np.maximum(bounds[1], estimate)])


def spectral_radii(weights: np.ndarray) -> np.ndarray:
    """Below 1, a system forgets its past. The weights are [draw, lag, effect, cause]."""
    n, steps, d, _ = weights.shape
    companion = np.tile(np.eye(d * (steps - 1), k=-d), (n, 1, 1))
    lagged = np.concatenate(list(weights[:, 1:].swapaxes(0, 1)), axis=2)
    companion[:, :d] = np.linalg.solve(np.eye(d) - weights[:, 0], lagged)
    return np.abs(np.linalg.eigvals(companion)).max(axis=1)


def surely_settles(radius: float, drawn: np.ndarray) -> bool:
    """Whether a spectral radius is below 1 beyond the doubt that its draws show."""
    # Only the upper side counts, since small roots scatter widely downwards.
    middle, high = np.quantile(drawn, [0.5, 0.9])
    return bool(radius + _UNIT_ROOT_ERRORS * (high - middle) / ndtri(0.9) < 1)


def steps_to_forget(radius: float, delay: int) -> float:
    """Count the steps until a disturbance is gone, given the longest `delay` along a path."""
    return math.ceil(math.log(_FORGOTTEN, max(radius, 0.5))) + delay if radius < 1 else math.inf


def steps_to_settle(course: np.ndarray) -> int:
    """Count the steps after the first until the course stays near its last value."""
    far = np.abs(course - course[-1]) > (1 - SETTLED) * abs(course[-1])
    return int(np.flatnonzero(far).max(initial=-1)) + 1
