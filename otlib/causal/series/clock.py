"""Time stamps as numbers on a line, whatever the calendar does, and the step between them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from otlib.tables.course import as_numbers

_DAY = 86_400.0
_UNITS = {
    "year": 365.25 * _DAY,
    "month": 30.5 * _DAY,
    "week": 7 * _DAY,
    "day": _DAY,
    "hour": 3600.0,
    "minute": 60.0,
    "second": 1.0,
}
# One for each rule by which clocks are changed.
_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/New_York"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago", "America/Sao_Paulo"),
    *("America/Mexico_City", "Asia/Jerusalem", "Africa/Cairo", "Asia/Tehran"),
)
_COMMON_STEP = 0.25  # a spacing that this share of the rows have is the step, and not the median
WORKING_DAY = "1 working day"
TOLERANCE = 0.25  # of a step: months differ by a tenth


@dataclass(frozen=True)
class Clock:
    times: np.ndarray  # NaN where a row has no stamp
    step: float
    step_text: str
    daylight_saving: bool = False
    seconds: float | None = None  # in one unit of the times, unless they are plain numbers


def read_clock(stamps: pd.Index, series: np.ndarray) -> Clock:
    """`stamps` are dates, durations or numbers, in the order of the rows."""
    times = as_numbers(stamps)
    step = _usual_step(times, series)
    if stamps.dtype.kind not in "Mm":
        return Clock(times, step, f"{step:g}")
    plain = Clock(times, step, spoken_duration(step), seconds=1.0)
    if not isinstance(stamps, pd.DatetimeIndex) or not _irregular(plain, series):
        return plain
    others: list[Clock] = []
    if abs(step / _DAY - 1) < TOLERANCE:
        others += _working_days(stamps)
    elif step < _DAY and stamps.tz is None:
        others += _in_zones(stamps, plain, series)
    return min([plain, *others], key=lambda clock: _irregular(clock, series))


def _spacings(times: np.ndarray, series: np.ndarray) -> np.ndarray:
    order = np.lexsort([times, series])
    spacings = np.diff(times[order])[np.diff(series[order]) == 0]
    return spacings[spacings == spacings]


def _usual_step(times: np.ndarray, series: np.ndarray) -> float:
    spacings = _spacings(times, series)
    if not (spacings := spacings[spacings > 0]).size:
        return 1.0
    middle = np.quantile(spacings, 0.5, method="lower")
    ratios, counts = np.unique((spacings / middle).round(4), return_counts=True)
    if counts.max() < _COMMON_STEP * len(spacings):
        return float(middle)
    return float(np.median(spacings[(spacings / middle).round(4) == ratios[counts.argmax()]]))


def _irregular(clock: Clock, series: np.ndarray) -> int:
    return int(np.sum(np.abs(_spacings(clock.times, series) / clock.step - 1) > TOLERANCE))


def _working_days(stamps: pd.DatetimeIndex) -> Iterator[Clock]:
    """Markets and offices skip the same days in every week."""
    known = stamps.dropna().tz_localize(None)
    week = np.isin(range(7), known.day_of_week)
    if 4 <= week.sum() < 7 and len(known) > 2 * week.sum():
        days, times = known.to_numpy("datetime64[D]"), np.full(len(stamps), np.nan)
        times[stamps.notna()] = np.busday_count(days.min(), days, weekmask=week.tolist())
        yield Clock(times, 1.0, WORKING_DAY, seconds=_DAY)


def _in_zones(stamps: pd.DatetimeIndex, plain: Clock, series: np.ndarray) -> Iterator[Clock]:
    """Local time skips an hour in spring, and has one twice in autumn: summer's comes first."""
    forward = 1 if np.nanmedian(np.sign(pd.Series(plain.times).groupby(series).diff())) >= 0 else -1
    times = pd.Series(forward * plain.times)
    latest = times.groupby(series).cummax().groupby(series).shift()
    again = (times <= latest).to_numpy()
    for zone in _ZONES:
        with suppress(KeyError):  # a system without the zone's rules
            local = stamps.tz_localize(zone, ambiguous=again ^ (forward > 0), nonexistent="NaT")
            if local.isna().sum() == stamps.isna().sum():
                yield replace(plain, times=as_numbers(local), daylight_saving=True)


def spoken_duration(seconds: float) -> str:
    for unit, size in _UNITS.items():
        count = round(seconds / size)
        if count and abs(seconds / size - count) <= (0.03 * count if size > 7 * _DAY else 1e-6):
            return f"{count} {unit}s" if count > 1 else f"1 {unit}"
    return f"{seconds:.4g} seconds"
