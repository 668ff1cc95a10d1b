"""What the rest of a row says about a cell that could be a value or a gap.

Rows with a real value differ from the others as that value would make them differ. Rows with a
gap are like any others. Each other column gives a log Bayes factor, in favour of the value.
"""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from otlib._thinning import thinned

_MOST_WITNESSES, _MOST_ROWS = 200, 5000
_FEWEST_ROWS = 10  # beside the suspect ones
# Neither story is exact: gaps come a little selectively, and relations bend.
_SELECTION, _BEND = 0.1, 0.25
_CLEAR_Z = 4.0
_EXTREME = 0.02  # of a column's values, at each end
_LARGEST = 1e30  # so that powers stay in range


class Testimony(NamedTuple):
    nats: float  # for a value, and against a gap
    related: bool  # under one reading or the other, the column goes with some other


_NOTHING = Testimony(0.0, False)


class Witnesses(NamedTuple):
    """Columns as numbers, with NaN for a gap. Words give a 0/1 column for each level."""

    values: np.ndarray
    names: np.ndarray

    @classmethod
    def of(cls, columns: dict[str, Any]) -> Self:
        names, parts = list[str](), list[np.ndarray]()
        for name, column in columns.items():
            if isinstance(column, pd.Categorical):
                levels = [np.where(column.isna(), np.nan, column == x) for x in column.categories]
            else:
                levels = [np.where(np.abs(column) < _LARGEST, column, np.nan)]
            names, parts = [*names, *[name] * len(levels)], [*parts, *levels]
            if len(parts) >= _MOST_WITNESSES:
                break
        return cls(np.column_stack(parts), np.array(names))


def weigh(
    name: str, column: np.ndarray, rows: np.ndarray, value: float | None, witnesses: Witnesses
) -> Testimony:
    """Weigh whether the `rows`, which are NaN in `column`, hold this `value` or are gaps.

    With no value, the column holds the codes of levels, and the rows would be one more level.
    """
    usual, suspect = (_some(np.flatnonzero(side)) for side in (np.abs(column) < _LARGEST, rows))
    if len(usual) < _FEWEST_ROWS or not np.ptp(x := column[usual]):
        return _NOTHING
    first, second = (_without_extremes(witnesses.values[side]) for side in (usual, suspect))
    n, k = (np.count_nonzero(side == side, axis=0) for side in (first, second))
    varying = np.fmax.reduce(first) > np.fmin.reduce(first)
    if not (heard := (witnesses.names != name) & (n >= _FEWEST_ROWS) & (k > 0) & varying).any():
        return _NOTHING
    first, second, n, k = first[:, heard], second[:, heard], n[heard], k[heard]
    mean, spread = np.nanmean(first, axis=0), np.nanstd(first, axis=0)
    first, second = np.nan_to_num((first - mean) / spread), (second - mean) / spread
    story = _as_level(x, first, n) if value is None else _as_number(x, value, first, second, n)

    means, variances = np.nanmean(second, axis=0), np.where(k > 1, np.nanvar(second, axis=0), 1)
    error = np.maximum(variances, 1) / k + 1 / n
    as_value = _density(means - story.shifts, error + story.doubt).mean(axis=0)
    as_gap = _density(means, error + _SELECTION**2 + story.explained * _BEND**2)
    logs, left = np.log(np.maximum([variances, 1 - story.explained], _SELECTION**2))
    log_error = 4 / k + 4 / n + _BEND**2
    nats = np.log(as_value / as_gap * _density(logs - left, log_error) / _density(logs, log_error))
    # Columns repeat one another, so only the strongest for and the strongest against count.
    return Testimony(
        float(max(nats.max(), 0) + min(nats.min(), 0)),
        bool(np.max([n * story.explained, means**2 / error]) > _CLEAR_Z**2),
    )


class _Story(NamedTuple):
    """What a real value would do to the other columns, once they are standardised."""

    shifts: np.ndarray  # of their means, by any one row of this
    doubt: np.ndarray  # the variance of those shifts
    explained: np.ndarray  # the share that it takes out of their variances


def _as_number(
    x: np.ndarray, value: float, usual: np.ndarray, suspect: np.ndarray, n: np.ndarray
) -> _Story:
    slopes = (x - x.mean()) / x.std() @ usual / n
    # Far from the data, a relation may go on straight, or flatten as a logarithm does.
    edge, span = np.clip(value, x.min(), x.max()), np.ptp(x)
    flattened = edge + np.sign(value - edge) * span * np.log1p(abs(value - edge) / span)
    places = np.clip((np.array([[value], [flattened]]) - x.mean()) / x.std(), -_LARGEST, _LARGEST)
    both = np.vstack([usual, suspect])
    shifts = np.clip(places * slopes, np.fmin.reduce(both), np.fmax.reduce(both))
    # A relation is known up to the edge, so only the way beyond it can bend.
    beyond = (np.abs(places - (edge - x.mean()) / x.std()) + 1) * slopes
    bend = _BEND * np.minimum(np.abs(beyond), np.abs(shifts))
    return _Story(shifts, places**2 / n + bend**2, slopes**2)


def _as_level(codes: np.ndarray, usual: np.ndarray, n: np.ndarray) -> _Story:
    """One more level could lie anywhere, about as far out as the others do."""
    levels = (codes == np.unique(codes)[:, None]).astype(float)
    between = np.sum((levels @ usual) ** 2 / levels.sum(axis=1, keepdims=True), axis=0)
    explained = np.clip((between - len(levels) + 1) / n, 0, 1)
    return _Story(np.zeros((1, len(n))), 4 * explained + _BEND**2, explained)


def _some(rows: np.ndarray) -> np.ndarray:
    return rows[thinned(len(rows), _MOST_ROWS)]


def _without_extremes(values: np.ndarray) -> np.ndarray:
    """One wrong cell must not decide."""
    last, ascending = np.count_nonzero(values == values, axis=0) - 1, np.sort(values, axis=0)
    cut = (_EXTREME * last).round().astype(int)
    return np.clip(values, *np.take_along_axis(ascending, np.array([cut, last - cut]), axis=0))


def _density(miss: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Student's law with three degrees of freedom, under which no surprise proves everything."""
    return (3 + miss**2 / variance) ** -2 / np.sqrt(variance)
