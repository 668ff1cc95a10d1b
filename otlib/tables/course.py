"""How a column runs down the rows, and how well each row follows from the one before it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

MANY_REPEATS = 0.2  # of the rows; with more, the times need a column that tells series apart
LEANING = 0.2  # the least trend of a count that starts again for each subject
_STEADY = 0.95  # a trend that allows for a few rows out of place
_FEW_FALLS = 3
_COUNTING = 0.6  # of the steps are by one, even in a count that starts again after three
_MOST_SPACINGS = 0.7  # the rest may be weekends and gaps
_MOST_ROWS, _MOST_COLUMNS, _ROWS_PER_COLUMN = 20_000, 20, 10


@dataclass(frozen=True)
class Course:
    """The course of a column's values within each series."""

    trend: float  # from −1 if every change is a fall, to 1 if every change is a rise
    repeats: float  # the share of rows whose value another row of the series had first
    evenness: float  # the share of the sorted values' spacings within a quarter of the usual one
    exact: bool  # whether most spacings are the usual one, as a counter's are and a total's are not

    @classmethod
    def of(cls, values: np.ndarray, series: np.ndarray | None = None) -> Self:
        known = np.isfinite(values)
        values, series = values[known], None if series is None else series[known]
        moves = np.sign(_steps(values, series))
        by_value = np.argsort(values, kind="stable")
        spacings = _steps(values[by_value], None if series is None else series[by_value])
        repeats = np.count_nonzero(spacings == 0) / max(len(values), 1)
        if not (spacings := spacings[spacings > 0]).size:
            return cls(0.0, repeats, 0.0, False)
        errors = np.abs(spacings / np.quantile(spacings, 0.5, method="lower") - 1)
        trend, exact = moves.sum() / np.count_nonzero(moves), np.mean(errors < 0.01)
        return cls(trend, repeats, float(np.mean(errors < 0.25)), bool(exact >= _MOST_SPACINGS))

    @property
    def direction(self) -> int:
        """It is 1 if the values rise steadily, −1 if they fall steadily, and otherwise 0."""
        return int(np.sign(self.trend)) if abs(self.trend) >= _STEADY else 0

    @property
    def even(self) -> bool:
        return self.evenness >= _MOST_SPACINGS


def falls_steadily(values: np.ndarray, series: np.ndarray | None = None) -> bool:
    """Whether a column falls as a time could in reversed rows, and not just as a switch does."""
    steps = _steps(values, series)
    falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    if falls <= max(len(values) - len(steps), _FEW_FALLS):
        return False
    steady = falls - rises >= _STEADY * (falls + rises)
    return bool(steady or (falls > rises and counts_by_one(values, series)))


def leans(values: np.ndarray) -> bool:
    """Whether clearly more of the changes go one way than the other."""
    moves = np.sign(np.diff(values[np.isfinite(values)]))
    return bool(abs(moves.sum()) > LEANING * np.count_nonzero(moves))


def counts_by_one(values: np.ndarray, series: np.ndarray | None = None) -> bool:
    """Whether most steps are up by one, or most are down by one."""
    steps = _steps(values, series)
    return bool(max(np.sum(steps == 1), np.sum(steps == -1)) > _COUNTING * len(steps))


def as_numbers(times: pd.Index) -> np.ndarray:
    """Put dates, durations or numbers on one line, with NaN for a gap."""
    if times.dtype.kind in "Mm":
        return np.asarray((times - times.min()) / pd.Timedelta(seconds=1), float)
    return times.to_numpy(float, na_value=np.nan)


def predictability(values: np.ndarray, times: np.ndarray, series: np.ndarray) -> float:
    """The nats for each row that its series' last row tells of it, beyond what chance would."""
    rows = np.lexsort([times, series])[:_MOST_ROWS]
    inside = np.diff(series[rows]) == 0
    width = min(_MOST_COLUMNS, np.count_nonzero(inside) // _ROWS_PER_COLUMN)
    ranks = pd.DataFrame(values[rows, :width]).rank(pct=True).fillna(0.5).to_numpy()
    if not ranks.size:
        return 0.0
    before, after = (part[inside] - part[inside].mean(axis=0) for part in (ranks[:-1], ranks[1:]))
    errors = after - before @ np.linalg.lstsq(before, after)[0]
    left = ((errors**2).sum(axis=0) + 1e-9) / ((after**2).sum(axis=0) + 1e-9)
    return float(-np.log(left).sum() - ranks.shape[1] ** 2 / len(after)) / 2


def _steps(values: np.ndarray, series: np.ndarray | None) -> np.ndarray:
    """The changes from each row to the next of its series."""
    if series is None:
        return np.diff(values)
    rows = np.argsort(series, kind="stable")
    return np.diff(values[rows])[np.diff(series[rows]) == 0]
