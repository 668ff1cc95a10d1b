"""What the rest of a row says about a cell that could be a value or a gap.

Rows with a real value differ from the others as that value would make them differ. Rows with a
gap are like any others. Each other column gives a log Bayes factor, in favour of the value.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_MOST_WITNESSES, _MOST_ROWS = 200, 5000
_FEWEST_ROWS = 10  # beside the suspect ones
# Neither story is exact: gaps come a little selectively, and relations bend.
_SELECTION, _BEND = 0.1, 0.25
_CLEAR_Z = 4.0
_LARGEST = 1e100  # so that squares stay in range


class Testimony(NamedTuple):
    nats: float  # for a value, and against a gap
    related: bool  # under one reading or the other, the column goes with some other


class _Sides(NamedTuple):
    """The other columns in the usual and the suspect rows, standardised on the usual ones."""

    usual: pd.DataFrame
    suspect: pd.DataFrame
    column: pd.Series  # in the usual rows


def of_number(
    column: np.ndarray, rows: np.ndarray, value: float, others: pd.DataFrame
) -> Testimony:
    """Weigh whether the `rows`, which are NaN in `column`, lie on its lines at `value`."""
    if (sides := _sides(column, rows, others)) is None:
        return Testimony(0.0, False)
    x, n = sides.column, sides.usual.count().to_numpy()
    slopes = sides.usual.corrwith(x).fillna(0).to_numpy()
    # Far from the data, a relation may go on straight, or flatten as a logarithm does.
    edge, span = np.clip(value, x.min(), x.max()), np.ptp(x)
    flattened = edge + np.sign(value - edge) * span * np.log1p(abs(value - edge) / span)
    places = (np.array([[value], [flattened]]) - x.mean()) / x.std()
    both = pd.concat([sides.usual, sides.suspect])
    shifts = np.clip(places * slopes, both.min().to_numpy(), both.max().to_numpy())
    return _weigh(sides, shifts, places**2 / n + (_BEND * shifts) ** 2, slopes**2, n * slopes**2)


def of_level(codes: np.ndarray, rows: np.ndarray, others: pd.DataFrame) -> Testimony:
    """Weigh whether the `rows`, which are NaN in `codes`, are one more level or a mix of all."""
    if (sides := _sides(codes, rows, others)) is None:
        return Testimony(0.0, False)
    n, chance = sides.usual.count().to_numpy(), sides.column.nunique() - 1
    between = sides.usual.groupby(sides.column).transform("mean").var().fillna(0).to_numpy()
    explained = np.clip(between - chance / n, 0, 1)
    squares = (n * explained) ** 2 / (2 * chance + n * explained)
    return _weigh(sides, np.zeros((1, len(n))), 4 * explained + _BEND**2, explained, squares)


def witnesses(values: dict[str, Any]) -> pd.DataFrame:
    """Lay out the columns as numbers, each under its name. Words give a 0/1 column a level."""
    parts: list[pd.Series] = []
    for name, column in values.items():
        if isinstance(column, pd.Categorical):
            levels = (pd.Series(column == level, name=name) for level in column.categories)
            parts += [level.astype(float).mask(column.isna()) for level in levels]
        else:
            parts.append(pd.Series(column, name=name).mask(np.abs(column) > _LARGEST))
        if len(parts) >= _MOST_WITNESSES:
            break
    return pd.concat(parts, axis=1)


def _sides(column: np.ndarray, rows: np.ndarray, others: pd.DataFrame) -> _Sides | None:
    usual, suspect = (
        (chosen := np.flatnonzero(side))[:: -(-len(chosen) // _MOST_ROWS) or 1]
        for side in (np.isfinite(column), rows)
    )
    if len(usual) < _FEWEST_ROWS or not np.ptp(column[usual]) or others.empty:
        return None
    others = others.set_axis(range(others.shape[1]), axis=1)
    first, second = (_without_extremes(others.iloc[side]) for side in (usual, suspect))
    mean, spread = first.mean(), first.std()
    heard = (first.count() >= _FEWEST_ROWS) & (second.count() > 0) & (spread > 0)
    if not heard.any():
        return None
    first, second = (((side - mean) / spread).loc[:, heard] for side in (first, second))
    return _Sides(first, second, pd.Series(column[usual], first.index))


def _without_extremes(side: pd.DataFrame) -> pd.DataFrame:
    """One wrong cell must not decide."""
    low, high = (side.quantile(share, interpolation="nearest") for share in (0.02, 0.98))
    return side.clip(low, high, axis=1)


def _weigh(
    sides: _Sides, shifts: np.ndarray, doubt: np.ndarray, explained: np.ndarray, squares: np.ndarray
) -> Testimony:
    """Compare the suspect rows' means and variances with what a value and a gap would give.

    A value moves the means by any one row of `shifts`, with the variance `doubt`, and takes the
    `explained` share out of the variances. `squares` are the squared z scores of the relations.
    """
    n, k = sides.usual.count().to_numpy(), sides.suspect.count().to_numpy()
    means, variances = sides.suspect.mean().to_numpy(), sides.suspect.var().fillna(1).to_numpy()
    error = np.maximum(variances, 1) / k + 1 / n
    as_value = _density(means - shifts, error + doubt).mean(axis=0)
    as_gap = _density(means, error + _SELECTION**2 + explained * _BEND**2)
    logs, left = np.log(np.maximum([variances, 1 - explained], _SELECTION**2))
    log_error = 4 / k + 4 / n + _BEND**2
    nats = np.log(
        as_value * _density(logs - left, log_error) / (as_gap * _density(logs, log_error))
    )
    # Columns repeat one another, so only the strongest for and the strongest against count.
    return Testimony(
        float(max(nats.max(), 0) + min(nats.min(), 0)),
        bool(max(squares.max(), (means**2 / error).max()) > _CLEAR_Z**2),
    )


def _density(miss: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Student's law with two degrees of freedom, under which no surprise proves everything."""
    return (2 + miss**2 / variance) ** -1.5 / np.sqrt(variance)
