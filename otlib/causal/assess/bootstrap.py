"""How stable a causal graph is when the rows are resampled."""

import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from otlib._parallel import Workers, progress_bar
from otlib._validation import DegenerateColumnsError
from otlib.causal.equations import Equations
from otlib.causal.graph import pair_table


@dataclass(frozen=True)
class BootstrapResult:
    """Frequencies and intervals over resamples.

    Attributes
    ----------
    edges : DataFrame
        A row for each edge that any resample had, the most frequent first: `cause`, `effect`,
        `frequency` (the share of resamples with that edge), `reverse_frequency` (with the opposite
        edge), `weight` (the median), `lower` and `upper`. An absent edge counts as a weight of 0.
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


Refit = Callable[[np.ndarray, int], Equations]
"""From the positions of some rows, and a seed."""

Draw = tuple[np.ndarray, np.ndarray] | DegenerateColumnsError


def resample(
    refit: Refit, n: int, seeds: np.ndarray, workers: Workers, verbose: bool
) -> list[Draw]:
    """For each seed, a resample's weights and total effects, or why it has none."""

    def draw(seed: int) -> Draw:
        try:
            model = refit(np.random.default_rng(seed).integers(n, size=n), seed)
        except DegenerateColumnsError as error:
            return error.with_traceback(None)  # its frames would keep the resample alive
        return model.weights, model.total_effects()

    draws = []
    with progress_bar(verbose, "Bootstrap", len(seeds)) as bar:
        for outcome in workers.map(draw, seeds):
            draws.append(outcome)
            bar.update()
    return draws


def summarise(draws: list[Draw], names: list[Hashable], confidence: float) -> BootstrapResult:
    fits = [draw for draw in draws if isinstance(draw, tuple)]
    failures = [draw for draw in draws if not isinstance(draw, tuple)]
    if not fits:
        raise ValueError(f"No resample could be fitted. In the first: {failures[0]}")
    if failures:
        message = f"{len(failures)} of {len(draws)} resamples were left out. In the first: "
        warnings.warn(message + str(failures[0]), stacklevel=3)
    edges, total_effects = (
        _table(np.array(matrices), names, confidence) for matrices in zip(*fits, strict=True)
    )
    return BootstrapResult(edges, total_effects, len(draws), len(failures), confidence)


def _table(draws: np.ndarray, names: list[Hashable], confidence: float) -> pd.DataFrame:
    frequency = (draws != 0).mean(axis=0)
    levels = [(1 - confidence) / 2, 0.5, (1 + confidence) / 2]
    lower, median, upper = np.quantile(draws, levels, axis=0, overwrite_input=True)
    table = pair_table(
        names,
        range(len(names)),
        frequency > 0,
        frequency=frequency,
        reverse_frequency=frequency.T,
        weight=median,
        lower=lower,
        upper=upper,
    )
    return table.sort_values("frequency", ascending=False, kind="stable", ignore_index=True)
