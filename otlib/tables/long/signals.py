"""The signals of a long log: their names, and which of their readings count."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otlib._text import count
from otlib.tables.columns import read_cells
from otlib.tables.long.labels import Codes, encode, read_labels
from otlib.tables.long.names import names_quality
from otlib.tables.messages import listing, option, quote
from otlib.tables.numbers import looks_numeric
from otlib.tables.request import Request
from otlib.tables.words import is_no_number

_BAD = re.compile(
    r"\W*(bad|uncertain|questionable|invalid|error|fail|fault|stale|schlecht|unsicher|ungültig"
    r"|mal[ao]|mauvais|ruim|cattiv|slecht|плох)",
    re.IGNORECASE,
)
_SELECTOR, _PAIR = re.compile(r'([\w:]*)\{(.*=".*)\}'), re.compile(r'(\w+)="((?:[^"\\]|\\.)*)"')
_RARE = 0.1
_OPC_GOOD = 128  # below it lie the codes of OPC for bad and for uncertain readings


@dataclass(frozen=True)
class Signal:
    """One signal's readings, by series and then by time."""

    name: str
    rows: np.ndarray  # their positions in the log
    cells: pa.Array
    numbers: np.ndarray | None = None  # unless it holds states, such as on and off

    def read(self, request: Request) -> "Signal":
        """Make gaps of the words and infinities among numbers, with which loggers mark faults."""
        reading = read_cells(self.cells, request.missing)
        numbers = reading.values[request.decimal or reading.best_mark() or "."]
        faults = reading.present & ~np.isfinite(numbers)
        if not faults.any():
            return replace(self, numbers=numbers)
        counted = pc.value_counts(self.cells.filter(faults)).to_pylist()
        words = {str(entry["values"]): entry["counts"] for entry in counted}
        if (
            sum(n for word, n in words.items() if not is_no_number(word))
            > np.isfinite(numbers).sum()
        ):
            return self
        n_cells = count(faults.sum(), "cell")
        request.notes.append(
            f"Took {listing(words, 4)} in {quote(self.name)} for a gap ({n_cells})."
        )
        cells = pc.if_else(faults, None, self.cells)
        return replace(self, cells=cells, numbers=np.where(faults, np.nan, numbers))

    def take(self, readings: np.ndarray) -> "Signal":
        numbers = None if self.numbers is None else self.numbers[readings]
        return Signal(self.name, self.rows[readings], self.cells.take(readings), numbers)

    @property
    def present(self) -> np.ndarray:
        if self.numbers is None:
            return read_cells(self.cells, ()).present
        return ~np.isnan(self.numbers)


def name_signals(
    columns: dict[str, pa.Array], tags: dict[str, Codes], taken: Collection[str], notes: list[str]
) -> tuple[Codes, list[str]]:
    """Give each row's signal, and their names. Rows without any label get an empty name."""
    signal = next(iter(tags.values())).split(*list(tags.values())[1:])
    first, spelled = signal.first_rows(), []
    for tag, codes in tags.items():
        for words in _parts(tag, _respelled(read_labels(columns[tag], codes), codes, notes)):
            spelled.append([words[code] for code in codes.rows[first]])
    labels = list(zip(*spelled, strict=True))
    distinct = list(dict.fromkeys(labels))  # two spellings can be one label once they are tidy
    branches = Counter(
        start[:-1] for start in {x[: k + 1] for x in distinct for k in range(len(spelled))}
    )
    names: dict[tuple[str, ...], str] = {}
    taken = {*taken}
    for label in distinct:
        telling = (word for k, word in enumerate(label) if branches[label[:k]] > 1)
        name = "_".join(filter(None, telling))
        while name and name in taken:
            name += "_"
        taken.add(name)
        names[label] = name
    places = {label: k for k, label in enumerate(distinct)}
    codes = np.array([places[label] for label in labels])[signal.rows]
    return Codes(codes, len(distinct)), list(names.values())


def _respelled(labels: list[str], codes: Codes, notes: list[str]) -> list[str]:
    """Take a rare spelling, such as "Flow." beside "flow", for the usual one."""
    counts, usual, labels = np.bincount(codes.rows), dict[str, int](), [*labels]
    for k in np.argsort(-counts, kind="stable"):
        twin = usual.setdefault(unicodedata.normalize("NFKC", labels[k]).casefold().rstrip("."), k)
        if labels[k] != labels[twin] and counts[k] < _RARE * counts[twin]:
            notes.append(
                f"Took {quote(labels[k])} for {quote(labels[twin])} in {count(counts[k], 'row')}."
            )
            labels[k] = labels[twin]
    return labels


def _parts(tag: str, labels: list[str]) -> list[list[str]]:
    """Split labels such as cpu{core="0"} into their parts. A bare number gets its label's name."""
    parts = [
        {tag: match[1], **dict(_PAIR.findall(match[2]))}
        if (match := _SELECTOR.fullmatch(x))
        else {tag: x}
        for x in labels
    ]
    keys = dict.fromkeys(key for part in parts for key in part)
    words = {key: [part.get(key, "") for part in parts] for key in keys}
    return [[f"{key}_{x}" if looks_numeric(x) else x for x in words[key]] for key in keys]


def marked_bad(name: str, cells: pa.Array, notes: list[str]) -> np.ndarray:
    """Find the readings that a column of quality marks as bad or uncertain."""
    codes = encode(cells)
    labels, counts = read_labels(cells, codes), np.bincount(codes.rows)
    bad = np.array([bool(_BAD.match(label)) for label in labels])
    usual = labels[counts.argmax()]
    if names_quality(name) and usual.isdecimal():
        # Each maker has its own code for good, and most readings are good.
        opc = int(usual) >= _OPC_GOOD
        bad |= [x.isdecimal() and (int(x) < _OPC_GOOD if opc else x != usual) for x in labels]
    if bad.any():
        notes.append(
            f"Took {count(counts[bad].sum(), 'reading')} for gaps, since {quote(name)} is "
            f"{listing(np.array(labels)[bad].tolist(), 4)}. {option('exclude', [name])} keeps them."
        )
    return bad[codes.rows]
