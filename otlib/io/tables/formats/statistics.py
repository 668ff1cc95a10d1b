"""Stata, SPSS and SAS, through ReadStat, which makes gaps of the declared missing values."""

import re
from functools import partial
from pathlib import Path
from typing import Any

from otlib.io import limits
from otlib.io.tables.formats.base import Format, reporting_damage
from otlib.io.tables.formats.frames import labelled, typed_columns
from otlib.io.tables.formats.isolation import call_apart
from otlib.tables.cells import Cells
from otlib.tables.messages import quote
from otlib.tables.request import Request

_CARD = 80  # a transport file is made of records of this size, and does not count its rows


def _read(program: str, reader: str, path: Path, request: Request) -> Cells:
    def load(**options: Any) -> Any:
        read = partial(call_apart, "pyreadstat", reader, str(path), output_format="dict", **options)
        with reporting_damage(f"{program} file"):
            try:
                return read(**{"encoding": request.encoding} if request.encoding else {})
            except RuntimeError as error:  # old files name no code page
                if request.encoding or not re.search("decode|encoding|convert", str(error)):
                    raise
                found = read(encoding="WINDOWS-1252")
        if not options.get("metadataonly"):
            request.notes.append("Read as Windows-1252. If names look garbled, give --encoding.")
        return found

    if reader == "read_xport" and path.stat().st_size % _CARD:
        raise ValueError("the SAS file is cut short. Save it again.")
    about = load(metadataonly=True)[1]
    limits.check_shape(about.number_rows or 0, about.number_columns)
    # Some files do not state their length: one row past the limit then shows that it is passed.
    most = min(limits.MAX_ROWS, limits.MAX_CELLS // max(about.number_columns, 1))
    values, about = load(**{} if about.number_rows else {"row_limit": most + 1})
    for name, labels in (about.variable_value_labels | _catalogue(path, about, request)).items():
        ordinal = about.variable_measure.get(name) == "ordinal"
        values[name] = labelled(name, values[name], labels, ordinal, request)
    return typed_columns(values.items())


def _catalogue(path: Path, about: Any, request: Request) -> dict[str, Any]:
    """SAS keeps value labels in a file of their own."""
    beside = path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")
    found = next(filter(Path.is_file, beside), None)
    if path.suffix.lower() != ".sas7bdat" or found is None:
        return {}
    with reporting_damage(f"catalogue {found.name}"):
        sets = call_apart("pyreadstat", "read_sas7bcat", str(found))[1].value_labels
    request.notes.append(f"Read the value labels from {quote(found.name)}.")
    return {name: sets[key] for name, key in about.variable_to_label.items() if key in sets}


STATA = Format(
    partial(_read, "Stata", "read_dta"), rb"<stata_dta>|[h-s][\x01\x02]\x01\0", (".dta",)
)
SPSS = Format(partial(_read, "SPSS", "read_sav"), rb"\$FL[23]", (".sav", ".zsav"))
SPSS_PORTABLE = Format(partial(_read, "SPSS", "read_por"), endings=(".por",), is_text=True)
SAS = Format(partial(_read, "SAS", "read_sas7bdat"), rb"\0{12}\xc2\xea\x81\x60", (".sas7bdat",))
SAS_TRANSPORT = Format(partial(_read, "SAS", "read_xport"), rb"HEADER RECORD\*{7}LIB", (".xpt",))
