"""Columns of words, and how their levels are numbered."""

import re
import unicodedata
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from otlib._validation import plain, quoted
from otlib.tables.scales import scale_among, scale_order

MOST_LEVELS = 30
_ROWS_PER_LEVEL = 4

_BELOW = r"<=?|≤|up to|(?:or |and )?(?:less|fewer|younger|under|below)(?: than)?"
_ABOVE = r">=?|≥|\+|plus|and up|(?:or ?|and )?(?:more|older|over|above)(?: than)?"
_AMOUNT = r"\d+(?:,\d{3})*(?:\.\d+)?"
_BAND = re.compile(rf"(?:{_BELOW}|{_ABOVE})?[ (\[$€£]*(-?{_AMOUNT}).*")
_NO_UNIT = re.compile(rf"(?<=\d)(?:st|nd|rd|th)\b|{_BELOW}|{_ABOVE}|\bto\b|s\b|[\W\d_]")
_GENOTYPE = re.compile(r"((\w)\W?\2\W?)+")  # in AA, Aa and aa, the case is the meaning


@dataclass(frozen=True)
class Levels:
    """A cell is stored as its level's position."""

    labels: tuple[Hashable, ...]
    ordered: bool
    any_case: bool = False  # "Yes" and "yes" are one level
    strays: tuple[str, ...] = ()  # words that are no part of the scale, and count as gaps
    respelled: tuple[tuple[str, str], ...] = ()  # each rarer spelling, with its label

    def encode(self, column: pd.Series, lenient: bool = False) -> np.ndarray:
        """With `lenient`, a level that is new comes after the last, and is no error."""
        codes, seen = pd.factorize(column)
        position = dict.fromkeys(map(self._key, ("", *self.strays)), np.nan)
        position |= {self._key(label): place for place, label in enumerate(self.labels)}
        position |= {word: position[label] for word, label in self.respelled}
        unknown = [label for label in seen if self._key(label) not in position]
        position |= dict.fromkeys(map(self._key, unknown), len(self.labels))
        if unknown and not lenient:
            raise ValueError(
                f"Column {quoted([column.name])} holds {quoted(unknown[:3])}, which the fit did "
                f"not see. Its levels are {quoted(self.labels)}."
            )
        return np.array([*(position[self._key(label)] for label in seen), np.nan])[codes]

    def _key(self, label: Hashable) -> Hashable:
        if self.any_case and isinstance(label, bool | np.bool_):  # as pandas reads "True"
            label = str(label)
        if not isinstance(label, str):
            return label
        return label.strip().casefold() if self.any_case else label.strip()


def holds_few_levels(levels: int, rows: int) -> bool:
    """Whether a column has few enough levels for a category. Ids and free text do not."""
    return levels <= max(2, min(MOST_LEVELS, rows // _ROWS_PER_LEVEL))


def ordered_bands(words: Iterable[str]) -> tuple[str, ...]:
    """Sort labels such as 0, 1-2 and 3+, or 1st and 2nd. Any others give an empty tuple."""
    places, units = {}, set()
    for word in words:
        text = "0" if word.lower() in ("none", "never") else word.lower()
        if not (match := _BAND.fullmatch(text)) or re.match(r"\d+[-/.]\d+[-/]\d+$", text):
            return ()
        side = -1 if re.search(_BELOW, text) else bool(re.search(rf"{_ABOVE}|\d\D+\d", text))
        places[word] = float(match[1].replace(",", "")), side
        units.add(_NO_UNIT.sub("", text))
    alike = len(units - {""}) < 2 or _is_numbered_scale(places)
    distinct = len(set(places.values())) == len(places)
    return tuple(sorted(places, key=places.__getitem__)) if alike and distinct else ()


def _is_numbered_scale(words: Iterable[str]) -> bool:
    """Whether the words run like "1 - Poor", "2", "3 - Good". Numbered groups all have names."""
    matches = [re.fullmatch(r"\d+(?:\W+(.*?)\W*)?", word.lower()) for word in words]
    names = {match[1] or "" for match in matches if match}
    return all(matches) and ("" in names or bool(scale_order(names)))


def find_levels(column: pd.Series) -> Levels | None:
    """Find a column's few levels. A column of numbers, or of anything else, gives None."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _declared_levels(column)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "boolean":
        return Levels((False, True), ordered=True)
    if kind != "string":
        return None
    return _word_levels(column, list(pd.unique(column.dropna())))


def levels_as_written(column: pd.Series) -> Levels | None:
    """Take each word for a level, with no guess at a scale, a slip or another spelling."""
    if not (levels := find_levels(column)) or not (
        levels.strays or levels.respelled or levels.any_case
    ):
        return levels
    return Levels(tuple(sorted({str(word).strip() for word in column.dropna()} - {""})), False)


def _declared_levels(column: pd.Series) -> Levels | None:
    used, categories = np.unique(column.cat.codes[column.notna()]), column.cat.categories
    numeric = pd.api.types.is_numeric_dtype(categories) and categories.dtype != bool
    if categories.dtype.kind in "Mm" or isinstance(categories, pd.PeriodIndex) or not used.size:
        return None
    if column.cat.ordered and len(used) > 2:
        # A level that nobody chose still lies between its neighbours.
        labels = tuple(map(plain, categories[used[0] : used[-1] + 1]))
        return None if numeric else Levels(labels, ordered=True)
    labels = tuple(map(plain, categories[used]))
    if numeric and not (len(used) > 2 and holds_few_levels(len(used), column.count())):
        return None
    if column.cat.ordered or not all(isinstance(label, str) for label in labels):
        return Levels(labels, ordered=len(labels) == 2)
    return _word_levels(column, list(labels))


def _word_levels(column: pd.Series, seen: list[str]) -> Levels | None:
    words = sorted({plain(word).strip() for word in seen} - {""}, key=lambda w: (w.casefold(), w))
    if scale := _scale_levels(column, words):
        return scale
    numbers = pd.to_numeric(pd.Series(words, dtype=object), errors="coerce")
    if not words or numbers.notna().all():
        return None
    respelled = _respelled(column, words)
    if not holds_few_levels(len(words) - len(respelled), column.count()):
        if numbers.notna().mean() > 0.5:
            stray = words[int(numbers.isna().argmax())]
            raise ValueError(
                f"Column {quoted([column.name])} holds text ({stray!r}) among its numbers. "
                "Make that NaN, and convert the column to numbers."
            )
        raise ValueError(
            f"Column {quoted([column.name])} holds text with {len(words)} different values, such "
            f"as {words[0]!r}: too many for a category in {column.count()} rows. Drop the column, "
            "or merge its rare values."
        )
    labels = tuple(word for word in words if word not in respelled)
    ordered = bool(bands := ordered_bands(labels)) or len(labels) == 2
    return Levels(bands or labels, ordered, respelled=tuple(respelled.items()))


def _respelled(column: pd.Series, words: list[str]) -> dict[str, str]:
    """The commonest spelling, for each word that differs from it in case or a full stop alone."""
    bare = {word: unicodedata.normalize("NFKC", word).casefold().rstrip(".") for word in words}
    bare = {word: key for word, key in bare.items() if not _GENOTYPE.fullmatch(key)}
    if len(set(bare.values())) == len(bare):
        return {}
    counts = column.dropna().astype(str).str.strip().value_counts()
    usual = {bare[word]: word for word in sorted(bare, key=counts.__getitem__)}
    return {word: usual[key] for word, key in bare.items() if usual[key] != word}


def _scale_levels(column: pd.Series, words: list[str]) -> Levels | None:
    spellings = {word.casefold(): word for word in words}
    if not (order := scale_order(spellings)) and 2 < len(spellings) <= MOST_LEVELS:
        shares = column.value_counts(normalize=True)
        shares = shares.groupby(lambda word: str(word).strip().casefold(), observed=True).sum()
        order = scale_among(shares[list(spellings)].to_dict())
    strays = tuple(word for word in words if word.casefold() not in order)
    return Levels(tuple(map(spellings.get, order)), True, True, strays) if order else None
