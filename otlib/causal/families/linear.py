"""Straight links: each variable is a weighted sum of its parents, plus noise."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack

from otlib._parallel import Workers, progress_bar
from otlib.causal.families.additive import Additive, plan_slices
from otlib.causal.families.amounts import noise_multiplies
from otlib.causal.families.base import ROUNDING, Family
from otlib.causal.families.mixed import Mixed
from otlib.causal.graph import Graph
from otlib.causal.prepare.factors import Factors, factor
from otlib.causal.prepare.sample import Sample
from otlib.causal.prepare.ties import spread_ties
from otlib.causal.screening import bound_all_scores
from otlib.kernels.likelihood import (
    Shape,
    Slices,
    log_likelihood,
    transport_gains,
    wasserstein_gain,
)
from otlib.kernels.linear import LinearChooser, choose_linear
from otlib.kernels.memo import Memo, new_memo
from otlib.kernels.moves import Offer
from otlib.kernels.stepwise import new_sweep
from otlib.wasserstein import cumulative_targets, standardized_scores

# The transport likelihood takes over where this share of the variables gain so many nats a slice.
_SHARP_SHARE, _SHARP_NATS = 0.25, 8.0
_NO_SLICES = Slices(np.zeros(0, np.int64), np.zeros(0))
_GUESS_ALL = 30  # up to this many variables, going backwards from all of them is cheap
_GUESS_T = 2.0
_VALUES_PER_TASK = 1 << 18
_FEW_VALUES = 1 << 19  # NumPy scores so many in milliseconds; the kernel takes seconds to compile


class Linear(Additive):
    """`sharp` scores shapes by the transport likelihood, and not by W2²."""

    quick_values, thorough_variables = 1 << 30, 30

    def __init__(self, sample: Sample, sharp: bool = False) -> None:
        super().__init__(sample)
        self.sharp = sharp

    @cached_property
    def shape(self) -> Shape:
        """How a kernel is to score a residual."""
        n = self.sample.n
        return Shape(cumulative_targets(n), plan_slices(n) if self.sharp else _NO_SLICES)

    @cached_property
    def effects(self) -> np.ndarray:
        """The rows from which residuals are taken."""
        return spread_ties(self.sample.rows) if self.sharp else self.sample.rows

    def score(self, effect: int, parents: np.ndarray) -> float:
        residual = self.effects[effect] - self.predict(effect, parents)
        return float(self.score_residuals(residual[None])[0])

    def score_residuals(self, residuals: np.ndarray) -> np.ndarray:
        n = self.sample.n
        if self.sharp:
            gains = transport_gains(residuals, plan_slices(n))
        else:
            gains = wasserstein_gain(standardized_scores(residuals))
        return log_likelihood(n, np.einsum("ji,ji->j", residuals, residuals) / n, gains)

    def by_likelihood(self) -> Family:
        return self if self.sharp else Linear(self.sample, sharp=True)

    def sharpened(self, graph: Graph) -> Family | None:
        """One score serves the whole table: a choice for each residual would mix unlike biases."""
        effects = list(range(self.sample.free))
        if self.sharp:
            return None
        if noise_multiplies(self.sample, graph):
            return Mixed(self.sample)
        sharp, slices = Linear(self.sample, sharp=True), plan_slices(self.sample.n)
        rows = sharp.effects[effects]
        # The first graph may have given causes to a variable that has none.
        residuals = rows - self._predictions(graph, effects)
        edged = _has_edges(residuals, slices) | _has_edges(rows, slices)
        return sharp if edged.mean() >= _SHARP_SHARE else None

    def fit(self, effect: int, parents: np.ndarray) -> float:
        residual = self.sample.rows[effect] - self.predict(effect, parents)
        return log_likelihood(self.sample.n, np.mean(residual**2), 0.0)

    def changes(self, effect: int, parents: np.ndarray) -> np.ndarray:
        columns, chosen = self._coordinates, np.flatnonzero(parents)
        basis, triangle = np.linalg.qr(columns[:, chosen])
        rests = columns - basis @ (basis.T @ columns)
        rest, sizes = rests[:, effect], np.einsum("ij,ij->j", rests, rests) + 1e-300
        variances = sizes[effect] - (rest @ rests) ** 2 / sizes
        inverse = np.linalg.pinv(triangle, rtol=1e-15)
        slopes = inverse @ basis.T @ columns[:, effect]
        variances[chosen] = sizes[effect] + slopes**2 / np.sum(inverse**2, axis=1)
        changes = log_likelihood(self.sample.n, np.maximum(variances / sizes[effect], 1e-300), 0.0)
        changes[effect] = -np.inf
        return changes

    def best_parents(
        self, effect: int, optional: np.ndarray, start: np.ndarray, price: float
    ) -> np.ndarray:
        offer = Offer(optional.copy(), start.copy(), np.empty_like(start))
        choose_linear(self.chooser(), effect, offer, float(price))
        return offer.parents

    def tabulate(self, workers: Workers, verbose: bool) -> tuple[np.ndarray, np.ndarray]:
        factors, d = factor(self.sample), self.sample.d
        volumes, subsets = _log_volumes(factors.coordinates), np.arange(1 << d)
        fits = np.empty((d, 1 << d))
        for j in range(d):
            fits[j] = log_likelihood(
                factors.n, np.exp(2 * (volumes[subsets | 1 << j] - volumes)), 0
            )
        if self.sharp or factors.n * d << d <= _FEW_VALUES:
            return fits, self._all_scores(factors, workers, verbose) + ROUNDING
        ceilings = fits.copy()
        for first, bounds in bound_all_scores(factors, workers, verbose):
            ceilings[:, first : first + bounds.shape[1]] += factors.n * wasserstein_gain(bounds)
        return fits, ceilings

    def guess_parents(self, order: np.ndarray) -> np.ndarray:
        """Guess those that stand out in the regression on all predecessors."""
        guesses, ordered = super().guess_parents(order), np.ix_(order, order)
        if self.sample.n <= len(order):
            return ~guesses
        if len(order) > _GUESS_ALL:
            lower, failed = lapack.dpotrf(self._gram[ordered], lower=True, clean=True)
            squares = np.zeros(lower.shape) if failed else lapack.dtrtri(lower, lower=True)[0] ** 2
            variances = np.cumsum(squares, axis=0) - squares
            guesses[ordered] = self.sample.n * squares > _GUESS_T**2 * variances
        return guesses

    def chooser(self) -> Any:
        rows, sweep = self.sample.rows, new_sweep(self.sample.d, self.most_parents)
        return LinearChooser(
            rows, self.effects, self._gram, self.shape, self._memo, sweep, np.empty(2)
        )

    @cached_property
    def _gram(self) -> np.ndarray:
        return self.sample.rows @ self.sample.rows.T / self.sample.n

    @cached_property
    def _memo(self) -> Memo:
        return new_memo(self.sample.d, 256 * max(self.sample.d, 128), 2)

    def _all_scores(self, factors: Factors, workers: Workers, verbose: bool) -> np.ndarray:
        n, d = factors.n, factors.d
        offsets = self.effects - self.sample.rows
        inner = int(np.clip(np.log2(_VALUES_PER_TASK / (n * d)), 0, d))

        def score_run(first: int) -> np.ndarray:
            """Score the subsets that differ from `first` in the `inner` lowest bits alone."""
            residuals = factors.coordinates.T[None]
            for k in range(inner, d):
                residuals = _regress_out(residuals, k) if first >> k & 1 else residuals
            for k in range(inner):
                residuals = np.concatenate([residuals, _regress_out(residuals, k)])
            outside = (first + np.arange(1 << inner))[:, None] >> np.arange(d) & 1 == 0
            values, scores = residuals[outside] @ factors.basis, np.zeros(outside.shape)
            if self.effects is not self.sample.rows:
                values += offsets[np.nonzero(outside)[1]]
            scores[outside] = self.score_residuals(values)
            return scores.T

        runs = []
        with progress_bar(verbose, "Exact search", 1 << d) as bar:
            for run in workers.map(score_run, range(0, 1 << d, 1 << inner)):
                runs.append(run)
                bar.update(1 << inner)
        return np.hstack(runs)


def _has_edges(rows: np.ndarray, slices: Slices) -> np.ndarray:
    """Whether the transport likelihood sees more than W2² does, and far more than its own noise."""
    gains, n = transport_gains(rows, slices), rows.shape[1]
    noise = _SHARP_NATS * (len(slices.ranks) - 1) / n
    return (gains > noise) & (gains > wasserstein_gain(standardized_scores(rows)))


def _regress_out(residuals: np.ndarray, k: int) -> np.ndarray:
    """In each of a stack of sets of vectors, remove vector k from all."""
    unit = residuals[:, k : k + 1] / np.linalg.norm(residuals[:, k], axis=1)[:, None, None]
    return residuals - (residuals * unit).sum(axis=2, keepdims=True) * unit


def _log_volumes(coordinates: np.ndarray) -> np.ndarray:
    """For each subset, the summed log standard deviations of its residuals, in any order."""
    residuals, volumes = coordinates.T[None], np.zeros(1)
    for _ in coordinates:
        volumes = np.concatenate(
            [volumes, volumes + np.log(np.linalg.norm(residuals[:, 0], axis=1))]
        )
        residuals = np.concatenate([residuals[:, 1:], _regress_out(residuals, 0)[:, 1:]])
    return volumes
