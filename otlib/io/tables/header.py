"""Find the header and the body among titles, comments, units and totals."""

import re
from collections import Counter

import numpy as np

from otlib._text import count
from otlib.io.tables.body import whole_rows, without_comments, without_footer
from otlib.io.tables.grid import Grid
from otlib.io.tables.row_names import names_for
from otlib.tables.cells import Cells
from otlib.tables.names import DATE_OR_TIME
from otlib.tables.numbers import MISSING, looks_numeric
from otlib.tables.request import Request

_HEAD_ROWS, _MOST_LABEL_ROWS = 200, 2
_QUALTRICS = '{"ImportId"'  # starts its third row, under those of the names and the questions
_COMMENT = re.compile(r"#+(\s+(?!of )|$)|(%|//)$")
_SYMBOL = (
    r"([kMGcdmµμunp]?(m|g|s|l|L|V|A|W|J|N|Pa|Hz|mol|M|K|T|B|Wh|bar|cal|rad|Ω|U|IU)"
    r"|°[CF]?|%|h|d|y|yrs?|min|sec|deg|years?|months?|weeks?|days?|hours?|mmHg|bpm|rpm|ppm"
    r"|lbs?|ft|in|mph|psi|a\.u\.|[$€£]|USD|EUR|GBP|count|units?|points?|score)(\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"\(.*\)|\[.*\]|{_SYMBOL}([/·* ]{_SYMBOL})*")
_WORD, _FRACTION = re.compile(r"[^\W\d]\D*"), re.compile(r"[.,]\d*[1-9]")
_PLAIN = re.compile(r"[0-9]+([.,][0-9]+)?")
_FEWEST_BELOW, _BY_CHANCE = 5, 1e-4
_SETTLE = "Give the header's row number with --header-row, or 0 if there is none."


def find_columns(grid: Grid, request: Request) -> Cells:
    """Split the grid at its header, which is found unless the request gives its row."""
    header_row, notes = request.header_row, request.notes
    if not len(grid):
        raise ValueError("the file is empty. Save or export it again.")
    if header_row:
        matches = np.flatnonzero(grid.row_numbers == header_row)
        if not matches.size:
            raise ValueError(f"row {header_row} is empty or past the end. {_SETTLE}")
        grid = grid[matches[0] :]
    head = [grid.row(index) for index in range(min(len(grid), _HEAD_ROWS))]
    numeric = _numeric_positions(head)
    if len(head) == 1:
        raise ValueError("it has only one row. A table needs a row for each observation.")
    if not numeric and not (request.mixed and len(head[0]) == len(head[-1]) > 1):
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
    for row in () if header is None else head[start : start + _MOST_LABEL_ROWS]:
        if not _is_wordy(row, numeric):
            break
        notes.append(f"Skipped row {grid.row_numbers[start]}, which holds units or labels.")
        start += 1

    body = without_footer(without_comments(grid[start:], notes), notes, request.keep_totals)
    if not len(body):
        raise ValueError(f"there are no rows under the header. {_SETTLE}")
    names = [] if header is None else _uncommented(head[header], int(np.median(body.widths)))
    body, width = whole_rows(body, names, request)
    names = names_for(names, body, width, request) if names else [""] * width
    places = body.places(grid.row_numbers[start - 1] if start else 0)
    cells = [body.column(index) for index in range(width)]
    return Cells(names, cells, body.row_numbers, places, grid.separator)


def _numeric_positions(head: list[list[str]]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in head[len(head) // 2 :]:
        if not _COMMENT.match(row[0]):
            for position, cell in enumerate(row):
                if cell.lower() not in MISSING:
                    votes[position] += 1 if looks_numeric(cell) else -1
    return sorted(position for position, vote in votes.items() if vote >= 0)


def _tally(row: list[str], numeric: list[int]) -> tuple[int, int]:
    """How many numbers and how many words a row has in the numeric columns.

    Beside a date, one word such as ON or Bad is a reading, and counts as a number.
    """
    cells = [row[j] for j in numeric if j < len(row) and row[j].lower() not in MISSING]
    numbers = 0 if _COMMENT.match(row[0]) else sum(map(looks_numeric, cells))
    others = (cell for j, cell in enumerate(row) if j not in numeric)
    if len(cells) - numbers == 1 and row[0][:1] != "#" and any(map(DATE_OR_TIME.match, others)):
        numbers += 1
    return numbers, len(cells) - numbers


def _is_wordy(row: list[str], numeric: list[int]) -> bool:
    """A row of data may start like a comment, unless its first cell is to be a number."""
    first = row[0] if 0 in numeric else _COMMENT.sub("", row[0], count=1)
    numbers, words = _tally([first, *row[1:]], numeric)
    return words > 0 and numbers == 0


def _find_header(head: list[list[str]], numeric: list[int], row_numbers: np.ndarray) -> int | None:
    if len(head) > 2 and head[2][0].startswith(_QUALTRICS):
        return 0
    numbers, words = np.transpose([_tally(row, numeric) for row in head])
    # It takes two rows of numbers: export details such as "Rate,500" do not start the body.
    is_data = [*(2 * numbers > len(numeric)), True]
    first = next((i for i in range(len(head)) if is_data[i] and is_data[i + 1]), len(head) - 1)
    wordy = [i for i in range(first) if words[i] > numbers[i]]
    widths = len(head[first]), max(map(len, head[first:]))
    full = [i for i in wordy if any(_could_be_header(head[i], numeric, n) for n in widths)]
    # A comment is the header only if nothing else can be.
    full = [i for i in full if not _COMMENT.match(head[i][0])] or full[-1:]

    if full and full[-1] - 2 in full and _repeats(head[full[-1]]) > _repeats(head[full[-1] - 2]):
        return full[-1] - 2  # a logger writes names, units, and how each value was taken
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


def _repeats(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return len(set(cells)) < len(cells)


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
    positions = [j for j in numeric if j < len(top) and top[j]]
    numbers, *others = (_plain_numbers([row[j] for j in positions]) for row in (top, *below))
    steps = np.diff(numbers)
    if not ((steps > 0).all() or (steps < 0).all()) or numbers.min() <= 0:
        return False
    # On a rating scale, 1, 2, 3, 4 is a row like any other.
    foreign = np.isin(numbers, others).mean() < 0.5 or len(steps) > 10
    if len(steps) > 2 and foreign and _is_even(numbers) and not any(map(_is_even, others)):
        return True
    if not all(label.isdecimal() for label in labels):
        return False
    fractions = np.mean([[bool(_FRACTION.search(row[j])) for j in positions] for row in below], 0)
    if np.prod(1.001 - fractions) < _BY_CHANCE:  # that a row of data is all whole numbers
        return True
    alike = np.mean(_are_years(np.array(others)))
    run = len(set(steps)) == 1 and abs(steps[0]) <= 10
    return bool(_are_years(numbers).all() and (alike < 0.5 if run else alike ** len(steps) < 0.01))


def _plain_numbers(cells: list[str]) -> np.ndarray:
    return np.array([float(c.replace(",", ".")) if _PLAIN.fullmatch(c) else np.nan for c in cells])


def _is_even(numbers: np.ndarray) -> bool:
    steps = np.diff(numbers)
    return bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0))


def _are_years(numbers: np.ndarray) -> np.ndarray:
    return (numbers > 1800) & (numbers < 2200) & (numbers % 1 == 0)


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
