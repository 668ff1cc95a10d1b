"""Tetrad's knowledge file."""

import csv
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

from otlib.causal.knowledge import PriorKnowledge
from otlib.io.tables.formats.text import split_words
from otlib.tables.messages import quote
from otlib.tables.names import tidy

_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect")
_DELIMITERS = {"comma": ",", "tab": "\t", "semicolon": ";", "colon": ":", "pipe": "|"}


def is_tetrad(lines: list[str]) -> bool:
    starts = (re.split(r"[\s,;]", tidy(line).lower())[0] for line in lines)
    return any(start in ("/knowledge", *_SECTIONS) for start in starts)


def from_tetrad(lines: list[str], columns: list[str]) -> PriorKnowledge:
    tiers: dict[int, list[str]] = defaultdict(list)
    flags: dict[int, str] = defaultdict(str)
    edges: dict[str, list[Any]] = {"forbiddirect": [], "requiredirect": []}
    section, spelt_out = None, set()
    for number, words in _statements(lines):
        if len(words) == 1 and words[0].lower() in _SECTIONS:
            section = words[0].lower()
        elif section == "addtemporal" and (tier := re.fullmatch(r"(\d+)([*-]*)", words[0])):
            now = [
                word for word in words[1:] if not _with_lag(word, columns)[1]
            ]  # time does the rest
            tiers[int(tier[1])] += [name for word in now for name in _expand(word, columns)]
            flags[int(tier[1])] += tier[2]
        elif section in edges and len(words) == 2:
            edges[section] += (line_edges := _edges(words, columns))
            if section == "forbiddirect" and "*" not in "".join(words):
                spelt_out.update(line_edges)
        else:
            raise ValueError(
                f"cannot read line {number}, {quote(lines[number - 1])}. Under addtemporal a line "
                "is a tier's number and its variables; under forbiddirect or requiredirect, a "
                "cause and an effect. Put double quotes around a name with spaces."
            )
    forbidden, order = edges["forbiddirect"], sorted(tiers)
    for rank, level in enumerate(order):
        if "*" in flags[level]:  # no edges within the tier
            forbidden += permutations(tiers[level], 2)
        if "-" in flags[level]:  # edges into the next tier only
            beyond = [name for later in order[rank + 2 :] for name in tiers[later]]
            forbidden += product(tiers[level], beyond)
    ranked = [tiers[level] for level in order if tiers[level]]
    return _with_required(ranked, forbidden, edges["requiredirect"], spelt_out)


def _statements(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    delimiter = None
    for number, line in enumerate(lines, 1):
        if tidy(line).lower().startswith("/knowledge"):
            delimiter = _DELIMITERS.get(tidy(line).lower().split()[-1].strip(",;"))
        elif not line.startswith(("#", "//", "```")):
            if delimiter and delimiter in line:
                line = re.sub(r"^(\d+[*-]*) +", rf"\1{delimiter}", line)
                words = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            else:
                words = line.split(maxsplit=1) if delimiter else split_words(line)
            if words := [word for word in map(tidy, words) if word]:
                yield number, words


def _with_required(
    tiers: list[list[str]], forbidden: list[Any], required: list[Any], spelt_out: set[Any]
) -> PriorKnowledge:
    """A required edge is an exception to a tier's or a wildcard's ban, as in Tetrad."""
    rank = {name: k for k, tier in enumerate(tiers) for name in tier}
    exceptions = {edge[:2] for edge in required}
    backward = [(a, b) for a, b in sorted(exceptions) if rank.get(a, -1) > rank.get(b, len(rank))]
    for cause, effect in backward:
        warnings.warn(
            f"{quote(cause)} → {quote(effect)} is required, and overrules the order of the tiers.",
            stacklevel=4,
        )
    if backward:  # the tiers are no order then, but still forbid each other edge back
        forbidden += [(a, b) for a, b in permutations(rank, 2) if rank[a] > rank[b]]
        tiers = []
    kept = [
        edge
        for edge in forbidden
        if edge in spelt_out or not (edge in required or edge in exceptions)
    ]
    return PriorKnowledge(tiers=tiers, forbidden=kept, required=required)


def _with_lag(word: str, columns: list[str]) -> tuple[str, int | None]:
    """Tetrad writes x at lag 1 as x:1."""
    match = re.fullmatch(r"(.+):(\d+)", word)
    if not match or word in columns or not set(_expand(match[1], columns)) <= set(columns):
        return word, None
    return match[1], int(match[2])


def _edges(words: list[str], columns: list[str]) -> list[Any]:
    (first, before), (second, after) = (_with_lag(word, columns) for word in words)
    pairs = product(_expand(first, columns), _expand(second, columns))
    lag = (before or 0) - (after or 0)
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
