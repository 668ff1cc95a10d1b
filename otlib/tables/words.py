"""Columns of a few words, such as yes/no answers and groups, which a fit can use."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otlib.tables.levels import find_levels, holds_few_levels
from otlib.tables.messages import quote
from otlib.tables.names import tidy
from otlib.tables.numbers import MISSING

_ANSWERS = {"none", "nil"}  # missing among numbers, but a level beside "mild" and "severe"
_YES_OR_NO = {"yes", "no", "y", "n", "true", "false"}
_NO_ANSWER = re.compile(
    r"(do ?n[o'’]?t know|dk|refus(ed|al)|unknown|not (known|applicable|available|answered|asked"
    r"|stated|reported|recorded|measured|ascertained)|no (answer|response|data)|inapplicable|iap"
    r"|prefer not to (say|answer)|missing|skipped|n\.?d\.?)([ ,;/(].*)?",
    re.IGNORECASE,
)
_NO_READING = re.compile(  # what plant historians write
    r"bad( input| data| quality)?|i/o timeout|comm fail|calc failed|pt created|scan off|intf shut"
    r"|shutdown|no sample",
    re.IGNORECASE,
)


def is_no_number(label: str) -> bool:
    """Whether it stands for a gap among numbers."""
    return is_no_answer(label) or bool(_NO_READING.fullmatch(label.strip()))


def is_no_answer(label: str) -> bool:
    return label.strip().lower() in MISSING - _ANSWERS or bool(_NO_ANSWER.fullmatch(label.strip()))


def read_levels(cells: pa.Array, missing: Sequence[str]) -> pd.Categorical | None:
    """Read the cells as levels, or give None unless they hold at least two and only a few."""
    declared = pa.types.is_dictionary(cells.type) and cells.type.ordered
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    if kind not in (pa.bool_(), pa.string(), pa.large_string(), pa.string_view()):
        return None
    coded = cells if declared else pc.dictionary_encode(cells.cast(pa.large_string()))
    if not holds_few_levels(len(coded.dictionary) - len(MISSING), len(cells)):
        return None
    words = [tidy(str(word)) for word in coded.dictionary.to_pylist()]
    others = {word.lower() for word in words} - MISSING
    absent = MISSING if others <= _YES_OR_NO else MISSING - _ANSWERS
    absent |= {word.strip().lower() for word in missing}
    levels = list(dict.fromkeys(word for word in words if word.lower() not in absent))
    places = np.array([*(levels.index(word) if word in levels else -1 for word in words), -1])
    codes = places[coded.indices.cast(pa.int64()).fill_null(-1).to_numpy()]
    column = pd.Categorical.from_codes(codes, levels, ordered=declared)
    if not holds_few_levels(len(levels), int(np.count_nonzero(codes >= 0))):
        return None
    scale = find_levels(pd.Series(column))
    return column if scale and len(scale.labels) > 1 else None


def is_scale(column: pd.Categorical) -> bool:
    """Whether the levels form a scale. Yes and no do, but two other words need not."""
    levels = find_levels(pd.Series(column))
    return bool(levels and levels.ordered and (levels.any_case or len(levels.labels) > 2))


def redundant_levels(data: pd.DataFrame) -> dict[str, str]:
    """The columns of words that add nothing to the others, and their dummies, with the reasons."""
    worded = [name for name, dtype in data.dtypes.items() if dtype == "category"]
    if worded:
        data = pd.DataFrame({name: _as_fitted(column) for name, column in data.items()})
    kept, reasons = [name for name in data if name not in worded], {}
    few = {name: pd.factorize(data[name])[0] for name in (data if worded else ())}
    few = {name: x for name, x in few.items() if holds_few_levels(x.max() + 1, len(data))}
    for name in worded:
        if data[name].nunique() < 2:
            reasons[name] = "one value in all the rows that are used"
        elif name not in few:
            reasons[name] = "too many levels for the rows that are used"
        elif twin := next((o for o in kept if o in few and _match(few[name], few[o])), None):
            reasons[name] = f"the same groups as {quote(twin)}"
        elif _is_a_sum(data, name, kept):
            reasons[name] = "other columns add up to it"
        else:
            kept.append(name)
    groups = [name for name in kept if name in worded and few[name].max() > 1]
    for name in (name for name in kept if name in few and few[name].max() == 1):
        if source := next(
            (group for group in groups if _marks_a_level(few[name], few[group])), None
        ):
            reasons[name] = f"a dummy for one level of {quote(source)}"
    return reasons


def _as_fitted(column: pd.Series) -> pd.Series:
    """Give all the spellings of a word one code."""
    with suppress(ValueError):  # too few rows are left for its levels
        if column.dtype == "category" and (levels := find_levels(column)):
            return pd.Series(levels.encode(column), column.index)
    return column


def _marks_a_level(two: np.ndarray, many: np.ndarray) -> bool:
    known = (two >= 0) & (many >= 0)
    sides = [set(np.unique(many[known & (two == side)])) for side in (0, 1)]
    return sides[0].isdisjoint(sides[1]) and min(map(len, sides)) == 1


def _match(first: np.ndarray, second: np.ndarray) -> bool:
    both = (first >= 0) & (second >= 0)
    first, second = first[both], second[both]
    counts = {len(np.unique(codes)) for codes in (first, second, first * len(both) + second)}
    return len(counts) == 1 and counts.pop() > 1


def _is_a_sum(data: pd.DataFrame, name: str, others: list[str]) -> bool:
    """Whether other yes/no columns add up to this one, as in a full set of dummies."""
    two = [other for other in [*others, name] if data[other].nunique() == 2]
    codes = np.array([pd.factorize(data[other])[0] for other in two]).T
    if name not in two or len(codes := codes[(codes >= 0).all(axis=1)]) < 2 * len(two) + 5:
        return False
    centred = codes - codes.mean(axis=0)
    ranks = map(np.linalg.matrix_rank, (centred, centred[:, :-1]))
    return len(two) > 1 and centred[:, -1].any() and len(set(ranks)) == 1
