"""Clear a table's body of comments and summaries, and check that its rows are whole."""

import re

import numpy as np
import pyarrow.compute as pc

from otlib.io.grid import Grid, as_mask
from otlib.io.messages import count, quote
from otlib.io.numbers import looks_numeric

_COMMENT_OR_RULE = r"^(#+(\s|$)|```|[-=+|: ]{3,}$)"
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|median):?", re.IGNORECASE)
_STATISTIC = re.compile(r"(sd|se|sem|std|stdev|min|max|n|count):?", re.IGNORECASE)
# A lone word may be a row that is cut short, so a remark must read like one.
_REMARK = re.compile(r"[^\W\d]{2}.*[ :]|[ :].*[^\W\d]{2}")


def without_comments(body: Grid, notes: list[str]) -> Grid:
    comments = as_mask(pc.match_substring_regex(body.column(0), _COMMENT_OR_RULE))
    if comments.any():
        notes.append(f"Skipped {count(comments.sum(), 'comment line')} among the rows.")
    return body[~comments]


def without_footer(body: Grid, notes: list[str]) -> Grid:
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        position, label = _first_cell(body, index)
        alone = sum(map(bool, body.row(index))) == 1
        remark = alone and _REMARK.search(label) and not looks_numeric(label)
        # Where "average" also comes higher up, it is a category.
        summary = _SUMMARY.fullmatch(label) and body.column(position).index(label).as_py() == index
        if remark or summary:
            end = index
        elif not _STATISTIC.fullmatch(label):  # these count only below a summary
            break
    for index in range(end, len(body)):
        label = quote(_first_cell(body, index)[1])
        notes.append(f"Skipped row {body.row_numbers[index]} below the table: {label}.")
    return body[:end]


def checked_width(body: Grid) -> int:
    """The number of columns, once every row is seen to have it. Trailing separators are free."""
    counts = np.bincount(body.widths)
    usual = len(counts) - 1 - int(counts[::-1].argmax())
    width = usual
    while width > 1 and body.is_blank(width - 1):
        width -= 1
    for index in np.flatnonzero(body.widths != usual).tolist():
        row, number = body.row(index), body.row_numbers[index]
        if len(row) < width:
            cure = "Fill in the row, or mark its missing values with NA."
            if index == len(body) - 1:
                cure = "The file looks cut short: export it again, or delete that row."
            raise ValueError(f"row {number} has only {len(row)} of {width} cells. {cure}")
        if any(row[width:]):
            raise ValueError(
                f"row {number} has {len(row)} cells where the others have {width}. "
                "Put quotes around a cell that holds the separator, or give --separator."
            )
    return usual


def _first_cell(body: Grid, index: int) -> tuple[int, str]:
    return next((position, cell) for position, cell in enumerate(body.row(index)) if cell)
