"""How stable a causal graph is when the rows are resampled."""

import math
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.utils import check_random_state, check_scalar

from otlib._parallel import Workers, progress_bar, single_threaded_blas
from otlib._validation import DegenerateColumnsError
from otlib.causal.equations import Equations
from otlib.causal.graph import lag_table, pair_table


@dataclass(frozen=True)
class BootstrapResult:
    """Frequencies and intervals over resamples.

    Attributes
    ----------
    edges : DataFrame
        A row for each edge that any resample had, the most frequent first: `cause`, `effect`,
        `frequency` (the share of resamples with that edge), `reverse_frequency` (with the opposite
        edge), `weight` (the median), `lower` and `upper`. An absent edge counts as a weight of 0.
        For a time series, `lag` follows `effect`.
    total_effects : DataFrame
        The same columns for directed paths of any length and their summed effects.
    n_sampling : int
        Resamples drawn.
    n_failed : int
        Resamples left out because a column became constant or collinear in them.
    confidence : float
        The level of the percentile intervals.
    """

    edges: pd.DataFrame
    total_effects: pd.DataFrame
    n_sampling: int
    n_failed: int
    confidence: float


@dataclass(frozen=True)
class PartialBootstrap(BootstrapResult):
    """Its resamples have fewer rows than the table."""

    n_rows: int


Refit = Callable[[np.ndarray, int], Equations]
"""From the positions of some rows, and a seed."""

Matrices = tuple[np.ndarray, np.ndarray]
"""Weights and total effects, as [effect, cause] or as [lag, effect, cause]."""

Estimator = TypeVar("Estimator", bound=BaseEstimator)


class Resampler(NamedTuple):
    draw: Callable[[int], Matrices]  # from a seed
    names: list[Hashable]


def row_by_row(n: int, refit: Refit, names: list[Hashable]) -> Resampler:
    """For n rows that are independent of each other."""

    def draw(seed: int) -> Matrices:
        model = refit(np.random.default_rng(seed).integers(n, size=n), seed)
        return model.weights, model.total_effects()

    return Resampler(draw, names)


def block_rows(n: int, seed: int) -> np.ndarray:
    """Stretches of n^(1/3) rows. They wrap around the end, so that all rows are equally likely."""
    length = math.ceil(n ** (1 / 3))
    starts = np.random.default_rng(seed).integers(n, size=-(-n // length))
    return (starts[:, None] + np.arange(length)).ravel()[:n] % n


def run_bootstrap(
    estimator: Estimator,
    prepare: Callable[[Estimator], Resampler],
    n_sampling: int,
    confidence: float,
    random_state: int | np.random.RandomState | None,
    n_jobs: int | None,
    verbose: bool,
) -> BootstrapResult:
    """`prepare` gets a quiet, single-threaded copy of the estimator."""
    estimator._validate_params()
    check_scalar(n_sampling, "n_sampling", Integral, min_val=1)
    check_scalar(confidence, "confidence", Real, min_val=0, max_val=1, include_boundaries="neither")
    template, random = clone(estimator), check_random_state(random_state)
    with single_threaded_blas(), Workers(n_jobs or estimator.n_jobs) as workers:
        draw, names = prepare(template.set_params(n_jobs=1, verbose=False))
        seeds = random.randint(2**31 - 1, size=n_sampling)
        draws = _resample(draw, seeds, workers, verbose or estimator.verbose)
    fits = [draw for draw in draws if isinstance(draw, tuple)]
    failures = [draw for draw in draws if not isinstance(draw, tuple)]
    if not fits:
        raise DegenerateColumnsError(f"No resample could be fitted. In the first: {failures[0]}")
    if failures:
        message = f"{len(failures)} of {len(draws)} resamples were left out. In the first: "
        warnings.warn(message + str(failures[0]), stacklevel=3)
    edges, total_effects = (
        _table(np.array(matrices), names, confidence) for matrices in zip(*fits, strict=True)
    )
    return BootstrapResult(edges, total_effects, len(draws), len(failures), confidence)


def _resample(
    draw: Callable[[int], Matrices], seeds: np.ndarray, workers: Workers, verbose: bool
) -> list[Matrices | DegenerateColumnsError]:
    """For each seed, a resample's matrices, or why it has none."""

    def attempt(seed: int) -> Matrices | DegenerateColumnsError:
        try:
            return draw(seed)
        except DegenerateColumnsError as error:
            return error.with_traceback(None)  # its frames would keep the resample alive

    draws = []
    with progress_bar(verbose, "Bootstrap", len(seeds)) as bar:
        for outcome in workers.map(attempt, seeds):
            draws.append(outcome)
            bar.update()
    return draws


def _table(draws: np.ndarray, names: list[Hashable], confidence: float) -> pd.DataFrame:
    frequency = (draws != 0).mean(axis=0)
    levels = [(1 - confidence) / 2, 0.5, (1 + confidence) / 2]
    lower, median, upper = np.quantile(draws, levels, axis=0, overwrite_input=True)
    reverse, lagged = frequency.swapaxes(-1, -2).copy(), frequency.ndim == 3
    if lagged:
        reverse[1:] = 0  # time settles those directions
    table = (lag_table if lagged else pair_table)(
        names,
        range(len(names)),
        frequency > 0,
        frequency=frequency,
        reverse_frequency=reverse,
        weight=median,
        lower=lower,
        upper=upper,
    )
    return table.sort_values("frequency", ascending=False, kind="stable", ignore_index=True)
