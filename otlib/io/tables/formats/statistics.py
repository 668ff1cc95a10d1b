"""Stata, SPSS and SAS, through ReadStat."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from otlib.io import limits
from otlib.io.tables.formats.base import Format, reporting_damage
from otlib.io.tables.formats.decoding import check_encoding
from otlib.io.tables.formats.frames import typed_columns
from otlib.io.tables.formats.isolation import call_apart
from otlib.io.tables.formats.labels import Labelled, with_labels
from otlib.io.tables.formats.time_formats import time_conversion
from otlib.tables.cells import Cells
from otlib.tables.messages import option, quote
from otlib.tables.request import Request

_CARD = 80  # a transport file is made of records of this size, and does not count its rows
# ReadStat knows other names for encodings than Python, so it is asked for the bytes as they are.
_BYTES = "ISO-8859-1"


def _read(program: str, reader: str, path: Path, request: Request) -> Cells:
    check_encoding(request.encoding)
    encoding = None if reader == "read_por" else request.encoding  # it has its own table of signs

    def load(**options: Any) -> Any:
        read = partial(call_apart, "pyreadstat", reader, str(path), output_format="dict", **options)
        with reporting_damage(f"{program} file"):
            try:
                return read(**{"encoding": _BYTES} if encoding else {})
            except RuntimeError as error:  # old files name no code page
                if encoding or not re.search("decode|encoding|convert", str(error)):
                    raise
                loaded = read(encoding="WINDOWS-1252")
        if not options.get("metadataonly"):
            request.notes.append(
                f"Read as Windows-1252. If names look garbled, give {option('encoding', 'NAME')}."
            )
        return loaded

    if reader == "read_xport" and path.stat().st_size % _CARD:
        raise ValueError("the SAS file is cut short. Save it again.")
    about = load(metadataonly=True)[1]
    limits.check_shape(about.number_rows or 0, about.number_columns)
    # Some files do not state their length: one row past the limit then shows that it is passed.
    most = min(limits.MAX_ROWS, limits.MAX_CELLS // max(about.number_columns, 1))
    values, about = load(
        disable_datetime_conversion=True,
        **{} if about.number_rows else {"row_limit": most + 1},
        **{"user_missing": True} if reader == "read_sav" else {},
    )
    labels = about.variable_value_labels | _catalogue(path, about, request)
    columns = (
        (
            _decoded(name, encoding),
            _column(program, about, name, values[name], labels.get(name, {}), encoding),
        )
        for name in values
    )
    return typed_columns(with_labels(columns, request))


def _column(
    program: str, about: Any, name: str, values: Any, labels: dict[Any, str], encoding: str | None
) -> Any:
    """Give a column the type that its display format, its labels or its values show."""
    decoded = partial(_decoded, encoding=encoding)
    is_text = about.readstat_variable_types[name] == "string"
    column = Labelled(
        list(map(decoded, values)) if is_text else np.array(values, float),
        {decoded(code): decoded(label) for code, label in labels.items()},
        [(decoded(ends["lo"]), decoded(ends["hi"])) for ends in about.missing_ranges.get(name, [])],
        about.variable_measure.get(name) == "ordinal",
    )
    if not is_text and (convert := time_conversion(program, about.original_variable_types[name])):
        for low, high in column.missing:
            column.codes[(low <= column.codes) & (column.codes <= high)] = np.nan
        return convert(column.codes)
    return column if column.labels or column.missing else column.codes


def _decoded(value: Any, encoding: str | None) -> Any:
    if not encoding or not isinstance(value, str):
        return value
    try:
        return value.encode(_BYTES).decode(encoding)
    except UnicodeError:
        raise ValueError(f"its text is not valid {encoding}. Give another --encoding.") from None


def _catalogue(path: Path, about: Any, request: Request) -> dict[str, Any]:
    """SAS keeps value labels in a file of their own."""
    beside = path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")
    catalogue = next(filter(Path.is_file, beside), None)
    if path.suffix.lower() != ".sas7bdat" or catalogue is None:
        return {}
    with reporting_damage(f"catalogue {catalogue.name}"):
        read = partial(call_apart, "pyreadstat", "read_sas7bcat", str(catalogue))
        sets = read(encoding=_BYTES if request.encoding else None)[1].value_labels
    request.notes.append(f"Read the value labels from {quote(catalogue.name)}.")
    return {name: sets[key] for name, key in about.variable_to_label.items() if key in sets}


STATA = Format(
    partial(_read, "Stata", "read_dta"), rb"<stata_dta>|[h-s][\x01\x02]\x01\0", (".dta",)
)
SPSS = Format(partial(_read, "SPSS", "read_sav"), rb"\$FL[23]", (".sav", ".zsav"))
SPSS_PORTABLE = Format(partial(_read, "SPSS", "read_por"), endings=(".por",), is_text=True)
SAS = Format(partial(_read, "SAS", "read_sas7bdat"), rb"\0{12}\xc2\xea\x81\x60", (".sas7bdat",))
SAS_TRANSPORT = Format(partial(_read, "SAS", "read_xport"), rb"HEADER RECORD\*{7}LIB", (".xpt",))
