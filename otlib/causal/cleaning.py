"""Fit a table on the right scales and without its wrong cells, and keep account of both."""

from dataclasses import dataclass, replace

import numpy as np

from otlib._validation import DegenerateColumnsError
from otlib.causal.finder import Finder, Found
from otlib.causal.prepare.logs import LogChoice
from otlib.causal.prepare.outliers import Wrong, find_off_scale, find_wrong, nothing_wrong
from otlib.causal.prepare.table import Table
from otlib.causal.shocks import real_shocks

_FEW_ROWS = 0.05  # up to this share, rows with a wrong cell are left out whole
_MOST_REFITS = 3


@dataclass(frozen=True)
class Cleaned:
    table: Table  # what was fitted
    wrong: Wrong  # in the table as it came
    found: Found


def fit_cleaned(table: Table, finder: Finder, screen: bool) -> Cleaned:
    """With `screen`, wrong cells are set aside."""
    if not screen:
        return Cleaned(table, nothing_wrong(table), finder.find(table))
    off_scale, whole = find_off_scale(table), table
    if off_scale.any():
        table = replace(table, values=np.where(off_scale, np.nan, table.values)).with_kinds()
    wrong = find_wrong(table)
    try:
        kept = _without(table, wrong)
        found = finder.find(kept)
    except DegenerateColumnsError:  # the odd cells are all that tells two columns apart
        return fit_cleaned(whole, finder, screen=False)
    for _ in range(_MOST_REFITS if wrong.touched.any() else 0):
        if not (genuine := real_shocks(table, wrong, found.equations)).any():
            break
        wrong = Wrong(wrong.cells & ~genuine[:, None], wrong.rows & ~genuine)
        kept = _without(table, wrong)
        found = finder.find(kept)
    return Cleaned(kept, Wrong(wrong.cells | off_scale, wrong.rows), found)


def fit_with_best_logs(table: Table, finder: Finder, screen: bool) -> Cleaned:
    """Fit with no logs and with a first guess, then mend the likelier column by column."""
    fits: dict[bytes, Cleaned] = {}
    plain = fit_cleaned(table, finder, screen)
    choice = LogChoice(table, plain.table)

    def fitted(logged: np.ndarray) -> Cleaned:
        if logged.any() and logged.tobytes() not in fits:
            logs = {j: added for j, added in choice.offsets.items() if logged[j]}
            fits[logged.tobytes()] = fit_cleaned(table.with_logs(logs), finder, screen)
        return fits.get(logged.tobytes(), plain)

    def parents(logged: np.ndarray) -> np.ndarray:
        return fitted(logged).found.equations.graph.parents

    guess = choice.guess()
    better = max(guess & False, guess, key=lambda own: choice.likelihood(own, parents(own)))
    return fitted(choice.refine(better, parents(better)))


def _without(table: Table, wrong: Wrong) -> Table:
    """Where many rows have a wrong cell, their other cells are worth keeping."""
    dropped = wrong.touched if wrong.touched.mean() <= _FEW_ROWS else wrong.rows
    if wrong.touched.any():
        table = replace(table, values=np.where(wrong.cells, np.nan, table.values)).take(~dropped)
    return table
