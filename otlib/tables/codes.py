"""Numbers that stand for a missing value: those declared, and those that look like one."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from otlib.tables.numbers import read_numbers

_USUAL = re.compile(r"-?(9+[6-8]?(\.9+|\.25)?|77+|88+|666+)|-[78]|-?3276[78]|65535|-?214748364[78]")
_HUGE = 1e20  # as NetCDF's fill values are
_NEAREST = 10  # distinct values, enough to show where a column ends
# What each look adds to the log odds of a code, or takes from them. Twice as far adds 1.4.
_KNOWN, _LONG, _NEGATIVE, _ONE_DIGIT, _ROUND, _ANY, _FEW_VALUES = 3.0, 2.0, 3.0, 1.5, 2.5, 7.0, 4.0
_HOPELESS = 6.0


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


class Code(NamedTuple):
    value: float
    odds: float  # for a code, as a logarithm, from its column alone


@np.errstate(over="ignore")
def possible_codes(column: np.ndarray, known: Collection[float] = ()) -> list[Code]:
    """Find the numbers that stand apart at an end of the column, and look chosen.

    The `known` ones are codes in other columns, and so need less proof.
    """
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
    core, codes = np.arange(low, high), {}

    def judge(k: int, rest: np.ndarray) -> bool:
        odds = _odds(distinct[k], counts[k], distinct[rest], counts[rest], distinct[k] in known)
        if odds > -_HOPELESS:
            codes[k] = Code(float(distinct[k]), odds)
        return odds > 0

    for k in (*range(low - 1, -1, -1), *range(high, len(distinct))):  # from the inside out
        if not judge(k, core):
            core = np.sort(np.append(core, k))
    for k, rest in ((core[0], core[1:]), (core[-1], core[:-1])) if len(core) > 2 else ():
        judge(k, rest)
    return sorted(codes.values())


def _odds(value: float, repeats: int, rest: np.ndarray, counts: np.ndarray, known: bool) -> float:
    """Add up how far a value lies, and how it looks. `rest` are the others, all on one side."""
    nearest = slice(_NEAREST) if value < rest[0] else slice(-1, -_NEAREST - 1, -1)
    gap, step = abs(value - rest[nearest][0]), np.median(np.abs(np.diff(rest[nearest])))
    usual = known or (_is_usual(value) and (value < 0) == (value < rest[0]))
    long, only_negative = usual and (known or not -99 < value < 999), value < 0 <= rest[0]
    scale = bool((np.diff(rest) == 1).all())
    if usual:
        look = _KNOWN * known + _LONG * long - _ONE_DIGIT * (0 < value < 10)
        possible = repeats > 1 or (long and abs(value) < _HUGE)
    else:
        look = -_ROUND if float(f"{value:.3g}") == float(code_text(value)) else -_ANY
        # Zero amounts are real, and so is a hundred per cent.
        full = value > 0 and repeats > counts.sum()
        outlined = len(rest) >= (3 if scale else _NEAREST)
        possible = repeats > 2 and outlined and not (0 <= value < 100 or full)
    if not possible or (gap < 2 * step and not (usual and only_negative)):
        return -np.inf
    distance = 2 * np.log(gap / (rest[-1] - rest[0]))
    if only_negative:
        distance = max(distance, 0) + _NEGATIVE
    if len(rest) >= _NEAREST:  # among many values, one that repeats was chosen
        return look + distance + min(np.log(repeats / np.median(counts[nearest])), _NEGATIVE)
    return look + distance - (0 if scale else _FEW_VALUES / (len(rest) - 1))


def _is_usual(value: float) -> bool:
    return abs(value) >= _HUGE or _USUAL.fullmatch(code_text(value)) is not None


def code_text(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and abs(value) < 1e15 else f"{value:.7g}"
