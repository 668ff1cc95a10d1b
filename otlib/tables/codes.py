"""Numbers that stand for a missing value: those declared, and those that give themselves away."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from otlib._text import count
from otlib.tables.messages import quote
from otlib.tables.numbers import read_numbers

_USUAL = re.compile(r"-?(9+[6-8]?(\.9+|\.25)?|77+|88+|666+)|-[78]|-?3276[78]|65535|-?214748364[78]")
_HUGE = 1e20  # as NetCDF's fill values are
_RICH = 10  # distinct values, enough to show where a column ends


@np.errstate(over="ignore")
def without_declared(column: np.ndarray, missing: Sequence[str], mark: str = ".") -> np.ndarray:
    """Match by value, at the precision in which the column is, or once was, stored."""
    for word in missing:
        if np.isnan(code := _value(word, mark)):
            continue
        same = column == code
        if np.isfinite(single := np.float32(code)) and float(single) != code:
            alike = column.astype(np.float32) == single
            # Large whole numbers that are one apart are alike in single precision.
            exact = code.is_integer() and abs(code) < _HUGE
            same |= alike & (column == float(single)) if exact else alike
        column = np.where(same, np.nan, column)
    return column


@lru_cache(maxsize=256)
def _value(word: str, mark: str) -> float:
    """Where it could be either, as in -9,999, the column's decimal mark decides."""
    reading = read_numbers(pa.array([word.strip()], pa.large_string()))
    return np.nan if reading.unit else float(reading.values[reading.best_mark() or mark][0])


def without_guessed(values: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    """Make gaps of the values, such as -999, that lie alone and far from the rest of a column."""
    numeric = {name: column for name, column in values.items() if isinstance(column, np.ndarray)}
    guessed = {name: _codes(column, set()) for name, column in numeric.items()}
    # A file keeps to its codes: one that is plain in one column needs less proof in another.
    if known := {code for codes in guessed.values() for code in codes if not 0 < code < 999}:
        guessed = {name: _codes(column, known) for name, column in numeric.items()}
    places: dict[float, list[str]] = {}
    for name, codes in guessed.items():
        for code in codes:
            gaps = values[name] == code
            places.setdefault(code, []).append(f"{count(gaps.sum(), 'gap')} in {quote(name)}")
            values = values | {name: np.where(gaps, np.nan, values[name])}
    for code, counts in places.items():
        if len(counts) > 12:
            counts[12:] = [f"and {len(counts) - 12} more columns"]
        notes.append(
            f"Took {_text(code)} for a missing value, as it lies far from all the others: "
            f"{', '.join(counts)}. --keep-codes fits it as a number."
        )
    return values


@np.errstate(over="ignore")
def _codes(column: np.ndarray, known: set[float]) -> list[float]:
    column = column[np.isfinite(column)]
    ends = (column.min(), column.max()) if len(column) else ()
    if not any(_is_usual(end) or end in known or (column == end).sum() > 2 for end in ends):
        return []
    distinct, counts = np.unique(column, return_counts=True)
    low, high = 0, len(distinct)
    while high - low > 2 and _is_usual(distinct[low]) and distinct[low] < 0:
        low += 1
    while high - low > 2 and _is_usual(distinct[high - 1]) and distinct[high - 1] > 0:
        high -= 1
    core = distinct[low:high]
    outer = [*range(low - 1, -1, -1), *range(high, len(distinct))]
    codes = []
    for k in outer:  # from the inside out: a value that is no code widens the column
        if _is_code(distinct[k], counts[k], core, distinct[k] in known):
            codes.append(float(distinct[k]))
        else:
            core = np.sort(np.append(core, distinct[k]))
    for end, rest in ((core[0], core[1:]), (core[-1], core[:-1])) if len(core) > 2 else ():
        repeats = counts[np.searchsorted(distinct, end)]
        full = end > 0 and 2 * repeats > len(column) and not _is_usual(end)  # as 100 per cent is
        if not full and _is_code(end, repeats, rest, end in known):
            codes.append(float(end))
    return sorted(set(codes))


def _is_code(value: float, repeats: int, rest: np.ndarray, known: bool) -> bool:
    """`rest` holds the column's other distinct values, in order, all on one side of `value`."""
    if value == 0:  # zero amounts are real
        return False
    nearest = rest[:_RICH] if value < rest[0] else rest[::-1][:_RICH]
    gap, span = abs(value - nearest[0]), rest[-1] - rest[0]
    apart = gap > 5 * abs(nearest[-1] - nearest[0]) / (len(nearest) - 1)
    scale = bool((np.diff(rest) == 1).all())
    impossible = value < 0 <= rest[0]
    if known and apart and (impossible or gap > span / 4):
        return True
    if _is_usual(value) and (value < 0) == (value < rest[0]):
        if repeats == 1:
            plain = 98 < abs(value) < _HUGE and not 0 < value < 999
            return plain and (gap > 3 * span or impossible)
        if 0 < value < 10:
            return scale and gap > 2 * span
        if impossible and (apart or value <= -99):
            return True
        return gap > span * (1 if scale or len(rest) >= _RICH or abs(value) > 900 else 3)
    if repeats < 3 or not (len(rest) >= _RICH or (scale and len(rest) > 2)):
        return False
    chosen = float(f"{value:.3g}") == float(_text(value))  # people pick round numbers
    if value < 0 and chosen:
        return gap > span or (impossible and value % 1 == 0 and gap > 2 * np.ptp(nearest))
    return abs(value) >= 100 and gap > (30 if scale or not chosen else 3) * span


def _is_usual(value: float) -> bool:
    return abs(value) >= _HUGE or _USUAL.fullmatch(_text(value)) is not None


def _text(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and abs(value) < 1e15 else f"{value:.7g}"
