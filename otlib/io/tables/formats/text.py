"""Split a text file into cells, whatever its separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import cast

from otlib.io import limits
from otlib.io.tables.formats.base import Format
from otlib.io.tables.formats.decoding import lines_of, open_text
from otlib.io.tables.formats.influx import is_annotated, read_annotated
from otlib.io.tables.grid import Grid
from otlib.io.tables.header import find_columns
from otlib.tables.cells import Cells
from otlib.tables.numbers import looks_numeric
from otlib.tables.request import Request

# In order of preference. A space stands for any run of white space.
_SEPARATORS = "\t;|,， "
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_HEAD_LINES, _MOST_RETURNS = 200, 20
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_OPENS_QUOTE = re.compile(rf'(?:^|[{_SEPARATORS}])"(?:[^"]|"")*$')
_END = "\uffff"  # not a character, so no text holds it


def _read(path: Path, request: Request) -> Cells:
    grid = read_text(path, request.separator, request.encoding, request.notes)
    annotated = request.header_row is None and is_annotated(grid)
    return read_annotated(grid, request) if annotated else find_columns(grid, request)


def read_text(path: Path, separator: str | None, encoding: str | None, notes: list[str]) -> Grid:
    file, n_lines = open_text(path, encoding, notes)
    with file:
        cast(io.TextIOWrapper, file).reconfigure(newline="")  # a lone CR may be no line end
        lines = lines_of(file)
        first = list(islice(lines, _HEAD_LINES))
        head = [line.rstrip("\r\n") + "\n" for line in first]
        if head and (declared := re.match(r'"?sep=(.)"?[,;\t ]*$', head[0], re.IGNORECASE)):
            separator = separator or declared[1]
            first[0] = head[0] = "\n"
        # Titles and comments come first, so the later lines show the table's shape.
        records = (text for _, text in _records(head, len(head) < _HEAD_LINES))
        filled = [text for text in records if text.strip(_SEPARATORS + '"\n') and text[0] != "#"]
        sample = filled[len(filled) // 2 :]
        separator = _SEPARATOR_NAMES.get(separator or "", separator) or _guess_separator(
            sample, filled
        )
        if len(separator) != 1 or separator in '"\r\n':
            raise ValueError("--separator must be one character, or 'tab' or 'space'.")
        width = _usual_width(_split_each(sample, separator))
        limits.check_shape(n_lines, width)
        grid = Grid.from_rows(split_rows(chain(first, lines), separator, width))
    bare = rf"{re.escape(separator)}-?[\d.]"
    quoted = all(re.match(rf'"\d+".*?{bare}', text, re.DOTALL) for text in sample)
    return replace(grid, separator=separator, quotes_row_numbers=quoted)


def split_words(line: str) -> list[str]:
    """Split at white space, except inside double quotes."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def _records(lines: Iterable[str], to_the_end: bool = True) -> Iterator[tuple[int, str]]:
    """Each row's first line number and its text, in which a quoted cell may span lines."""
    held: list[str] = []
    for number, line in enumerate(lines, 1):
        odd = line.count('"') % 2
        if held or (odd and _OPENS_QUOTE.search(line)):
            held.append(line)
            if odd and len(held) > 1:
                yield number - len(held) + 1, "".join(held)
                held = []
        else:
            yield number, line
    if held and (to_the_end or len(held) > _HEAD_LINES / 2):  # that quote opened nothing
        yield from enumerate(held, number - len(held) + 1)


def _guess_separator(sample: list[str], head: list[str]) -> str:
    """The separator that leaves the most digits inside well-formed numbers."""

    def merit(separator: str) -> tuple[bool, int]:
        rows = _split_each(sample, separator)
        width = _usual_width(rows)
        numbers = (cell for row in rows if len(row) == width for cell in row if looks_numeric(cell))
        return width > 1, sum(map(str.isdigit, "".join(numbers)))

    def has_header(separator: str) -> bool:
        width = _usual_width(_split_each(sample, separator))
        rows = _split_each(head[:20], separator)
        widths = (width, width - 1) if separator == " " and width > 2 else (width,)
        return width > 1 and any(len(r) in widths and not any(map(looks_numeric, r)) for r in rows)

    # In 1,2024 W06,6.5 a space parts two things that look like numbers, but the header has none.
    best = max(_SEPARATORS, key=merit)
    headed = [mark for mark in _SEPARATORS if has_header(mark) and (mark == " " or merit(mark)[1])]
    return max(headed, key=merit) if best == " " and headed and " " not in headed else best


def _split_each(lines: list[str], separator: str) -> list[list[str]]:
    if separator == " ":
        return [split_words(line) for line in lines]
    try:
        return [next(_reader([line], separator)) for line in lines]
    except csv.Error:  # a long line that this separator leaves whole
        return []


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def split_rows(lines: Iterable[str], separator: str, width: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line, counted from 1, and its cells."""
    if separator == " ":
        for number, line in _records(lines):
            words = split_words(line)
            # In aligned text, a name may hold single spaces while wider gaps part the columns.
            if len(words) > width and len(wide := re.split(r"\s{2,}|\t", line.strip())) == width:
                words = wide
            yield number, words
        return
    lines = _with_returns_quoted(lines, separator, width)
    # An open quote swallows the rest of the file in silence, and then the end mark too.
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise ValueError(
        f"row {number} opens a quote that never closes, or holds a huge cell. "
        "Mend the row, or export the file again if it is cut short."
    )


def _with_returns_quoted(lines: Iterable[str], separator: str, width: int) -> Iterator[str]:
    """pandas leaves a cell with a lone CR unquoted. Its pieces then add up to one whole row."""
    held: list[str] = []
    for line in lines:
        if line[-1] == "\r" and len(held) < _MOST_RETURNS:
            held.append(line)
        elif held:
            yield from _as_one_row([*held, line], separator, width)
            held = []
        else:
            yield line
    yield from held


def _as_one_row(pieces: list[str], separator: str, width: int) -> list[str]:
    """The same lines with their cells quoted, if they make exactly one row. Otherwise unchanged."""
    text = "".join(pieces).rstrip("\r\n")
    rows = _split_each([text.replace("\r", _END)], separator)
    if "\r" not in text.lstrip() or pieces[-1][-1] != "\n" or not 1 < width == _usual_width(rows):
        return pieces
    quoted = io.StringIO(newline="")
    csv.writer(quoted, delimiter=separator).writerow(cell.replace(_END, "\r") for cell in rows[0])
    # As many lines as before, so that later rows keep their numbers.
    lines = [f"{line}\r" for line in quoted.getvalue().split("\r")[:-1]]
    return lines + pieces[len(lines) :]


TEXT = Format(_read)
