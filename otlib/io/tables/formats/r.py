"""R's .rds and .rda. They are compressed, and so arrive here unpacked."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib._extras import import_extra
from otlib.io.tables.formats.base import Format, head_of, pick, reporting_damage
from otlib.io.tables.formats.frames import labelled, typed_columns
from otlib.tables.cells import Cells
from otlib.tables.messages import quote
from otlib.tables.request import Request


class _Frame(dict[str, Any]):
    """A data frame's columns, without its row names."""


@dataclass(frozen=True)
class _Labelled:
    """A column that the haven package read from Stata or SPSS."""

    values: Any
    attributes: dict[str, Any]

    def __len__(self) -> int:
        return len(self.values)


def _read(path: Path, request: Request) -> Cells:
    rdata = import_extra("rdata", "formats", "Reading R's files")
    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP) | {
        "data.frame": lambda columns, _: _Frame(columns),
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_floats(seconds), unit="s", utc=True),
        "haven_labelled": _Labelled,
        "POSIXlt": _date_from_parts,
        "ts": lambda values, _: values,
    }
    ending = ".rda" if head_of(path).startswith(b"RD") else ".rds"
    with reporting_damage("R file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes such as a tibble, whose base class will do
        parsed = rdata.parser.parse_data(path.read_bytes(), extension=ending)
        found = rdata.conversion.convert(
            parsed, constructor_dict=classes, default_encoding=request.encoding or "utf-8"
        )
        objects = found if type(found) is dict else {"data": found}
        shapes = {np.shape(own) if isinstance(own, np.ndarray) else () for own in objects.values()}
        if len(objects) > 1 and len(shapes) == 1 and len(shapes.pop()) == 1:
            objects = {"vectors": _Frame(objects)}
        tables = {
            str(name): list(_columns("", value))
            for name, value in objects.items()
            if isinstance(value, _Frame) or getattr(value, "ndim", 0) == 2
        }
    table = tables[chosen := pick(list(tables), request, "data frame or matrix")]
    if len(objects) > 1:
        request.notes.append(f"Read the object {quote(chosen)}.")
    return typed_columns(
        (name, _with_labels(name, own, request) if isinstance(own, _Labelled) else own)
        for name, own in table
    )


def _columns(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A column can itself be a matrix or a data frame."""
    prefix = f"{name}." if name else ""
    if isinstance(value, _Frame):
        for own, column in value.items():
            yield from _columns(prefix + own, column)
    elif getattr(value, "ndim", 0) == 2:
        named = value.coords.get(value.dims[1]) if hasattr(value, "dims") else None
        for j in range(width := value.shape[1]):
            own = f"x{j + 1}" if named is None else str(named.to_numpy()[j])
            yield from _columns(name if name and width == 1 else prefix + own, value[:, j])
    else:
        yield name, value.to_numpy() if hasattr(value, "dims") else value


def _date_from_parts(parts: dict[str, Any], _: Any) -> pd.Series:
    names = {"year": "year", "mon": "month", "mday": "day", "hour": "hour", "min": "minute"}
    table = pd.DataFrame(
        {to: _floats(parts[key]) for key, to in (names | {"sec": "second"}).items()}
    )
    return pd.to_datetime(table + np.array([1900, 1, 0, 0, 0, 0]), errors="coerce")


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _with_labels(name: str, column: _Labelled, request: Request) -> Any:
    if column.values.dtype.kind not in "iuf":
        return column.values
    codes, labels = _floats(column.values), column.attributes.get("labels", ())
    low, high = column.attributes.get("na_range", (np.inf, np.inf))
    declared = np.isin(codes, column.attributes.get("na_values", []))
    codes[declared | ((low <= codes) & (codes <= high))] = np.nan
    words = labels.to_series() if hasattr(labels, "dims") else {}
    return labelled(name, codes, {code: word for word, code in words.items()}, False, request)


R = Format(
    _read, rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n", (".rds", ".rda", ".rdata")
)
