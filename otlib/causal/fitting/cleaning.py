"""Fit a table on the right scales and without its wrong cells, and keep account of both."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from otlib._validation import DegenerateColumnsError
from otlib.causal.fitting.logs import LogChoice
from otlib.causal.fitting.searcher import Estimate, Searcher
from otlib.causal.fitting.shocks import real_shocks
from otlib.causal.model.time import CrossSection
from otlib.causal.prepare.outliers import Wrong, find_off_scale, find_wrong, nothing_wrong
from otlib.causal.series.panel import Panel
from otlib.tables.dataset import Dataset

_FEW_ROWS = 0.05  # up to this share, rows with a wrong cell are left out whole
_MOST_REFITS = 3


@dataclass(frozen=True)
class Cleaned:
    table: Dataset  # the design's rows that were fitted
    levelled: Dataset  # the same as the search saw them, with any series' means taken out
    time: CrossSection
    wrong: Wrong  # in the table as it came
    estimate: Estimate
    searcher: Searcher
    panel: Panel | None = None  # the same rows by series, if they are in time order
    filled: np.ndarray | bool = False  # cells that only fill a slow column up, and count as gaps


class Fitter(Protocol):
    """How the rows hang together decides what is wrong in them, and how to do without it."""

    def impossible(self, table: Dataset) -> np.ndarray: ...
    def suspects(self, table: Dataset) -> Wrong: ...
    def fit(self, table: Dataset, wrong: Wrong) -> Cleaned: ...
    def real_shocks(self, table: Dataset, cleaned: Cleaned) -> np.ndarray: ...
    def afresh(self) -> "Fitter | None":
        """A new fitter, if a first fit settled something that another scale could change."""


@dataclass(frozen=True)
class TableFitter:
    """The fitter for rows that are independent of each other."""

    searcher: Searcher

    def impossible(self, table: Dataset) -> np.ndarray:
        return find_off_scale(table)

    def suspects(self, table: Dataset) -> Wrong:
        return find_wrong(table)

    def fit(self, table: Dataset, wrong: Wrong) -> Cleaned:
        """Where many rows have a wrong cell, their other cells are worth keeping."""
        dropped = wrong.touched if wrong.touched.mean() <= _FEW_ROWS else wrong.rows
        if wrong.touched.any():
            table = replace(table, values=np.where(wrong.cells, np.nan, table.values))
            table = table.take(~dropped)
        time = CrossSection.of(len(table.names))
        return Cleaned(table, table, time, wrong, self.searcher.estimate(table), self.searcher)

    def real_shocks(self, table: Dataset, cleaned: Cleaned) -> np.ndarray:
        return real_shocks(table, cleaned.wrong, cleaned.estimate.equations.residuals)

    def afresh(self) -> None:
        return None


def fit_cleaned(table: Dataset, fitter: Fitter, screen: bool) -> Cleaned:
    """Fit the table. With `screen`, wrong cells are set aside."""
    if not screen:
        return fitter.fit(table, nothing_wrong(table))
    impossible, whole = fitter.impossible(table), table
    if impossible.any():
        table = replace(table, values=np.where(impossible, np.nan, table.values)).with_kinds()
    wrong = fitter.suspects(table)
    try:
        cleaned = fitter.fit(table, wrong)
    except DegenerateColumnsError:  # the odd cells are all that tells two columns apart
        return fit_cleaned(whole, fitter, screen=False)
    for _ in range(_MOST_REFITS if wrong.touched.any() else 0):
        if not (genuine := fitter.real_shocks(table, cleaned)).any():
            break
        wrong = Wrong(wrong.cells & ~genuine[:, None], wrong.rows & ~genuine)
        cleaned = fitter.fit(table, wrong)
    return replace(cleaned, wrong=Wrong(wrong.cells | impossible, wrong.rows))


def fit_with_best_logs(table: Dataset, fitter: Fitter, screen: bool) -> Cleaned:
    """Fit with no logs and with a first guess, then mend the likelier column by column."""
    fits: dict[bytes, Cleaned] = {}
    plain = fit_cleaned(table, fitter, screen)
    choice = LogChoice(table, plain.table)

    def with_logs(logged: np.ndarray) -> Dataset:
        return table.with_logs({j: added for j, added in choice.offsets.items() if logged[j]})

    def fitted(logged: np.ndarray) -> Cleaned:
        if logged.any() and logged.tobytes() not in fits:
            fits[logged.tobytes()] = fit_cleaned(with_logs(logged), fitter, screen)
        return fits.get(logged.tobytes(), plain)

    def parents(logged: np.ndarray) -> np.ndarray:
        return fitted(logged).estimate.equations.graph.parents

    guess = choice.guess()
    better = max(
        guess & False, guess, key=lambda logged: choice.likelihood(logged, parents(logged))
    )
    best = choice.refine(better, parents(better))
    if best.any() and (fresh := fitter.afresh()):
        return fit_cleaned(with_logs(best), fresh, screen)
    return fitted(best)
