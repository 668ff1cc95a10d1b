"""The formats of tables. A new one is a file here, and a line in `FORMATS`."""

from pathlib import Path

from otlib.io import limits
from otlib.io.tables.formats import arff, arrow, json, matlab, r, statistics, text, workbook
from otlib.io.tables.formats.archives import is_packed, unpacked
from otlib.io.tables.formats.base import Format, head_of
from otlib.tables.cells import Cells
from otlib.tables.request import Request

FORMATS = [
    workbook.WORKBOOK,
    arrow.PARQUET,
    arrow.FEATHER,
    statistics.STATA,
    statistics.SPSS,
    statistics.SPSS_PORTABLE,
    statistics.SAS,
    statistics.SAS_TRANSPORT,
    r.R,
    matlab.MATLAB,
    arff.ARFF,
    json.JSON,
]


def format_of(path: Path) -> Format | None:
    """None for an archive."""
    limits.check_file(path)
    return None if is_packed(path) else _told_by(head_of(path), path.name)


def read_columns(path: Path, request: Request) -> Cells:
    limits.check_file(path)
    with unpacked(path, request, lambda *seen: _told_by(*seen) is text.TEXT) as (inner, request):
        limits.check_file(inner)
        return _told_by(head_of(inner), inner.name).read(inner, request)


def _told_by(head: bytes, name: str) -> Format:
    """The first bytes count for more than the ending, which often lies."""
    lines = b"\0" not in head and head.count(b"\n") > 1
    named = (candidate for candidate in FORMATS if name.lower().endswith(candidate.endings))
    by_ending = (candidate for candidate in named if candidate.is_text or not lines)
    return next(
        (candidate for candidate in FORMATS if candidate.starts(head)), next(by_ending, text.TEXT)
    )
