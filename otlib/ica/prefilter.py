"""One filter for all channels, which takes out what their past predicts.

It leaves the mixing as it is. What remains of a sound is farther from Gaussian than the sound, and
each of its samples is news.
"""

import numpy as np
from scipy.linalg import solve_toeplitz

from otlib._parallel import Workers
from otlib._validation import DegenerateColumnsError
from otlib.ica.rotation import find_rotation
from otlib.ica.whitening import whiten_rows

_USUAL_ORDER, _ROWS_PER_LAG, _ROWS_PER_COMPONENT = 8, 50, 50
_FLOOR = 1e-4  # of the power. Bands that are fainter hold only rounding, and are not raised
_MOST_LEFT = 0.8  # of the variance; with more, the rows are as good as independent
_STRETCHES, _TRIAL_ROWS = 16, 40_000
_CLEAR_GAIN = 0.8


def filtered(Z: np.ndarray, order: int, glitches: np.ndarray) -> np.ndarray:
    """Z has a row for each component. Samples that draw on a glitch are left out."""
    taps = _taps(Z, order, glitches)[0].astype(Z.dtype)
    sound = np.convolve(glitches, np.ones(order + 1, bool), "valid") == 0
    out = np.empty((len(Z), np.count_nonzero(sound)), Z.dtype)
    for row, filtered_row in zip(Z, out, strict=True):
        filtered_row[:] = np.convolve(row, taps, "valid")[sound]
    return out


def choose_order(Z: np.ndarray, glitches: np.ndarray, workers: Workers) -> int:
    """0 unless two halves of the samples agree better with the filter. It raises sensor noise."""
    (d, n), order = Z.shape, _USUAL_ORDER
    if n < max(_ROWS_PER_LAG * order, _ROWS_PER_COMPONENT * d) or d < 2:
        return 0
    if _taps(Z, order, glitches)[1] > _MOST_LEFT:
        return 0
    plain = _disagreement(Z, np.flatnonzero(~glitches), workers)
    rest = filtered(Z, order, glitches)
    gains = _disagreement(rest, np.arange(rest.shape[1]), workers) < _CLEAR_GAIN * plain
    return order if gains else 0


def _taps(Z: np.ndarray, order: int, glitches: np.ndarray) -> tuple[np.ndarray, float]:
    """By Yule and Walker's equations, pooled; and the share of the variance that they leave."""
    n, covariances = Z.shape[1], np.zeros(order + 1)
    for row in Z:
        signal = np.where(glitches, 0, row).astype(float)
        covariances += [signal[lag:] @ signal[: n - lag] for lag in range(order + 1)]
    covariances[0] *= 1 + _FLOOR
    taps = np.r_[1, -solve_toeplitz(covariances[:-1], covariances[1:])]
    return taps, float(taps @ covariances / covariances[0])


def _disagreement(Z: np.ndarray, samples: np.ndarray, workers: Workers) -> float:
    """Amari's distance between fits to alternate stretches."""
    length = max(_TRIAL_ROWS, 1000 * len(Z)) // _STRETCHES
    stretches, halves = [stretch[:length] for stretch in np.array_split(samples, _STRETCHES)], []
    for half in stretches[::2], stretches[1::2]:
        try:
            forward, white = whiten_rows(Z[:, np.concatenate(half)], workers)
        except DegenerateColumnsError:
            return np.inf
        W = find_rotation(white, np.random.RandomState(0), workers).W @ forward
        halves.append(W / np.linalg.norm(W, axis=1, keepdims=True))
    # Not through otlib.metrics, or an edit to a metric would have the pipeline fit all again.
    gain = np.abs(halves[1] @ np.linalg.inv(halves[0]))
    return float(sum(np.sum(gain.sum(axis) / gain.max(axis) - 1) for axis in (0, 1)))
