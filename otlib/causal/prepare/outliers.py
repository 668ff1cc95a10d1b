"""Cells that cannot be right, found before any graph is known.

A wrong cell disagrees with the rest of its row, which is otherwise ordinary. A real shock carries
its effects along, so that no single cell explains it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otlib.causal.dummies import with_dummies
from otlib.causal.prepare.gaussian import Gaps, Gaussian, complete, fit_gaussian
from otlib.causal.prepare.tails import stray_limits
from otlib.tables.dataset import Dataset

_FEWEST_ROWS = 20
_ROWS_PER_COLUMN = 3  # with fewer, each column is judged alone
_MOST_ROUNDS, _EM_STEPS = 8, 12
_PRIOR_CELLS = 3  # a row's size is judged as if it had this many ordinary cells more
_SKEWED = 1.6  # the upper tail is this many times as long as the lower
_LONE_GAP = 5.0
# Where this share of the rows have a wrong cell, some have two, which hide each other. Then any row
# is suspected that lies so many steps beyond the 80% point; a step is its distance from the median.
_MANY_ROWS, _TAIL_STEPS = 0.03, 4.0


class Wrong(NamedTuple):
    cells: np.ndarray  # (n, d)
    rows: np.ndarray  # those in which no few cells are to blame

    @property
    def touched(self) -> np.ndarray:
        return self.rows | self.cells.any(axis=1)

    @property
    def hidden(self) -> np.ndarray:
        return self.cells | self.rows[:, None]


def nothing_wrong(table: Dataset) -> Wrong:
    return Wrong(np.zeros(table.values.shape, bool), np.zeros(len(table.values), bool))


def find_wrong(table: Dataset) -> Wrong:
    """Find the wrong cells and rows among the continuous columns."""
    if table.environments:
        return _find_within(table)
    if len(table.values) < _FEWEST_ROWS or "continuous" not in table.kinds:
        return nothing_wrong(table)
    wrong = _screen(table.values, table)
    if wrong.touched.any() and (logs := _skewed_logs(table)) is not None:
        # The largest of some amounts stands out on their own scale, and on that alone.
        other = _screen(logs, table)
        rows = wrong.rows & other.rows
        cells = wrong.hidden & other.hidden
        rows |= wrong.touched & other.touched & ~cells.any(axis=1)
        wrong = Wrong(cells & ~rows[:, None], rows)
    return wrong


def _find_within(table: Dataset) -> Wrong:
    """Judge each environment alone, or the changes of a small one would pass for errors."""
    assert table.environments
    wrong, pooled = nothing_wrong(table), replace(table, environments=None)
    constant = table.environments.constant(table.values)
    for rows in table.environments.members():
        varying = np.flatnonzero(~constant[rows[0]])
        part = find_wrong(pooled.take(rows).select(varying.tolist()))
        wrong.cells[np.ix_(rows, varying)], wrong.rows[rows] = part
    return wrong


def find_off_scale(table: Dataset) -> np.ndarray:
    """Find rare values far beyond all others in a column of few levels, as 55 on a scale to 5."""
    cells = np.zeros(table.values.shape, bool)
    for j in np.flatnonzero(table.is_a("ordinal", "semicontinuous")).tolist():
        column = table.values[:, j]
        if j in table.coding.levels or np.count_nonzero(column == column) < _FEWEST_ROWS:
            continue
        for sign in 1, -1:
            ascending = np.sort(sign * column[column == column])
            rare = len(ascending) - 1 - max(1, len(ascending) // 100)
            spans, steps = ascending[rare:-1] - ascending[0], np.diff(ascending[rare:])
            for last in np.flatnonzero((spans > 0) & (steps > _LONE_GAP * spans))[:1]:
                cells[:, j] |= sign * column > ascending[rare + last]
    return cells


def _skewed_logs(table: Dataset) -> np.ndarray | None:
    """The values with logarithms for the columns that look like amounts, if there are any."""
    values = table.values.copy()
    least, low, middle, high = np.nanquantile(values, [0, 0.1, 0.5, 0.9], axis=0)
    amounts = table.is_a("continuous") & (least >= 0) & (middle > 0)
    skewed = amounts & (high - middle > _SKEWED * (middle - low))
    offsets = np.where(least > 0, 0, np.maximum(low, middle / 10))
    values[:, skewed] = np.log(values[:, skewed] + offsets[skewed])
    return values if skewed.any() else None


class _Judge:
    """How far cells and rows lie from a Gaussian model, given the discrete columns."""

    def __init__(self, model: Gaussian, measured: np.ndarray) -> None:
        self.model, self.measured = model, measured
        given = np.ix_(~measured, ~measured)
        covariance = model.covariance[given]
        self._given = Gaussian(model.mean[~measured], covariance, np.linalg.inv(covariance))

    def __call__(self, z: np.ndarray, hidden: np.ndarray) -> tuple[np.ndarray, ...]:
        """Give each cell's squared error beside its row, and each row's distance² and cells."""
        precision, measured = self.model.precision, self.measured
        centred, sharpness = complete(z, gaps := Gaps(hidden), self.model)[0], np.diag(precision)
        if hidden.any():
            sharpness = np.tile(sharpness, (len(z), 1))
            for batch in gaps.batches:
                shared = precision[batch.columns]
                explained = batch.covariances(precision) @ shared
                sharpness[batch.rows[:, 0]] -= np.einsum("kmj,kmj->kj", shared, explained)
            sharpness[hidden | (sharpness <= 0)] = np.inf
        pulls = centred @ precision
        distances = np.einsum("ij,ij->i", pulls, centred)
        if not measured.all():
            given = complete(z[:, ~measured], Gaps(hidden[:, ~measured]), self._given)[0]
            distances -= np.einsum("ij,ij->i", given @ self._given.precision, given)
        errors = pulls * pulls / sharpness * measured
        return errors, np.maximum(distances, 0), np.count_nonzero(measured & ~hidden, axis=1)

    def standouts(self, z: np.ndarray, hidden: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each cell's error in units of the rest of its row, and each row's size."""
        errors, distances, cells = self(z, hidden)
        rest = np.maximum(distances[:, None] - errors, 0) + _PRIOR_CELLS
        standouts = np.sqrt(errors / rest * (cells[:, None] + _PRIOR_CELLS - 1))
        return standouts, np.sqrt(distances / np.maximum(cells, 1))


def _screen(values: np.ndarray, table: Dataset) -> Wrong:
    """Judge by a model of all cells, then by one of those that passed, until that is stable."""
    terms, source = with_dummies(values, table.is_a("category"))
    z, measured = _comparable(terms), table.is_a("continuous")[source]
    gaps, wrong = np.isnan(z), nothing_wrong(table)
    if len(z) < _ROWS_PER_COLUMN * z.shape[1]:
        sizes = np.abs(z[:, measured])
        wrong.cells[:, source[measured]] = sizes > stray_limits(sizes.T)
        return wrong
    blamed = Wrong(np.zeros(z.shape, bool), wrong.rows)
    for _ in range(_MOST_ROUNDS):
        kept = ~blamed.rows if blamed.rows.any() else slice(None)
        model = fit_gaussian(z[kept], (gaps | blamed.cells)[kept], _EM_STEPS)
        before, blamed = blamed, _blame(_Judge(model, measured), z, gaps)
        if all(map(np.array_equal, before, blamed)):
            break
    wrong.cells[:, source[measured]] = blamed.cells[:, measured]
    return Wrong(wrong.cells, blamed.rows)


def _comparable(values: np.ndarray) -> np.ndarray:
    """Centre the values on their medians, in units that no few cells can inflate."""
    ascending, each = np.sort(values.T), np.arange(values.shape[1])
    last = np.count_nonzero(ascending == ascending, axis=1) - 1
    low, high = ascending[each, last // 10], ascending[each, last - last // 10]
    middle = (ascending[each, last // 2] + ascending[each, last - last // 2]) / 2
    unit = np.where(high > low, high - low, ascending[each, last] - ascending[:, 0])
    return np.clip((values - middle) / np.where(unit > 0, unit, 1), -1e5, 1e5)


def _blame(judge: _Judge, z: np.ndarray, gaps: np.ndarray) -> Wrong:
    measured, hidden = judge.measured, gaps.copy()
    standouts, sizes = judge.standouts(z, gaps)
    limits = np.full(len(measured), np.inf)
    limits[measured] = stray_limits(np.where(gaps, np.nan, standouts).T[measured])
    rows = np.arange(len(z))
    while (over := (standouts > limits).any(axis=1)).any():
        rows = rows[over]
        hidden[rows, (standouts[over] / limits).argmax(axis=1)] = True
        standouts, sizes[rows] = judge.standouts(z[rows], hidden[rows])

    limit = stray_limits(sizes[None])[0]
    if (hidden & ~gaps).any(axis=1).mean() > _MANY_ROWS:
        middle, high = np.quantile(sizes, [0.5, 0.8])
        limit = min(limit, high + _TAIL_STEPS * (high - middle))
    if (far := sizes > limit).any():
        usual, rows = np.quantile(sizes[~far], 0.995), np.flatnonzero(far)
        hidden[rows], far[rows] = _explain(judge, z[rows], gaps[rows], usual)
    return Wrong(hidden & ~gaps & ~far[:, None], far)


def _explain(
    judge: _Judge, z: np.ndarray, gaps: np.ndarray, usual: float
) -> tuple[np.ndarray, np.ndarray]:
    """Hide the few cells without which each row is of a usual size. Also, where that fails."""
    hidden, every = gaps.copy(), np.arange(len(z))
    most = min(max(3, judge.measured.sum() // 4), (judge.measured.sum() + 1) // 2)
    picks = []
    for _ in range(most + 1):
        standouts, sizes = judge.standouts(z, hidden)
        picks.append(standouts.argmax(axis=1))
        hidden[every, picks[-1]] |= sizes > usual
    for pick in picks:  # an early pick may only have stood between two wrong cells
        trial = hidden.copy()
        trial[every, pick] = gaps[every, pick]
        spared = judge.standouts(z, trial)[1] <= usual
        hidden[spared] = trial[spared]
    return hidden, (judge.standouts(z, hidden)[1] > usual) | ((hidden & ~gaps).sum(axis=1) > most)
