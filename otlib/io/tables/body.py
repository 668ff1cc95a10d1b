"""Clear a table's body of comments and summaries, and check that its rows are whole."""

import re

import numpy as np
import pyarrow.compute as pc

from otlib._text import count, first_few
from otlib.io.tables.grid import Grid
from otlib.tables.cells import as_mask
from otlib.tables.messages import option, quote
from otlib.tables.names import DATE_OR_TIME
from otlib.tables.numbers import looks_numeric
from otlib.tables.request import Request

_COMMENT_OR_RULE = r"^(#+(\s|$)|```|[-=+|: ]{3,}$)"
_VALUE = re.compile(r"\w")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|median):?", re.IGNORECASE)
_STATISTIC = re.compile(r"(sd|se|sem|std|stdev|min|max|n|count):?", re.IGNORECASE)
_REMARKS = re.compile(r"(remark|comment|note|flag)s?", re.IGNORECASE)
# A lone word may be a row that is cut short, so a remark must read like one.
_REMARK = re.compile(r"[^\W\d]{2}.*[ :]|[ :].*[^\W\d]{2}")


def without_comments(body: Grid, notes: list[str]) -> Grid:
    """A row may start like a comment or a rule, as one with the grade +++ does, and yet be data."""
    comments = as_mask(pc.match_substring_regex(body.column(0), _COMMENT_OR_RULE))
    if not comments.any():
        return body
    others, width = body[~comments], np.median(body.widths[~comments]) if (~comments).any() else 0
    for index in np.flatnonzero(comments & (body.widths >= width)).tolist():
        first, *rest = body.row(index)
        comments[index] = not any(map(_VALUE.search, rest)) or _is_remark(first, rest, others)
    if comments.any():
        rows = first_few(list(map(str, body.row_numbers[comments])))
        notes.append(f"Skipped {count(comments.sum(), 'comment line')} among the rows: {rows}.")
    return body[~comments]


def _is_remark(first: str, rest: list[str], others: Grid) -> bool:
    """Whether a line as wide as the table is a sentence, or a row that was commented out."""
    text = first.lstrip("# ")
    if not first.startswith("#") or not text:
        return False
    out = DATE_OR_TIME.match(text) or _holds_numbers(others, 0)
    return bool(
        out or others.column(0).index(text).as_py() >= 0 or not any(map(looks_numeric, rest))
    )


def without_footer(body: Grid, notes: list[str], keep_totals: bool = False) -> Grid:
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        position, label = _first_cell(body, index)
        alone = sum(map(bool, body.row(index))) == 1
        remark = alone and _REMARK.search(label) and not looks_numeric(label)
        # Where "average" also comes higher up, it is a category.
        summary = _SUMMARY.fullmatch(label) and body.column(position).index(label).as_py() == index
        if remark or (summary and not keep_totals):
            end = index
        elif not _STATISTIC.fullmatch(label):  # these count only below a summary
            break
    for index in range(end, len(body)):
        label = _first_cell(body, index)[1]
        undo = f" To fit it, give {option('keep_totals')}." if _SUMMARY.fullmatch(label) else ""
        row = body.row_numbers[index]
        notes.append(f"Skipped row {row} below the table: {quote(label)}.{undo}")
    return body[:end]


def whole_rows(body: Grid, header: list[str], request: Request) -> tuple[Grid, int]:
    """The rows that fit the table, and its width. Trailing separators are free."""
    counts = np.bincount(body.widths)
    usual = len(counts) - 1 - int(counts[::-1].argmax())
    named = max((j + 1 for j, name in enumerate(header) if name), default=0)
    if named > usual and (body.widths.max() > usual or _REMARKS.fullmatch(header[usual])):
        usual = named  # most rows leave out their empty last cells
    width = usual
    while width > 1 and body.is_blank(width - 1):
        width -= 1
    wider = np.flatnonzero(body.widths > usual).tolist()
    long = [index for index in wider if any(body.row(index)[width:])]
    if long:
        request.problems.append(
            f"row {body.row_numbers[long[0]]} has {body.widths[long[0]]} cells where the others "
            f"have {width}{_and_more(body, long)}. Put quotes around a cell that holds the "
            "separator, or give --separator."
        )
    short = _too_short(body, width, request) if body.widths.min() < width else []
    whole = np.ones(len(body), bool)
    whole[[*long, *short]] = False
    return body[whole], usual


def _too_short(body: Grid, width: int, request: Request) -> list[int]:
    """A row may leave out its empty last cells, if it is plain that those are the ones missing."""
    short = np.flatnonzero(body.widths < width)
    first, second = short[:-1:2], short[1::2]
    halves = (second == first + 1) & (body.widths[first] + body.widths[second] == width + 1)
    if len(short) % 2 == 0 and halves.all():
        request.problems.append(
            f"row {body.row_numbers[first[0]]} breaks off, and goes on in the next line"
            f"{_and_more(body, first.tolist())}. Put quotes around a cell that holds a line break."
        )
        return short.tolist()
    needed = width
    while needed > body.widths.min() and not _holds_numbers(body, needed - 1):
        needed -= 1
    if body.separator == " ":  # which leaves no trace of an empty cell in the middle
        refused = np.flatnonzero(body.widths < needed).tolist()
    else:
        refused = [len(body) - 1] if body.widths[-1] < body.widths[:-1].min(initial=needed) else []
    if refused:
        cure = "Fill in the row, or mark its missing values with NA."
        if refused == [len(body) - 1]:
            cure = "The file looks cut short: export it again, or delete that row."
        request.problems.append(
            f"row {body.row_numbers[refused[0]]} has only {body.widths[refused[0]]} of {width} "
            f"cells{_and_more(body, refused)}. {cure}"
        )
    else:
        request.notes.append(
            f"Found too few cells in {count(len(short), 'row')}, first in row "
            f"{body.row_numbers[short[0]]}: took the last ones for empty."
        )
    return refused


def _holds_numbers(body: Grid, position: int) -> bool:
    cells = body.column(position)
    filled = cells.filter(pc.not_equal(cells, ""))[:100].to_pylist()
    return 2 * sum(map(looks_numeric, filled)) > len(filled)


def _and_more(body: Grid, rows: list[int]) -> str:
    others = [str(body.row_numbers[index]) for index in rows[1:6]]
    if len(rows) > 6:
        others.append("more")
    return f" (see also row {', '.join(others)})" if others else ""


def _first_cell(body: Grid, index: int) -> tuple[int, str]:
    return next((position, cell) for position, cell in enumerate(body.row(index)) if cell)
