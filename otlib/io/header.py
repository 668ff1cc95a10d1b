"""Find the header and the body among titles, comments, units and totals."""

import re
from collections import Counter

import numpy as np
import pyarrow.compute as pc

from otlib.io.body import checked_width, without_comments, without_footer
from otlib.io.grid import Columns, Grid
from otlib.io.messages import count
from otlib.io.names import DATE_OR_TIME
from otlib.io.numbers import MISSING, looks_numeric

_HEAD_ROWS = 200
_COMMENT = re.compile(r"#+(\s+(?!of )|$)|(%|//)$")
_SYMBOL = (
    r"([kMGcdmµμunp]?(m|g|s|l|L|V|A|W|J|N|Pa|Hz|mol|M|K|T|B|Wh|bar|cal|rad|Ω|U|IU)"
    r"|°[CF]?|%|h|d|y|yrs?|min|sec|deg|years?|months?|weeks?|days?|hours?|mmHg|bpm|rpm|ppm"
    r"|lbs?|ft|in|mph|psi|a\.u\.|[$€£]|USD|EUR|GBP|count|units?|points?|score)(\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"\(.*\)|\[.*\]|{_SYMBOL}([/·* ]{_SYMBOL})*")
_WORD, _FRACTION = re.compile(r"[^\W\d]\D*"), re.compile(r"[.,]\d*[1-9]")
_FEWEST_BELOW, _BY_CHANCE = 5, 1e-4
_SETTLE = "Give the header's row number with --header-row, or 0 if there is none."


def find_columns(
    grid: Grid, header_row: int | None, notes: list[str], words: bool = False
) -> Columns:
    """Split the grid at its header. `header_row` is a row number, 0 for none, None to find it.

    With `words`, a table may have no numbers at all.
    """
    if not len(grid):
        raise ValueError("the file is empty. Save or export it again.")
    if header_row:
        found = np.flatnonzero(grid.row_numbers == header_row)
        if not found.size:
            raise ValueError(f"row {header_row} is empty or past the end. {_SETTLE}")
        grid = grid[found[0] :]
    head = [grid.row(index) for index in range(min(len(grid), _HEAD_ROWS))]
    numeric = _numeric_positions(head)
    if len(head) == 1:
        raise ValueError("it has only one row. A table needs a row for each observation.")
    if not numeric and not (words and len(head[0]) == len(head[-1]) > 1):
        raise ValueError(
            "no column holds numbers. The file needs rows of numbers under its header; "
            "if it has them, give --separator."
        )
    if header_row is None:
        header = _find_header(head, numeric, grid.row_numbers) if numeric else 0
    else:
        header = 0 if header_row else None

    if header is None:
        start = next((i for i, row in enumerate(head) if _tally(row, numeric)[0]), 0)
        notes.append("Found no header: the columns are named x1, x2, ... by position.")
    else:
        start = header + 1
    if above := start if header is None else header:
        notes.append(f"Skipped {count(above, 'row')} above the table.")
    if header is not None and start < len(head) and _is_wordy(head[start], numeric):
        notes.append(f"Skipped row {grid.row_numbers[start]}, which holds units or labels.")
        start += 1

    body = without_footer(without_comments(grid[start:], notes), notes)
    if not len(body):
        raise ValueError(f"there are no rows under the header. {_SETTLE}")
    cells = [body.column(index) for index in range(checked_width(body))]
    names = [""] * len(cells) if header is None else _names(head[header], body, len(cells))
    return Columns(names, cells, body.row_numbers)


def _numeric_positions(head: list[list[str]]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in head[len(head) // 2 :]:
        if not _COMMENT.match(row[0]):
            for position, cell in enumerate(row):
                if cell.lower() not in MISSING:
                    votes[position] += 1 if looks_numeric(cell) else -1
    return sorted(position for position, vote in votes.items() if vote >= 0)


def _tally(row: list[str], numeric: list[int]) -> tuple[int, int]:
    """How many numbers and how many words a row has in the numeric columns."""
    cells = [row[j] for j in numeric if j < len(row) and row[j].lower() not in MISSING]
    numbers = 0 if _COMMENT.match(row[0]) else sum(map(looks_numeric, cells))
    return numbers, len(cells) - numbers


def _is_wordy(row: list[str], numeric: list[int]) -> bool:
    numbers, words = _tally(row, numeric)
    return words > 0 and numbers == 0


def _find_header(head: list[list[str]], numeric: list[int], row_numbers: np.ndarray) -> int | None:
    numbers, words = np.transpose([_tally(row, numeric) for row in head])
    # It takes two rows of numbers: export details such as "Rate,500" do not start the body.
    is_data = [*(2 * numbers > len(numeric)), True]
    first = next((i for i in range(len(head)) if is_data[i] and is_data[i + 1]), len(head) - 1)
    wordy = [i for i in range(first) if words[i] > numbers[i]]
    full = [i for i in wordy if _could_be_header(head[i], numeric, len(head[first]))]
    # A comment is the header only if nothing else can be.
    full = [i for i in full if not _COMMENT.match(head[i][0])] or full[-1:]

    if len(full) > 1:
        upper, lower = full[-2:]
        units = _are_units(head[lower], head[upper]) if lower == upper + 1 else False
        if units is None or (numbers[upper:lower] == len(numeric)).any():
            either = f"row {row_numbers[upper]} or row {row_numbers[lower]}"
            raise ValueError(f"{either} could be the header. {_SETTLE}")
        return upper if units else lower
    if full:
        return full[0]
    if _counts_columns(head[first:], numeric) or _labels_columns(head[first:], numeric):
        return first
    start = next(
        (i for i in range(first) if numbers[i] and len(head[i]) == len(head[first])), first
    )
    if words[start] or head[start][0] == "":
        return _header_of_numbers(head, start, row_numbers[start])
    # A lone cell is a title; more are a header with gaps or too few names.
    named = [i for i in wordy if sum(map(bool, head[i])) > 1 and not _COMMENT.match(head[i][0])]
    return named[-1] if named else None


def _are_units(row: list[str], above: list[str]) -> bool | None:
    """Is this a row of units under names, or of names under groups? None if it could be either."""
    cells = [cell for cell in row if cell]
    if 2 * sum(cell.lower() in MISSING or bool(_UNIT.fullmatch(cell)) for cell in cells) > len(
        cells
    ):
        return True
    distinct, distinct_above = len(set(cells)), len(set(above) - {""})
    return None if distinct == distinct_above else distinct < distinct_above


def _could_be_header(row: list[str], numeric: list[int], width: int) -> bool:
    """Does the row name every numeric column, bar a first one of row numbers?"""
    if _COMMENT.match(row[0]):
        return len(_uncommented(row, width)) == width
    if len(row) == width - 1 > 1 and all(row):
        return True
    return all(j < len(row) and (row[j] or j == 0) for j in numeric) and len(row) <= width + 1


def _counts_columns(rows: list[list[str]], numeric: list[int]) -> bool:
    """Is the first row the 0, 1, 2, ... that pandas writes over columns without names?"""
    labels = [cell for cell in rows[0] if cell]
    if len(labels) < 2 or labels != [str(j) for j in range(len(labels))]:
        return False
    below = (row[j] for row in rows[1:] for j in numeric if j < len(row))
    return len(labels) > 3 or rows[0][0] == "" or not all(cell.isdigit() for cell in below)


def _labels_columns(rows: list[list[str]], numeric: list[int]) -> bool:
    """Is the first row a header of years, wavelengths or station numbers?"""
    top, below = rows[0], [row for row in rows[1:] if len(row) >= len(rows[0])]
    labels = [top[j] for j in numeric if j < len(top) and top[j]]
    if len(below) < _FEWEST_BELOW or len(set(labels)) < max(len(labels), 2):
        return False
    for j in set(range(len(top))) - set(numeric):  # a word above dates
        if _WORD.fullmatch(top[j]) and all(DATE_OR_TIME.match(row[j]) for row in below if row[j]):
            return any(row[j] for row in below)
    if not all(label.isdecimal() for label in labels):
        return False
    numbers, columns = (
        list(map(int, labels)),
        [[row[j] for row in below] for j in numeric if j < len(top) and top[j]],
    )
    steps = np.diff(numbers)
    if not ((steps > 0).all() or (steps < 0).all()) or min(numbers) < 1:
        return False
    fractions = np.array(
        [np.mean([bool(_FRACTION.search(cell)) for cell in own]) for own in columns]
    )
    # Rows of data are all whole numbers by chance that rarely; or the labels are a run of years.
    years = (
        len(set(steps)) == 1 and abs(steps[0]) <= 10 and 1800 < min(numbers) < max(numbers) < 2200
    )
    lookalikes = (cell.isdecimal() and 1800 < int(cell) < 2200 for own in columns for cell in own)
    return bool(
        np.prod(1.001 - fractions) < _BY_CHANCE or (years and np.mean(list(lookalikes)) < 0.5)
    )


def _header_of_numbers(head: list[list[str]], index: int, row_number: int) -> int | None:
    """Tell a header such as "id,2019,2020" from a first row of data with a flaw."""
    row = head[index]
    labels = [float(cell) for cell in row if re.fullmatch(r"\d+(\.\d+)?", cell)]
    if len(labels) == sum(map(looks_numeric, row)) > 1 and (np.diff(labels) > 0).all():
        return index
    if row[0] == "":
        return None
    raise ValueError(
        f"row {row_number} mixes words and numbers, and could be a header or data. {_SETTLE}"
    )


def _uncommented(row: list[str], width: int) -> list[str]:
    """The names in a header that numpy.savetxt wrote after a comment sign."""
    if first := _COMMENT.sub("", row[0], count=1) if _COMMENT.match(row[0]) else row[0]:
        return [first, *row[1:]]
    return row[1:] if row[0] and len(row) > width else row


def _names(header: list[str], body: Grid, width: int) -> list[str]:
    names = _uncommented(header, width)
    first = body.column(0)
    if len(names) == width - 1 and not body.is_blank(width - 1):
        # R leaves the column of row names out of the header.
        whole_or_text = not pc.any(pc.match_substring_regex(first, r"^-|^\d*[.,]\d+")).as_py()
        if whole_or_text and len(first.unique()) == len(first):
            return ["", *names]
    if any(names[width:]) or not all(map(body.is_blank, range(len(names), width))):
        raise ValueError(
            f"the header has {count(len(names), 'name')} but the rows have {width} cells. "
            "Give each column one name, or give --separator or --header-row."
        )
    return (names + [""] * width)[:width]
