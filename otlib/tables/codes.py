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
# What each sign adds to the log odds of a code, and what each takes away. Twice as far adds 1.4.
_KNOWN, _LONG, _NEGATIVE, _REPEATED = 5.0, 2.0, 3.0, 2.0
_ONE_DIGIT, _ROUND, _ANY, _ONCE, _AS_COMMON = 1.5, 2.5, 7.0, 4.0, 6.0
_HOPELESS = 6.0  # the rest of the row seldom gives more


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
    """Add up how a value looks, and how far it lies. `rest` are the others, all on one side."""
    end = slice(_NEAREST) if value < rest[0] else slice(-1, -_NEAREST - 1, -1)
    gap, steps = abs(value - rest[end][0]), np.abs(np.diff(rest[end]))
    usual = _is_usual(value) and (value < 0) == (value < rest[0])
    only_negative, scale = value < 0 <= rest[0], bool((np.diff(rest) == 1).all())
    if gap < 2 * np.median(steps) and not (usual and only_negative):
        return -np.inf
    odds = 2 * np.log(gap / np.ptp(rest))
    if only_negative:  # the far end of a long tail is no yardstick for that
        odds = _NEGATIVE + max(odds, 0 if usual else min(2 * np.log(gap / steps.sum()), 0))
    if len(rest) >= _NEAREST:  # among many values, one that repeats was chosen
        odds += np.clip(np.log(repeats / np.median(counts[end])), 0, _REPEATED)
    elif not scale:  # among very few, one that is as common as the others is one of them
        odds -= _AS_COMMON * min(repeats / counts.mean(), 1) * min(2 / (len(rest) - 1), 1)
    if known:
        return odds + _KNOWN
    if usual:
        long = not -99 < value < 999
        if repeats == 1:
            return odds + _LONG - _ONCE if long and abs(value) < _HUGE else -np.inf
        return odds + _LONG * long - _ONE_DIGIT * (0 < value < 10)
    # Zero amounts are real, and so is a hundred per cent.
    real = 0 <= value <= 100 or (value > 0 and repeats > counts.sum())
    if real or repeats < 3 or len(rest) < (3 if scale else _NEAREST):
        return -np.inf
    return odds - (_ROUND if float(f"{value:.2g}") == value else _ANY)


def _is_usual(value: float) -> bool:
    return abs(value) >= _HUGE or _USUAL.fullmatch(code_text(value)) is not None


def code_text(value: float) -> str:
    return f"{value:.0f}" if value % 1 == 0 and abs(value) < 1e15 else f"{value:.7g}"
