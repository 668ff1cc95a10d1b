"""The paper's ICA objective F(W) = Σ W2²(source) and its gradient on the orthogonal group.

Both objectives take whitened data Z with a row for each component, and sources are W @ Z.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from otlib._parallel import Workers
from otlib.kernels.buckets import transport
from otlib.wasserstein import cumulative_targets, gaussian_targets

_SLICES = 32  # the transport map's slope is read between this many slices of a source
_LEAST_CURVATURE = 0.01  # a Gaussian source has none, and would ask for an endless step
_THREADED_VALUES = 1 << 17  # smaller data are done sooner than they are handed to a thread
_SOURCES_PER_TASK = 16
_ROWS_PER_TASK = 1 << 14
_HELD_VALUES = 1 << 18


class Evaluation(NamedTuple):
    """Along exp(τE)·W the slope is ⟨E, gradient⟩. `newton` divides by a guess at the curvature."""

    value: float
    gradient: np.ndarray
    newton: Callable[[np.ndarray], np.ndarray]


Objective = Callable[[np.ndarray], Evaluation]


class ExactObjective:
    """F as the paper computes it, from sorted sources in float64."""

    def __init__(self, Z: np.ndarray) -> None:
        self.Z = Z

    def __call__(self, W: np.ndarray) -> Evaluation:
        n = self.Z.shape[1]
        sources = W @ self.Z
        targets = np.empty_like(sources)
        np.put_along_axis(targets, np.argsort(sources), gaussian_targets(n), axis=1)
        moments = targets @ sources.T / n
        return Evaluation(2 * len(W) - 2 * np.trace(moments), moments.T - moments, np.copy)


class BucketObjective:
    """F from bucketed ranks in float32, in linear time, with a curvature for each pair."""

    def __init__(self, Z: np.ndarray, workers: Workers) -> None:
        self.Z = Z
        self._workers = workers
        self._cumulative = cumulative_targets(Z.shape[1])
        self._work = np.empty(Z.shape, np.float32)
        # Tasks are cut by the data's shape alone, so that sums do not depend on the threads.
        d, n = Z.shape
        step = d if Z.size < _THREADED_VALUES else min(_SOURCES_PER_TASK, -(-d // 2))
        self._sources = [slice(j, j + step) for j in range(0, d, step)]
        self._rows = [slice(i, i + _ROWS_PER_TASK) for i in range(0, n, _ROWS_PER_TASK)]

    def __call__(self, W: np.ndarray) -> Evaluation:
        single, products = W.astype(np.float32), np.zeros_like(W)
        scores, slopes = np.empty((2, len(W)))

        def evaluate(sources: slice) -> None:
            targets = np.matmul(single[sources], self.Z, out=self._work[sources])
            scores[sources], slopes[sources] = transport(targets, self._cumulative, _SLICES)
            # Summed in stretches, so that float32 errors do not grow with the recording.
            for rows in self._rows:
                products[sources] += targets[:, rows] @ self.Z[:, rows].T

        list(self._workers.map(evaluate, self._sources))
        moments = products @ W.T / self.Z.shape[1]
        # For independent sources, with T the map to the Gaussian: E[T'(y)] − E[y·T(y)].
        bend = np.maximum(slopes - moments.diagonal(), _LEAST_CURVATURE)
        curvature = bend[:, None] + bend
        return Evaluation(scores.sum(), moments.T - moments, lambda slope: slope / curvature)


def source_blocks(W: np.ndarray, Z: np.ndarray) -> list[np.ndarray]:
    """The rows of W, a few at a time, so that their sources take little memory."""
    step = max(2, _HELD_VALUES // Z.shape[1])
    return np.split(W, range(step, len(W), step))
