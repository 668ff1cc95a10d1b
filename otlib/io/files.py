"""Tell a table file's format from its first bytes, since extensions often lie."""

from pathlib import Path
from typing import Literal

from otlib.io import limits

Format = Literal["text", "workbook", "parquet"]

_SIGNATURES: dict[bytes, Format] = {
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PAR1\x15": "parquet",
}
_EXTENSIONS: dict[str, Format] = {".xlsx": "workbook", ".parquet": "parquet"}


def table_format(path: Path) -> Format:
    limits.check_file(path)
    with path.open("rb") as file:
        start = file.read(8)
    for signature, kind in _SIGNATURES.items():
        if start.startswith(signature):
            return kind
    return _EXTENSIONS.get(path.suffix.lower(), "text")
