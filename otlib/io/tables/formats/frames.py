"""Typed columns, as the binary formats give them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa

from otlib.io import limits
from otlib.tables.cells import Cells, as_arrow

DAY = 86_400
_FIRST, _LAST = np.array(["0001", "9999-12-31"], "datetime64[s]").astype(float)


def typed_columns(named: Iterable[tuple[object, Any]]) -> Cells:
    """From each column's name and values."""
    pairs = list(named)
    n_rows = len(pairs[0][1]) if pairs else 0
    limits.check_shape(n_rows, len(pairs))
    if not n_rows:
        raise ValueError("the table has no rows. Save or export it again.")
    names, cells = [str(name) for name, _ in pairs], [as_arrow(values) for _, values in pairs]
    if any(len(column) != n_rows for column in cells):
        raise ValueError("its columns differ in length. Save it as one plain table.")
    return Cells(names, cells, np.arange(1, n_rows + 1))


def durations(seconds: np.ndarray) -> pa.Array:
    """Turn seconds into durations. What lies beyond the calendar, such as infinity, is a gap."""
    known = (seconds >= _FIRST) & (seconds <= _LAST)
    microseconds = np.round(1e6 * np.where(known, seconds, 0)).astype(np.int64)
    return pa.array(microseconds, pa.duration("us"), mask=~known)


def clock_times(seconds: np.ndarray) -> pa.Array:
    """Turn seconds into times of day, or into durations if they do not fit into one day."""
    if ((seconds < 0) | (seconds >= DAY)).any():
        return durations(seconds)
    return durations(seconds).view(pa.time64("us"))


def timestamps(seconds: np.ndarray, epoch: str = "1970", zone: str | None = None) -> pa.Array:
    """Turn seconds since the epoch into dates with their times."""
    since_1970 = seconds + np.datetime64(epoch, "s").astype(float)
    return durations(since_1970).view(pa.timestamp("us", zone))


def month_starts(months: np.ndarray, epoch: str = "1970", days: Any = 0) -> pa.Array:
    """Give the first day of each month since the epoch, or the day so many `days` later."""
    known = np.abs(months) < 12 * 10_000
    starts = np.datetime64(epoch, "M") + np.round(np.where(known, months, 0)).astype(int)
    return timestamps(np.where(known, starts.astype("M8[s]").astype(float), np.nan) + DAY * days)
