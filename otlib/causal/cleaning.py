"""Fit a table on the right scales and without its wrong cells, and keep account of both."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from otlib._validation import DegenerateColumnsError
from otlib.causal.finder import Finder, Found
from otlib.causal.prepare.logs import LogChoice
from otlib.causal.prepare.outliers import Wrong, find_off_scale, find_wrong, nothing_wrong
from otlib.causal.shocks import real_shocks
from otlib.tables.dataset import Dataset

_FEW_ROWS = 0.05  # up to this share, rows with a wrong cell are left out whole
_MOST_REFITS = 3


@dataclass(frozen=True)
class Cleaned:
    table: Dataset  # what was fitted
    wrong: Wrong  # in the table as it came
    found: Found
    finder: Finder


class Rows(Protocol):
    """How the rows hang together decides what is wrong in them, and how to do without it."""

    def impossible(self, table: Dataset) -> np.ndarray: ...
    def suspects(self, table: Dataset) -> Wrong: ...
    def fit(self, table: Dataset, wrong: Wrong) -> Cleaned: ...
    def real_shocks(self, table: Dataset, cleaned: Cleaned) -> np.ndarray: ...
    def afresh(self) -> "Rows | None":
        """The same, if a first fit settled something that another scale could change."""


@dataclass(frozen=True)
class IndependentRows:
    finder: Finder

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
        return Cleaned(table, wrong, self.finder.find(table), self.finder)

    def real_shocks(self, table: Dataset, cleaned: Cleaned) -> np.ndarray:
        return real_shocks(table, cleaned.wrong, cleaned.found.equations.residuals)

    def afresh(self) -> None:
        return None


def fit_cleaned(table: Dataset, rows: Rows, screen: bool) -> Cleaned:
    """With `screen`, wrong cells are set aside."""
    if not screen:
        return rows.fit(table, nothing_wrong(table))
    impossible, whole = rows.impossible(table), table
    if impossible.any():
        table = replace(table, values=np.where(impossible, np.nan, table.values)).with_kinds()
    wrong = rows.suspects(table)
    try:
        cleaned = rows.fit(table, wrong)
    except DegenerateColumnsError:  # the odd cells are all that tells two columns apart
        return fit_cleaned(whole, rows, screen=False)
    for _ in range(_MOST_REFITS if wrong.touched.any() else 0):
        if not (genuine := rows.real_shocks(table, cleaned)).any():
            break
        wrong = Wrong(wrong.cells & ~genuine[:, None], wrong.rows & ~genuine)
        cleaned = rows.fit(table, wrong)
    return replace(cleaned, wrong=Wrong(wrong.cells | impossible, wrong.rows))


def fit_with_best_logs(table: Dataset, rows: Rows, screen: bool) -> Cleaned:
    """Fit with no logs and with a first guess, then mend the likelier column by column."""
    fits: dict[bytes, Cleaned] = {}
    plain = fit_cleaned(table, rows, screen)
    choice = LogChoice(table, plain.table)

    def with_logs(logged: np.ndarray) -> Dataset:
        return table.with_logs({j: added for j, added in choice.offsets.items() if logged[j]})

    def fitted(logged: np.ndarray) -> Cleaned:
        if logged.any() and logged.tobytes() not in fits:
            fits[logged.tobytes()] = fit_cleaned(with_logs(logged), rows, screen)
        return fits.get(logged.tobytes(), plain)

    def parents(logged: np.ndarray) -> np.ndarray:
        return fitted(logged).found.equations.graph.parents

    guess = choice.guess()
    better = max(guess & False, guess, key=lambda own: choice.likelihood(own, parents(own)))
    best = choice.refine(better, parents(better))
    if best.any() and (fresh := rows.afresh()):
        return fit_cleaned(with_logs(best), fresh, screen)
    return fitted(best)
