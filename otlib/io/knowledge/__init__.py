"""Read prior knowledge from Tetrad's format, a table of tiers or lingam's matrix."""

import os
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from otlib.causal.knowledge.statements import PAIR_FIELDS, PriorKnowledge
from otlib.io.knowledge.grids import FORMATS, from_grid
from otlib.io.knowledge.tetrad import from_tetrad, is_tetrad
from otlib.io.tables.formats import format_of
from otlib.io.tables.formats.decoding import encoding_doubt, open_text
from otlib.io.tables.formats.text import TEXT, read_text
from otlib.io.tables.formats.workbook import WORKBOOK, read_workbook
from otlib.tables.messages import naming


def read_knowledge(
    path: str | os.PathLike[str],
    columns: Sequence[str] | None = None,
    *,
    encoding: str | None = None,
    left_out: Collection[str] = (),
) -> PriorKnowledge:
    """Read what is known about a causal graph, for `OTLiNGAM(prior_knowledge=...)`.

    The file is one of:

    - Tetrad's knowledge file, with the sections addtemporal, forbiddirect and requiredirect;
    - a table with the columns ``variable`` and ``tier``;
    - lingam's prior-knowledge matrix, with or without the variables' names.

    Given the data's `columns`, a matrix without names is checked against them and named by
    them, and Tetrad's wildcards, such as ``x*``, are expanded. `encoding` is for a file that
    is neither UTF-8 nor UTF-16; the default is Windows-1252, with a warning. What the file says of
    the columns in `left_out`, which the table has but the fit lacks, is ignored.

    Examples
    --------
    >>> from otlib.io import read_knowledge
    >>> read_knowledge("examples/knowledge.txt").tiers
    (('age',), ('dose', 'weight'), ('response',))
    """
    with naming(path):
        knowledge = _read(
            Path(path), None if columns is None else list(columns), encoding, left_out
        )
    return without_columns(knowledge, left_out)


def without_columns(knowledge: PriorKnowledge, left_out: Collection[str]) -> PriorKnowledge:
    """Drop what the knowledge says of these columns."""
    gone = set(left_out)
    return replace(
        knowledge,
        tiers=[[name for name in tier if name not in gone] for tier in knowledge.tiers],
        no_causes=[name for name in knowledge.no_causes if name not in gone],
        no_effects=[name for name in knowledge.no_effects if name not in gone],
        **{kind: list(filter(gone.isdisjoint, getattr(knowledge, kind))) for kind in PAIR_FIELDS},
    )


def _read(
    path: Path, columns: list[str] | None, encoding: str | None, left_out: Collection[str]
) -> PriorKnowledge:
    kind = format_of(path)
    if kind is WORKBOOK:
        return from_grid(read_workbook(path, 0, None, [])[0], columns)
    if kind is not TEXT:
        raise ValueError(f"knowledge is read from plain text or Excel. {FORMATS}")
    # The data's encoding need not be this file's.
    if not (doubt := encoding_doubt(path)):
        encoding = None
    elif encoding is None:
        warnings.warn(f"{path}: {doubt}", stacklevel=3)
    with open_text(path, encoding, [])[0] as text:
        lines = [line.strip() for line in text]
    if is_tetrad(lines):
        return from_tetrad(lines, [*(columns or []), *left_out])
    return from_grid(read_text(path, None, encoding, []), columns)
