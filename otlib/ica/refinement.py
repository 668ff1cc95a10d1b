"""From OT-ICA's rotation to the most likely unmixing, with each source's own density.

The sources need no longer be uncorrelated in the sample, which true sources never are.
"""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from otlib._parallel import Workers
from otlib.ica.density import Density, entropies, fit_densities, sorted_with_blur
from otlib.ica.objective import Evaluation, source_blocks
from otlib.ica.solver import maximise
from otlib.kernels.density import apply_scores

_ROUNDS, _LONG_ROUNDS, _STEPS, _PEAKED_STEPS = 3, 6, 25, 100
_FEWEST_ROWS = 20  # for a density
_ROWS_PER_SOURCE, _TIE = 100, 0.001
_BLOCK_VALUES = 1 << 17
_LEAST_CURVATURE = 0.05
_STEP_IN_ERRORS = 0.05
_ASTRAY = 0.02  # nats for each source. A rough density can lead to sources that depend more
_WEAK = 0.35  # information beyond a Gaussian's. Below, a fitted density adds only its own noise
_PEAKED_KNOTS = np.array([-9, -1.2, -0.6, -0.3, 0.3, 0.6, 1.2, 9])
_PEAKED = Density(_PEAKED_KNOTS, 1.43 * np.tanh(2 * _PEAKED_KNOTS.clip(-1.2, 1.2)), 1.5)
MOST_STEPS = (2 + _LONG_ROUNDS) * _STEPS + _PEAKED_STEPS


class _Fit(NamedTuple):
    W: np.ndarray  # its rows have unit length, as Z is white
    densities: list[Density]
    dependence: float  # the mutual information for each source, less a constant


class SourceLikelihood:
    """The mean log-likelihood of W, less a constant, with its gradient along (I + E)·W."""

    def __init__(
        self, Z: np.ndarray, W: np.ndarray, densities: list[Density], workers: Workers
    ) -> None:
        self.Z, self._workers = Z, workers
        pieces = [density.pieces() for density in densities]
        self._pieces, self._bounds = np.vstack(pieces), np.cumsum([0, *map(len, pieces)])
        step = max(_BLOCK_VALUES // len(Z), 1024)
        self._blocks = [slice(start, start + step) for start in range(0, Z.shape[1], step)]
        self._curvature = _PairCurvature(self._means(W, power=2)[1])

    def __call__(self, W: np.ndarray) -> Evaluation:
        loss, moments = self._means(W, power=1)
        return Evaluation(np.linalg.slogdet(W)[1] - loss, np.eye(len(W)) - moments, self._curvature)

    def _means(self, W: np.ndarray, power: int) -> tuple[float, np.ndarray]:
        """Of −log p, and of (ψ_i·y_j) to the power."""
        single = W.astype(np.float32)

        def evaluate(rows: slice) -> tuple[float, np.ndarray]:
            sources = single @ self.Z[:, rows]
            scores = np.empty_like(sources)
            loss = apply_scores(sources, self._pieces, self._bounds, scores)
            return loss, scores @ sources.T if power == 1 else scores**power @ sources.T**power

        loss, moments = 0.0, np.zeros(W.shape)
        for block_loss, block_moments in self._workers.map(evaluate, self._blocks):
            loss, moments = loss + block_loss, moments + block_moments
        return loss / self.Z.shape[1], moments / self.Z.shape[1]


class _PairCurvature:
    """For independent sources E_ij is tied to E_ji alone, by [[h_ij, 1], [1, h_ji]]."""

    def __init__(self, h: np.ndarray) -> None:
        least = (h + h.T - np.sqrt((h - h.T) ** 2 + 4)) / 2
        self._h = h + np.maximum(_LEAST_CURVATURE - least, 0)

    def __call__(self, gradient: np.ndarray) -> np.ndarray:
        h = self._h
        return (h.T * gradient - gradient.T) / (h * h.T - 1)


def refine(
    Z: np.ndarray, W: np.ndarray, workers: Workers, on_step: Callable[[], object]
) -> np.ndarray | None:
    """Fit the densities and W in turn. None where that would not pay."""

    def climb(W: np.ndarray, densities: list[Density], steps: int) -> _Fit:
        errors = 1 / np.sqrt([[density.information * Z.shape[1]] for density in densities])
        is_small = partial(_is_within, _STEP_IN_ERRORS * errors)
        likelihood = SourceLikelihood(Z, W, densities, workers)
        return _with_densities(
            maximise(likelihood, W, is_small, steps, on_step, _stretch).W, Z, workers
        )

    def settle(fit: _Fit, rounds: int) -> _Fit:
        for _ in range(rounds):
            if (after := climb(fit.W, fit.densities, _STEPS)).dependence > fit.dependence + _ASTRAY:
                break
            fit = after
        return fit

    if Z.shape[1] < _FEWEST_ROWS:
        return None
    start = _with_densities(W, Z, workers)
    excess = np.array([density.information - 1 for density in start.densities])
    if len(W) == 1 or np.mean(excess**2) < _WEAK**2:
        return None
    peaked = np.array([density.is_peaked for density in start.densities])
    if np.mean(peaked & (excess < _WEAK)) <= 0.5 or Z.shape[1] < _ROWS_PER_SOURCE * len(Z):
        return settle(start, _ROUNDS).W
    # Many weak sources, as in EEG, leave many optima. One peaked density for all leads to one
    # that holds up better on other samples, so it wins a near tie.
    plain, other = settle(start, 1), settle(climb(W, [_PEAKED] * len(W), _PEAKED_STEPS), 1)
    return settle(other if other.dependence < plain.dependence + _TIE else plain, _LONG_ROUNDS).W


def _is_within(limits: np.ndarray, step: np.ndarray) -> bool:
    return bool((np.abs(step) <= limits).all())


def _stretch(step: np.ndarray) -> np.ndarray:
    return np.eye(len(step)) + step


def _with_densities(W: np.ndarray, Z: np.ndarray, workers: Workers) -> _Fit:
    W = W / np.linalg.norm(W, axis=1, keepdims=True)

    def fit_block(rows: np.ndarray) -> tuple[list[Density], float]:
        ordered = sorted_with_blur(rows.astype(np.float32) @ Z)
        return fit_densities(ordered), entropies(ordered).sum()

    densities, entropy = zip(*workers.map(fit_block, source_blocks(W, Z)), strict=True)
    return _Fit(W, list(chain(*densities)), (sum(entropy) - np.linalg.slogdet(W)[1]) / len(W))
