"""Typed columns, as the binary formats give them, with their value labels."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from otlib.io import limits
from otlib.tables.cells import Cells, as_arrow
from otlib.tables.codes import without_declared
from otlib.tables.messages import listing, quote
from otlib.tables.request import Request
from otlib.tables.words import is_no_answer

_POLE = re.compile(
    r"\b(very|strongly|extremely|completely|totally|not at all|none|never|always|a lot|great deal"
    r"|less|more|least|most|low(est)?|high(est)?|poor|excellent|worst|best|(dis)?agree)\b",
    re.IGNORECASE,
)


def typed_columns(named: Iterable[tuple[object, Any]]) -> Cells:
    """From each column's name and values."""
    pairs = list(named)
    n_rows = len(pairs[0][1]) if pairs else 0
    limits.check_shape(n_rows, len(pairs))
    if not n_rows:
        raise ValueError("the table has no rows. Save or export it again.")
    names, cells = [str(name) for name, _ in pairs], [as_arrow(values) for _, values in pairs]
    if any(len(own) != n_rows for own in cells):
        raise ValueError("its columns differ in length. Save it as one plain table.")
    return Cells(names, cells, np.arange(1, n_rows + 1))


def labelled(
    name: str, values: Any, labels: Mapping[Any, str], ordinal: bool, request: Request
) -> pd.Series:
    """Words, if every value has a label. Otherwise numbers, of which only a few were named."""
    column = pd.Series(values)
    if column.dtype.kind in "iuf":
        column = pd.Series(without_declared(column.to_numpy(float), request.missing))
    declared = {word.strip().lower() for word in request.missing}
    used = {code: labels.get(code) for code in sorted(column.dropna().unique()) if code != ""}
    gaps = {
        code: label
        for code, label in used.items()
        if label and (label.lower() in declared or (is_no_answer(label) and not request.keep_codes))
    }
    if gaps:
        request.notes.append(
            f"Took the values labelled {listing(gaps.values())} in {quote(name)} as missing. "
            "--keep-codes fits them."
        )
    levels = {code: str(label) for code, label in used.items() if label and code not in gaps}
    if not levels or len(levels) + len(gaps) < len(used):
        return column.mask(column.isin(list(gaps)))
    words = list(dict.fromkeys(levels.values()))
    ordinal = ordinal or all(map(_POLE.search, (words[0], words[-1])))
    return column.map(levels).astype(pd.CategoricalDtype(words, ordinal and len(words) > 2))
