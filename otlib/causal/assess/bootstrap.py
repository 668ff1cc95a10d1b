"""How stable a causal graph is when the rows are resampled."""

import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from otlib._parallel import Workers, progress_bar
from otlib._validation import Columns, DegenerateColumnsError
from otlib.causal.graph import pair_table, total_effect_matrix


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


def run_bootstrap(
    fit: Callable[[Columns], tuple[np.ndarray, list[int]]],
    columns: Columns,
    n_sampling: int,
    confidence: float,
    random: np.random.RandomState,
    workers: Workers,
    verbose: bool,
) -> BootstrapResult:
    """Call `fit`, which gives B and an order, on resamples of the rows."""
    n = len(columns.values)

    def refit(seed: int) -> tuple[np.ndarray, np.ndarray] | DegenerateColumnsError:
        rows = np.random.default_rng(seed).integers(n, size=n)
        try:
            B, order = fit(replace(columns, values=columns.values[rows]))
        except DegenerateColumnsError as error:
            return error.with_traceback(None)  # its frames would keep the resample alive
        return B, total_effect_matrix(B, order)

    fits, failures = [], []
    with progress_bar(verbose, "Bootstrap", n_sampling) as bar:
        for outcome in workers.map(refit, random.randint(2**31 - 1, size=n_sampling)):
            if isinstance(outcome, DegenerateColumnsError):
                failures.append(outcome)
            else:
                fits.append(outcome)
            bar.update()
    if not fits:
        raise ValueError(f"No resample could be fitted. In the first: {failures[0]}")
    if failures:
        message = f"{len(failures)} of {n_sampling} resamples were left out. In the first: "
        warnings.warn(message + str(failures[0]), stacklevel=3)
    edges, total_effects = (
        _summarise(np.array(draws), columns.names, confidence) for draws in zip(*fits, strict=True)
    )
    return BootstrapResult(edges, total_effects, n_sampling, len(failures), confidence)


def _summarise(draws: np.ndarray, names: list[Hashable], confidence: float) -> pd.DataFrame:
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
