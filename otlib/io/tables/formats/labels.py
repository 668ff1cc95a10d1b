"""Codes with value labels: which of them are gaps, and whether the rest are a scale or groups."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betainc, chdtrc

from otlib._text import count
from otlib._thinning import thinned
from otlib.tables.codes import without_declared
from otlib.tables.levels import holds_few_levels, ordered_bands
from otlib.tables.messages import listing, option, quote
from otlib.tables.request import Request
from otlib.tables.scales import scale_order
from otlib.tables.words import is_no_answer

_POLE = re.compile(
    r"\b(very|strongly|extremely|completely|totally|not at all|none|never|always|a lot|great deal"
    r"|less|more|least|most|low(est)?|high(est)?|poor|excellent|worst|best|(dis)?agree)\b",
    re.IGNORECASE,
)
# Places are often numbered along a gradient, which the data would take for a scale.
_PLACE = re.compile(
    r"region|country|province|district|city|(?<![a-z])(north|south|east|west|state|site)", re.I
)
_BARE_NUMBER = re.compile(r"[(\[]?([-+]?\d+)[.)\]]?(?:\W+\1\W*)?")  # Stata's numlabel gives "2. 2"
_NUMBERING = re.compile(r"^\W*\d+\W+(?=[^\W\d])")
_OFF_SCALE = re.compile(r"-\d+|9+[5-8]?|6+|7+|8+")  # the usual codes of those who did not answer
_RELATED, _RECODED = 1e-4, 0.95  # a p-value, and a share of the variance
_IN_ORDER, _PERHAPS_IN_ORDER = 0.02, 0.1  # chances that groups would line up as well
_MOST_ROWS = 5000


@dataclass(frozen=True)
class Labelled:
    """A column's codes, with what its file says of them."""

    codes: Any
    labels: Mapping[Any, str]
    missing: Sequence[tuple[Any, Any]] = ()  # ranges of codes, with both ends
    ordinal: bool = False

    def __len__(self) -> int:
        return len(self.codes)

    def declared_missing(self, code: Any) -> bool:
        return any(low <= code <= high for low, high in self.missing)


def with_labels(named: Iterable[tuple[str, Any]], request: Request) -> list[tuple[str, Any]]:
    """Give words to the columns whose every value has a label. Any others keep their numbers."""
    reader = _LabelReader(list(named), request)
    columns = [
        (name, reader.read(name, column) if isinstance(column, Labelled) else column)
        for name, column in reader.columns
    ]
    for names, what, other in (
        (reader.scales, "a scale, in the order of the codes", "category"),
        (reader.groups, "groups without an order", "ordinal"),
    ):
        if names and request.mixed:
            request.notes.append(
                f"Took the value labels of {listing(names)} for {what}. "
                f"{option('kind', f'{names[0]}={other}')} overrules that."
            )
    return columns


@dataclass
class _LabelReader:
    columns: list[tuple[str, Any]]
    request: Request
    scales: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)

    def read(self, name: str, column: Labelled) -> pd.Series:
        codes, request = pd.Series(column.codes), self.request
        if numeric := codes.dtype.kind in "iuf":
            codes = pd.Series(without_declared(codes.to_numpy(float), request.missing))
        # Stata labels its missing values .a to .z, which are no numbers.
        labels = {
            code: str(label).strip()
            for code, label in column.labels.items()
            if label and code == code and isinstance(code, str) != numeric
        }
        labels = dict(sorted(labels.items()))
        gaps = self._gaps(column, labels, codes.dropna().unique())
        chosen = name not in request.exclude and name in (request.columns or [name])
        if chosen:
            self._note_gaps(name, codes[codes.isin(gaps)], labels)
        codes = codes.mask(codes.isin(gaps))
        labels = {code: label for code, label in labels.items() if code not in gaps}
        used = set(codes.dropna().unique()) - {""}
        if not used or not used <= labels.keys():
            return codes
        words = list(dict.fromkeys(labels[code] for code in sorted(used)))
        few, ordered = holds_few_levels(len(words), len(codes)), False
        offset = _numbering_offset(labels)
        if len(words) > 2 and (few or offset is not None):
            in_use = {code: labels[code] for code in sorted(used)}
            ordered = column.ordinal or _reads_as_scale(labels) or _reads_as_scale(in_use)
            if chosen and numeric and not ordered and _could_be_scale(name, words):
                ordered = self._lines_up(name, codes)
            # The reader puts words that it knows into their own order.
            if chosen and (ordered or not _known_order(words)):
                (self.scales if ordered else self.groups).append(name)
        if offset is not None and not (few and request.mixed):
            return codes + offset
        if ordered:  # a level that nobody chose still lies between its neighbours
            within = (labels[code] for code in labels if min(used) <= code <= max(used))
            words = list(dict.fromkeys(within))
        return codes.map(labels).astype(pd.CategoricalDtype(words, ordered))

    def _gaps(self, column: Labelled, labels: dict[Any, str], used: Iterable[Any]) -> set[Any]:
        """Find the codes that the file, the person or their labels declare to be no answers."""
        request = self.request
        missing, kept = (
            {word.strip().lower() for word in words}
            for words in (request.missing, request.not_missing)
        )
        gaps = {code for code, label in labels.items() if label.lower() in missing}
        if column.missing:
            gaps |= set(filter(column.declared_missing, [*labels, *used]))
        if not request.keep_codes:
            unanswered = {code for code, label in labels.items() if is_no_answer(label)}
            rest = {code: labels[code] for code in labels if code not in gaps | unanswered}
            if rest and {*used} <= {*labels, *gaps}:
                unanswered |= _off_the_scale(rest)
                # Among groups NA may be North America, and the reader weighs the evidence.
                if not (column.ordinal or _reads_as_scale(rest)):
                    unanswered = {code for code in unanswered if labels[code].upper() != "NA"}
            gaps |= unanswered
        spellings = {code: {_spelt(code).lower(), labels.get(code, "").lower()} for code in gaps}
        return {code for code in gaps if not (kept - {""}) & spellings[code]}

    def _note_gaps(self, name: str, gaps: pd.Series, labels: dict[Any, str]) -> None:
        if len(gaps):
            words = {code: labels.get(code) or _spelt(code) for code in sorted(gaps.unique())}
            # A comma would split a label on the command line.
            keep = [_spelt(code) if "," in word else word for code, word in words.items()]
            self.request.notes.append(
                f"Took {listing(words.values())} in {quote(name)} for no answer: "
                f"{count(len(gaps), 'gap')}. {option('not_missing', keep)} keeps them."
            )

    def _lines_up(self, name: str, codes: pd.Series) -> bool:
        """Along a scale the other columns rise or fall steadily, and across groups they do not."""
        chance = _chance_of_trend(codes.to_numpy()[self._rows], self._ranks)
        if _IN_ORDER <= chance < _PERHAPS_IN_ORDER and name not in self.request.kinds:
            self.request.doubts[name] = (
                f"{quote(name)} was taken for groups, but other columns follow the order of its "
                f"codes. If it is a scale, give {option('kind', f'{name}=ordinal')}."
            )
        return chance < _IN_ORDER

    @cached_property
    def _rows(self) -> slice:
        return thinned(len(self.columns[0][1]), _MOST_ROWS)

    @cached_property
    def _ranks(self) -> np.ndarray:
        """The centred ranks of the columns of numbers, but for those that count the rows."""
        ranks = []
        for _, column in self.columns:
            values = column.codes if isinstance(column, Labelled) else column
            if isinstance(values, np.ndarray | pd.Series) and values.dtype.kind in "iuf":
                series = pd.Series(values[self._rows]).rank()
                if not (series.is_monotonic_increasing or series.is_monotonic_decreasing):
                    ranks.append((series - series.mean()).fillna(0).to_numpy())
        return np.array(ranks).T


def _chance_of_trend(codes: np.ndarray, others: np.ndarray) -> float:
    """Give the chance that groups in a random order would have means as close to a line."""
    levels, places, sizes = np.unique(codes[codes == codes], False, True, True)
    if len(levels) < 3 or not others.size:
        return 1.0
    others = others[codes == codes]
    others = others - others.mean(axis=0)
    sums = np.eye(len(levels))[places].T @ others
    between, total = (1 / sizes) @ sums**2, (others**2).sum(axis=0)
    shares = between / np.where(total > 0, total, np.inf)
    related = (chdtrc(len(levels) - 1, len(places) * shares) < _RELATED) & (shares < _RECODED)
    if not related.any():
        return 1.0
    steps = np.arange(len(levels)) - places.mean()
    linear = (steps @ sums[:, related]) ** 2 / (sizes @ steps**2)
    off_line = max(1 - linear.sum() / between[related].sum(), 0)
    return float(betainc(len(levels) / 2 - 1, 0.5, off_line))


def _numbering_offset(labels: Mapping[Any, str]) -> float | None:
    """On a scale such as "Poor", "2", "Good", say how far the numbers shown lie above the codes."""
    shown = {code: _BARE_NUMBER.fullmatch(label) for code, label in labels.items()}
    numbers = {code: int(match[1]) for code, match in shown.items() if match}
    if not numbers or any(isinstance(code, str) for code in labels):
        return None
    offsets = {number - code for code, number in numbers.items()}
    # Numbered groups such as "1", "2", "Other" do not start with a word.
    inside = min(labels) < min(numbers) or 2 * len(numbers) > len(labels)
    return offsets.pop() if len(offsets) == 1 and inside else None


def _off_the_scale(labels: Mapping[Any, str]) -> set[Any]:
    """Find the worded codes beside a numbered scale, such as 88 or -1 beside 0 to 10."""
    if _numbering_offset(labels) is None:
        return set()
    numbered = [code for code, label in labels.items() if _BARE_NUMBER.fullmatch(label)]
    low, high = min(numbered), max(numbered)
    while high + 1 in labels:
        high += 1
    bipolar = -high in labels and 0 in labels and all(-k in labels for k in range(1, int(high)))
    low = -high if bipolar else min(low, 0)
    outside = (code for code in labels if code not in numbered and not low <= code <= high)
    return {code for code in outside if _OFF_SCALE.fullmatch(_spelt(code))}


def _reads_as_scale(labels: Mapping[Any, str]) -> bool:
    """Whether the labels are numbered, run from one pole to the other, or have a known order."""
    words = [_NUMBERING.sub("", word) for word in labels.values()]
    known, poles = _known_order(words), all(map(_POLE.search, (words[0], words[-1])))
    return _numbering_offset(labels) is not None or poles or words in (known, known[::-1])


def _known_order(words: Sequence[str]) -> list[str]:
    spellings = {word.lower(): word for word in words}
    return [spellings[word] for word in scale_order(spellings)] or list(ordered_bands(words))


def _could_be_scale(name: str, words: list[str]) -> bool:
    """Labels in the order of the alphabet were numbered by a program."""
    bare = [_NUMBERING.sub("", word).casefold() for word in words]
    return bare != sorted(bare) and not any(map(_PLACE.search, [name, *words]))


def _spelt(code: Any) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"
