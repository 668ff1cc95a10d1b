"""Bring signals that have their own stamps, or their own rates, to one step."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from otlib.tables.messages import quote

DAY = 86_400.0
_MONTH = 365.25 * DAY / 12
_UNITS = {  # with their lengths in seconds, and their short forms
    "year": (12 * _MONTH, "y"),
    "quarter": (3 * _MONTH, "q"),
    "month": (_MONTH, "mo"),
    "week": (7 * DAY, "w"),
    "day": (DAY, "d"),
    "hour": (3600.0, "h|hr"),
    "minute": (60.0, "m|min"),
    "second": (1.0, "s|sec"),
    "millisecond": (1e-3, "ms"),
}
_ROUND = (DAY, 3600.0, 600.0, 60.0, *(10.0**power for power in range(1, -10, -1)))
_JITTER = 0.3  # of a spacing
_MOSTLY = 0.6  # of readings at random times, a fifth are within the jitter of the median spacing
_SLOTS = 100


class Rate(NamedTuple):
    """How often a signal was read."""

    spacing: float
    regular: bool


def rate_of(spacings: np.ndarray) -> Rate:
    """Find the rate from the times between readings, exactly enough to keep pace to the end."""
    spacings = spacings[spacings > 0]
    if not len(spacings):
        return Rate(np.inf, False)
    usual = np.quantile(spacings, 0.5, method="lower")
    if len(spacings) < 2 or np.mean(np.abs(spacings / usual - 1) <= _JITTER) < _MOSTLY:
        spacing = np.quantile(spacings, 0.75)
        return Rate(_rounded(spacing, spacing / 4), False)
    # Over a run of spacings the jitter cancels out, but for that of its two ends.
    steps = np.round(spacings / usual)
    unbroken = steps <= 2
    spacing = spacings[unbroken].sum() / steps[unbroken].sum()
    jitter = np.std(spacings[unbroken] - steps[unbroken] * spacing)
    error = 4 * jitter * np.sqrt(1 + np.count_nonzero(~unbroken)) / steps[unbroken].sum()
    return Rate(_rounded(spacing, error + 1e-7 * spacing), True)


def _rounded(spacing: float, error: float) -> float:
    rounded = (round(spacing / unit) * unit for unit in _ROUND)
    return float(next((x for x in rounded if x and abs(x - spacing) <= error), spacing))


def common_step(spacings: list[float]) -> float:
    """Take the middle rate, or a slower one if many signals would lack four steps in five."""
    middle, slow = np.quantile(spacings, [0.5, 0.75], method="higher")
    return min(spacing for spacing in spacings if spacing >= max(middle, slow / 5.01))


def quiet_span(phases: np.ndarray) -> tuple[float, float]:
    """Find the pause between two rounds of readings, in steps from the first reading.

    A step that began among the readings of a round would part them, and could put an effect in the
    row before its cause. Of several long pauses, the one before the first reading is taken.
    """
    counts = np.bincount(np.round(phases * _SLOTS).astype(np.int64) % _SLOTS, minlength=_SLOTS)
    quiet = counts <= counts.min() + 0.02 * np.ptp(counts)
    if quiet.all():
        return -0.5 / _SLOTS, -0.5 / _SLOTS
    # The slots are turned until the last is the first busy one from the first reading on.
    turn = int(np.argmin(quiet)) + 1
    edges = np.flatnonzero(np.diff(np.roll(quiet, -turn), prepend=False)).reshape(-1, 2)
    widths = edges[:, 1] - edges[:, 0]
    start, end = (edges[4 * widths >= widths.max()][-1] + turn - 0.5) / _SLOTS - 1
    return start, end


@dataclass(frozen=True)
class Axis:
    """Stamps as numbers: seconds, or calendar months, or the plain numbers that they are."""

    stamps: pd.Index  # distinct, and rising
    monthly: bool = False

    @property
    def dated(self) -> bool:
        return self.stamps.dtype.kind in "Mm"

    @property
    def _midnight(self) -> pd.Timestamp | pd.Timedelta:
        first = self.stamps[0]
        return first.normalize() if isinstance(first, pd.Timestamp) else pd.Timedelta(0)

    def for_step(self, seconds: float) -> "Axis":
        """Months differ in length, so a step of whole months is counted by the calendar."""
        months = round(seconds / _MONTH)
        whole = abs(seconds - months * _MONTH) < 2 * DAY
        return Axis(self.stamps, self.stamps.dtype.kind == "M" and months > 0 and whole)

    def length(self, seconds: float) -> float:
        return round(seconds / _MONTH) if self.monthly else seconds

    def numbers(self) -> np.ndarray:
        if self.monthly:
            return np.asarray(12 * self.stamps.year + self.stamps.month - 1, float)
        if self.dated:
            return np.asarray((self.stamps - self._midnight) / pd.Timedelta(seconds=1), float)
        return self.stamps.to_numpy(float)

    def stamps_at(self, numbers: np.ndarray) -> pd.Index:
        if self.monthly:
            return pd.Index((numbers.round() - 12 * 1970).astype(int).astype("M8[M]"))
        if self.dated:
            return self._midnight + pd.to_timedelta((numbers * 1e6).round().astype(int), unit="us")
        return pd.Index(numbers)

    def spoken(self, spacing: float) -> str:
        if not self.dated or spacing == np.inf:
            return f"{spacing:.4g}"
        for unit, (size, _) in _UNITS.items():
            n, slack = round(spacing / size), 2 * DAY if size >= _MONTH else 1e-6 * spacing
            if n and abs(spacing - n * size) <= slack and (size >= 1 or spacing < 1):
                return f"{n} {unit}{'s' if n > 1 else ''}"
        return f"{spacing:.4g} seconds"

    def read_step(self, text: str) -> float:
        """Read a step such as "5min". A bare number is in seconds, or in the times' own unit."""
        spelled = (
            text if text.endswith(("M", "MS")) else text.lower()
        )  # in pandas, these are months
        match = re.fullmatch(r"\s*(\d+\.?\d*(?:e-?\d+)?|\.\d+|)\s*([a-z]*)\s*", spelled)
        sizes = {"": 1.0} | {f"{u}s?|{short}": size for u, (size, short) in _UNITS.items()}
        for units, size in sizes.items() if self.dated else [("", 1.0)]:
            known = match and any(match.groups()) and re.fullmatch(units, match[2])
            if match and known and 0 < (step := float(match[1] or 1) * size) < np.inf:
                return step
        example = "30s, 5min, 1h, 1d or 1month" if self.dated else "10, since the times are numbers"
        raise ValueError(f"--step must be none or a length such as {example}, not {quote(text)}.")
