"""Read prior knowledge from Tetrad's format, a table of tiers or lingam's matrix."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations, product
from pathlib import Path
from typing import Any

import numpy as np

from otlib.causal.knowledge import PriorKnowledge
from otlib.io.binary import read_workbook
from otlib.io.files import table_format
from otlib.io.grid import Grid
from otlib.io.messages import listing, naming, quote
from otlib.io.names import is_unnamed, tidy
from otlib.io.numbers import looks_numeric
from otlib.io.text import open_text, read_text, split_words

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect")
_FORMATS = (
    "Use Tetrad's knowledge format, a table with the columns 'variable' and 'tier', "
    "or a square matrix of 0, 1 and -1."
)


def read_knowledge(
    path: str | os.PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
) -> PriorKnowledge:
    """Read what is known about a causal graph, for `OTLiNGAM(prior_knowledge=...)`.

    The file is one of:

    - Tetrad's knowledge file, with the sections addtemporal, forbiddirect and requiredirect;
    - a table with the columns ``variable`` and ``tier``;
    - lingam's prior-knowledge matrix, with or without the variables' names.

    Given the data's `columns`, a matrix without names is checked against them and named by
    them, and Tetrad's wildcards, such as ``x*``, are expanded. `encoding` is for a file that
    is neither UTF-8 nor UTF-16; the default is Windows-1252, with a warning.
    """
    columns = None if columns is None else list(columns)
    with naming(path):
        file, kind = Path(path), table_format(Path(path))
        if kind == "parquet":
            raise ValueError(f"knowledge is read from text or Excel, not Parquet. {_FORMATS}")
        if kind == "workbook":
            return _from_table(read_workbook(file, 0, None, [])[0], columns)
        # The data's encoding need not be this file's: UTF-8 and UTF-16 speak for themselves.
        doubts: list[str] = []
        open_text(file, None, doubts)[0].close()
        if not doubts:
            encoding = None
        elif encoding is None:
            warnings.warn(f"{path}: {doubts[0]}", stacklevel=2)
        with open_text(file, encoding, [])[0] as text:
            lines = [line.strip() for line in text]
        if any(tidy(line).lower() in ("/knowledge", *_SECTIONS) for line in lines):
            return _from_tetrad(lines, columns or [])
        return _from_table(read_text(file, None, encoding, [])[0], columns)


def _from_tetrad(lines: list[str], columns: list[str]) -> PriorKnowledge:
    tiers: dict[int, list[str]] = defaultdict(list)
    flags: dict[int, str] = defaultdict(str)
    edges: dict[str, list[Any]] = {"forbiddirect": [], "requiredirect": []}
    section = None
    for number, line in enumerate(lines, 1):
        words = [word for word in map(tidy, split_words(line)) if word]
        if not words or line.startswith(("#", "//", "```")) or words[0].lower() == "/knowledge":
            continue
        if len(words) == 1 and words[0].lower() in _SECTIONS:
            section = words[0].lower()
        elif section == "addtemporal" and (tier := re.fullmatch(r"(\d+)([*-]*)", words[0])):
            now = [
                word for word in words[1:] if not _with_lag(word, columns)[1]
            ]  # time orders the rest
            tiers[int(tier[1])] += [name for word in now for name in _expand(word, columns)]
            flags[int(tier[1])] += tier[2]
        elif section in edges and len(words) == 2:
            edges[section] += _edges(words, columns)
        else:
            raise ValueError(
                f"cannot read line {number}, {quote(line)}. Under addtemporal a line is a tier's "
                "number and its variables; under forbiddirect or requiredirect, a cause and an "
                "effect. Put double quotes around a name with spaces."
            )
    forbidden, order = edges["forbiddirect"], sorted(tiers)
    for rank, level in enumerate(order):
        if "*" in flags[level]:  # no edges within the tier
            forbidden += permutations(tiers[level], 2)
        if "-" in flags[level]:  # edges into the next tier only
            beyond = [name for later in order[rank + 2 :] for name in tiers[later]]
            forbidden += [(cause, effect) for cause in tiers[level] for effect in beyond]
    return PriorKnowledge(
        tiers=[tiers[level] for level in order if tiers[level]],
        forbidden=forbidden,
        required=edges["requiredirect"],
    )


def _with_lag(word: str, columns: list[str]) -> tuple[str, int | None]:
    """Tetrad writes x at lag 1 as x:1."""
    found = re.fullmatch(r"(.+):(\d+)", word)
    if not found or word in columns or not set(_expand(found[1], columns)) <= set(columns):
        return word, None
    return found[1], int(found[2])


def _edges(words: list[str], columns: list[str]) -> list[Any]:
    (first, before), (second, after) = (_with_lag(word, columns) for word in words)
    pairs, lag = (
        product(_expand(first, columns), _expand(second, columns)),
        (before or 0) - (after or 0),
    )
    if before is None and after is None:
        return [(cause, effect) for cause, effect in pairs if cause != effect]
    return [
        (cause, effect, lag) for cause, effect in pairs if lag > 0 or (lag == 0 and cause != effect)
    ]


def _expand(word: str, columns: list[str]) -> list[str]:
    if word in columns:
        return [word]
    pattern = ".*".join(map(re.escape, re.split(r"\*+", word)))
    return [name for name in columns if re.fullmatch(pattern, name)] or [word]


def _from_table(grid: Grid, columns: list[str] | None) -> PriorKnowledge:
    rows = {int(grid.row_numbers[i]): list(map(tidy, grid.row(i))) for i in range(len(grid))}
    rows = {number: row for number, row in rows.items() if not row[0].startswith(("# ", "```"))}
    for number, row in rows.items():
        header = [cell.lower() for cell in row]
        if "variable" in header and "tier" in header:
            body = {below: cells for below, cells in rows.items() if below > number}
            return _from_tiers(body, header.index("variable"), header.index("tier"))
    return _from_matrix(rows, columns)


def _from_tiers(rows: dict[int, list[str]], name_at: int, tier_at: int) -> PriorKnowledge:
    tiers = defaultdict(list)
    for number, row in rows.items():
        name, tier = (row[j] if j < len(row) else "" for j in (name_at, tier_at))
        level = _as_number(tier)
        if not name and np.isnan(level):  # a row of units, or a remark
            continue
        if not name or not level.is_integer():
            raise ValueError(
                f"row {number} needs a variable and a whole number for its tier, but has "
                f"{quote(name)} and {quote(tier)}. Mend the row, or delete it."
            )
        tiers[level].append(name)
    if not tiers:
        raise ValueError("there are no rows under the header. List each variable and its tier.")
    return PriorKnowledge(tiers=[tiers[level] for level in sorted(tiers)])


def _from_matrix(rows: dict[int, list[str]], columns: list[str] | None) -> PriorKnowledge:
    last = next(reversed(rows.values()), [])
    width = max((j + 1 for j, cell in enumerate(last) if cell), default=0)
    # pandas numbers the rows, under an empty corner.
    numbered = any(row[0] == "" and len(row) == width for row in rows.values()) and bool(last[0])
    named = width > 0 and not looks_numeric(last[0])
    labelled = named or numbered
    size = width - labelled
    if size < 2 or len(rows) < size or not any(map(looks_numeric, last)):
        raise ValueError(f"this is not a knowledge file. {_FORMATS}")
    above, body = list(rows.values())[:-size], dict(list(rows.items())[-size:])
    matrix = np.empty((size, size))
    for i, (number, row) in enumerate(body.items()):
        entries = [_as_number(cell) for cell in row[labelled:] if cell]
        if len(entries) != size or not set(entries) <= {-1, 0, 1}:
            raise ValueError(f"row {number} is not {size} entries of 0, 1 or -1. {_FORMATS}")
        matrix[i] = entries

    names = [cell for cell in above[-1] if not is_unnamed(cell)] if above else []
    if names == [str(j) for j in range(size)]:  # pandas' header for columns without names
        names = []
    elif any(all(map(looks_numeric, filter(None, row))) for row in above):
        raise ValueError(f"the matrix has more rows than its {size} columns. {_FORMATS}")
    if 1 < len(names) < size:
        raise ValueError(f"the header names {len(names)} of the matrix's {size} columns.")
    names = names[-size:] if len(names) > 1 else []
    if named:
        labels = [row[0] for row in body.values()]
        names = names or labels
        if sorted(labels) != sorted(names):
            raise ValueError(
                f"the rows are named {listing(labels)} but the columns {listing(names)}. "
                "Use the same names for both."
            )
        matrix = matrix[[labels.index(name) for name in names]]
    return PriorKnowledge.from_matrix(matrix.astype(int), names or columns)


def _as_number(cell: str) -> float:
    try:
        return float(cell.replace("−", "-").replace(",", "."))
    except ValueError:
        return np.nan
