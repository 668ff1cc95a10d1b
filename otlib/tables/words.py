"""Columns of a few words, such as yes/no answers and groups, which a fit can use."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from otlib.tables.levels import Levels, find_levels, holds_few_levels, ordered_bands
from otlib.tables.messages import quote
from otlib.tables.names import tidy
from otlib.tables.numbers import MISSING, NOTHING
from otlib.tables.scales import scale_order

_ANSWERS = {"none", "nil"}  # missing among numbers, but a level beside "mild" and "severe"
_MAYBE_LEVELS = _ANSWERS | {"na", "null", "-", "--", "---", "–", "—", "*"}
_YES_OR_NO = {"yes", "no", "y", "n", "true", "false"}
# Log odds for a level: where it is as common as any, where it is an answer, where one word is left.
_AS_COMMON, _AN_ANSWER, _NEEDED = 2.0, 2.0, 2.0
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


def is_nothing(label: str) -> bool:
    """Whether it could stand for zero among numbers."""
    return label.lower() in _ANSWERS or bool(re.match(NOTHING, label))


def is_no_answer(label: str) -> bool:
    return label.strip().lower() in MISSING - _ANSWERS or bool(_NO_ANSWER.fullmatch(label.strip()))


def read_levels(
    cells: pa.Array, missing: Sequence[str], not_missing: Sequence[str] = ()
) -> pd.Categorical | None:
    """Read the cells as levels, or give None unless they hold at least two and only a few.

    The words that could be gaps or levels, such as NA, are among them.
    """
    coded = pa.types.is_dictionary(cells.type)
    kind, declared = cells.type.value_type if coded else cells.type, coded and cells.type.ordered
    if kind not in (pa.bool_(), pa.string(), pa.large_string(), pa.string_view()):
        return None
    cells = cells if coded else pc.dictionary_encode(cells.cast(pa.large_string()))
    indices = cells.indices.cast(pa.int64()).fill_null(-1).to_numpy()
    used = np.arange(len(cells.dictionary)) if declared else np.unique(indices[indices >= 0])
    if not holds_few_levels(len(used) - len(MISSING), len(cells)):
        return None
    absent = folded(missing) | {""}
    words = [tidy(str(word)) for word in cells.dictionary.take(used).to_pylist()]
    levels = list(dict.fromkeys(word for word in words if word.lower() not in absent))
    places = np.full(len(cells.dictionary) + 1, -1)
    places[used] = [levels.index(word) if word in levels else -1 for word in words]
    column = pd.Categorical.from_codes(places[indices], levels, ordered=declared)
    sure = column.remove_categories(
        [x for x in levels if x.lower() in MISSING - _ANSWERS - folded(not_missing)]
    )
    if not (len(sure.categories) and holds_few_levels(len(sure.categories), sure.notna().sum())):
        return None
    scale = _levels_or_none(column) or _levels_or_none(sure)
    return column if scale and len(scale.labels) > 1 else None


def folded(words: Iterable[str]) -> set[str]:
    return {word.strip().lower() for word in words}


def gap_odds(column: pd.Categorical, no_answers: bool) -> dict[str, float]:
    """Give the log odds that a level stands for a gap, for those that look like one.

    No gap is a point of a scale. With `no_answers`, neither is "don't know".
    """
    words = list(column.categories)
    tokens = [word for word in words if word.lower() in MISSING]
    others = [word for word in words if word not in tokens and no_answers]
    unanswered = list(filter(is_no_answer, others))
    if not unanswered and not is_scale(column):  # where "bad" is no grade
        unanswered = list(filter(is_no_number, others))
    rest = [word for word in words if word not in (*tokens, *unanswered)]
    tokens = [token for token in tokens if not _continues(token, rest, bool(column.ordered))]
    answers = [] if folded(rest) <= _YES_OR_NO else [x for x in tokens if x.lower() in _ANSWERS]
    gaps = [word for word in (*tokens, *unanswered) if word not in answers]
    if gaps and len(rest) > 1 and is_scale(column.remove_categories(gaps)):
        return dict.fromkeys(gaps, np.inf)
    counts = column.value_counts()
    # Of the answers, only Python's spelling is in doubt.
    tokens = [x for x in tokens if counts[x] and (x not in answers or x == "None")]
    plain = [token for token in tokens if token.lower() not in _MAYBE_LEVELS]
    odds = {x: _level_odds(x, counts.drop(plain)) for x in tokens if x not in plain}
    return odds | dict.fromkeys(plain, np.inf)


def _level_odds(token: str, counts: pd.Series) -> float:
    """Gaps are mostly rarer than levels."""
    rarity = max(2 * np.log(counts.mean() / counts[token]), 0) if len(counts) > 2 else -_NEEDED
    return float(rarity - _AS_COMMON - _AN_ANSWER * (token.lower() in _ANSWERS))


def _continues(token: str, words: list[str], declared: bool) -> bool:
    """Whether the token belongs to the words' scale, as in none, mild, severe or -, +, ++."""
    if scale_order(folded([token, *words])):
        return True
    return token.lower() in _ANSWERS and (declared or bool(ordered_bands([token, *words])))


def _levels_or_none(column: pd.Categorical) -> Levels | None:
    with suppress(ValueError):  # it has too many for its rows
        return find_levels(pd.Series(column))
    return None


def is_scale(column: pd.Categorical) -> bool:
    """Whether the levels form a scale. Yes and no do, but two other words need not."""
    levels = _levels_or_none(column)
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
    count, other = (np.count_nonzero(np.bincount(codes)) for codes in (first, second))
    return bool(1 < count == other == len(np.unique(first * len(both) + second)))


def _is_a_sum(data: pd.DataFrame, name: str, others: list[str]) -> bool:
    """Whether other yes/no columns add up to this one, as in a full set of dummies."""
    two = [other for other in [*others, name] if data[other].nunique() == 2]
    codes = np.array([pd.factorize(data[other])[0] for other in two]).T
    if name not in two or len(codes := codes[(codes >= 0).all(axis=1)]) < 2 * len(two) + 5:
        return False
    centred = codes - codes.mean(axis=0)
    ranks = map(np.linalg.matrix_rank, (centred, centred[:, :-1]))
    return len(two) > 1 and centred[:, -1].any() and len(set(ranks)) == 1
