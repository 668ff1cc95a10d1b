"""Columns that are measured less often than the rows come, and the cells that only fill them up."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from otlib.causal.series.panel import unexplained
from otlib.causal.series.timeline import Timeline

_FEWEST_READINGS = 8
_JITTER, _REGULAR = 0.12, 0.9  # of a spacing, as months have; and of the spacings
_MONTH = 31  # steps: a longer hold is a setting, unless it recurs as many times
_MOST_DECIMALS = 9
_LAGS, _EXACT = 4, 1e-9
_LIVELY = 0.6  # a column that changes in so many of its steps is not slow itself
# Staleness may show with only a tenth of an effect's evidence, so a weak effect proves nothing.
_CLEAR, _HINT = 10, 0.03


class Filling(NamedTuple):
    how: str  # "repeated" or "interpolated"
    cells: np.ndarray


def steps_between(seen: np.ndarray, timeline: Timeline) -> int | None:
    """How many steps lie between a column's readings, or None if most steps have one."""
    spacings = _spacings(seen, timeline)
    if not len(spacings) or np.median(spacings) < 2:
        return None
    return round(np.median(spacings) if _is_regular(spacings) else spacings.mean())


def find_filling(values: np.ndarray, j: int, timeline: Timeline) -> Filling | None:
    """Find the cells of column j that repeat a regular reading, or lie on a line between two."""
    column = values[:, j]
    change = column - timeline.earlier(column, 1)
    if _are_readings(column, repeats := change == 0, timeline):
        return None if _stays_put(values, j, repeats, timeline) else Filling("repeated", repeats)
    bend = np.abs(timeline.earlier(change, -1) - change)
    straight = bend <= 2 * _rounding(column)
    # A line may run on to the column's ends, where no bend can show.
    straight |= np.isnan(bend) & (np.roll(straight, 1) | np.roll(straight, -1)) & (column == column)
    return Filling("interpolated", straight) if _are_readings(column, straight, timeline) else None


def _spacings(seen: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Count the rows from each reading to the next, where no break lies between."""
    rows = np.flatnonzero(seen)
    return np.diff(rows)[np.diff(rows) <= timeline.age[rows[1:]]]


def _is_regular(spacings: np.ndarray) -> bool:
    """A reading may be skipped, or equal the one before."""
    multiples = spacings / np.median(spacings)
    return bool(np.mean(np.abs(multiples - multiples.round().clip(1)) <= _JITTER) >= _REGULAR)


def _are_readings(column: np.ndarray, filled: np.ndarray, timeline: Timeline) -> bool:
    """Whether the other cells come at a slow rate, and vary as neither a switch nor a counter."""
    seen = ~filled & (column == column)
    spacings = _spacings(seen & (timeline.age > 0), timeline)
    if len(spacings) < _FEWEST_READINGS or not 2 <= np.median(spacings) <= max(
        _MONTH, len(spacings)
    ):
        return False
    kinds = min(len(np.unique(x)) for x in (column[seen], np.diff(column[seen])))
    return filled.sum() > len(spacings) / 2 and kinds >= _FEWEST_READINGS and _is_regular(spacings)


def _rounding(column: np.ndarray) -> float:
    """The unit of the column's last decimal, or the error of single precision if that is more."""
    known = column[column == column]
    error = np.abs(known).max(initial=0) * np.finfo(np.float32).eps
    units = (
        10.0**-k for k in range(_MOST_DECIMALS) if np.allclose(known.round(k), known, 0, error)
    )
    return next(units, 0) + error


def _stays_put(values: np.ndarray, j: int, repeats: np.ndarray, timeline: Timeline) -> bool:
    """Whether the other columns show that a held value is real, as a weekly price is.

    It is if some column follows it clearly, and one lag of it is all that any column needs. The
    effects of a value that was carried forward follow it most where it is fresh, and move towards
    the next reading early.
    """
    held, others = values[:, j] - np.nanmean(values[:, j]), np.delete(values, j, axis=1)
    fresh = np.flatnonzero(~repeats & (held == held))
    signals = held, held * ~repeats, np.interp(np.arange(len(held)), fresh, held[fresh])
    others = others[:, np.mean(np.abs(others - timeline.earlier(others, 1)) > 0, axis=0) > _LIVELY]
    past = np.hstack([timeline.earlier(others, lag) for lag in (1, 2)])
    lagged = np.column_stack([timeline.earlier(x, lag) for x in signals for lag in range(_LAGS)])
    known = ~np.isnan(np.hstack([others, past, lagged])).any(axis=1)
    if not others.size or (freedom := known.sum() - past.shape[1] - lagged.shape[1] - 1) < 1:
        return False

    def misfit(causes: np.ndarray) -> np.ndarray:
        left = unexplained(others[known], np.hstack([past, causes])[known]).var(axis=0)
        return freedom * np.log(left + _EXACT * others[known].var(axis=0) + 1e-300)

    one_lag = np.min([misfit(lagged[:, [lag]]) for lag in range(_LAGS)], axis=0)
    follows, stale = np.max(misfit(lagged[:, :0]) - one_lag), np.max(one_lag - misfit(lagged))
    extra = lagged.shape[1] - 1
    return bool(
        follows > _CLEAR * max(stale, extra) and chdtrc(extra, stale) > _HINT / len(one_lag)
    )
