"""Open a text file, whatever its encoding."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from otlib.io import limits
from otlib.io.tables.formats.base import head_of

_CHUNK = 1 << 20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MIXED = "otlib-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_MIXED, _as_windows_1252)


def encoding_doubt(path: Path) -> str | None:
    """Say what would be guessed of a file's encoding. UTF-8 and UTF-16 speak for themselves."""
    notes: list[str] = []
    open_text(path, None, notes)[0].close()
    return notes[0] if notes else None


def check_encoding(encoding: str | None) -> None:
    """Refuse a name that is none of Python's text encodings."""
    try:
        b"a".decode(encoding or "utf-8", "ignore")
    except (LookupError, ValueError):
        raise ValueError(f"--encoding {encoding} is unknown. Try utf-8 or cp1252.") from None


def open_text(path: Path, encoding: str | None, notes: list[str]) -> tuple[TextIO, int]:
    """Open a file whose every line end reads as LF, and count its lines."""
    check_encoding(encoding)
    codec, errors = encoding or _marked_encoding(path), "strict"
    try:
        n_lines = _count_lines(path, codec, errors)
    except UnicodeError:
        if encoding or codec != "utf-8-sig":
            raise ValueError(
                f"it is not valid {codec} text. It may be cut short; if not, give --encoding."
            ) from None
        errors = _MIXED
        n_lines = _count_lines(path, codec, errors)
        notes.append("Read as Windows-1252. If names look garbled, give --encoding.")
    return path.open(encoding=codec, errors=errors), n_lines


def _marked_encoding(path: Path) -> str:
    start = head_of(path)
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return codec
    # UTF-16 without a mark: digits and separators have a zero in every other byte.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 4, 20 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 100:
        raise ValueError(
            "this is not a table that otlib can read. Save it as CSV, Excel or Parquet; unpack it "
            "first if it is an archive such as .7z or .rar."
        )
    return "utf-8-sig"


def _count_lines(path: Path, codec: str, errors: str) -> int:
    with path.open(encoding=codec, errors=errors) as file:
        return sum(chunk.count("\n") for chunk in iter(lambda: file.read(_CHUNK), ""))


def lines_of(file: TextIO) -> Iterator[str]:
    while line := file.readline(limits.MAX_LINE + 1):
        limits.check_line(len(line))
        yield line
