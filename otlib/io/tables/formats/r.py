"""R's .rds and .rda. They are compressed, and so arrive here unpacked."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib._extras import import_extra
from otlib.io.tables.formats.base import Format, head_of, pick, reporting_damage
from otlib.io.tables.formats.decoding import check_encoding
from otlib.io.tables.formats.frames import (
    DAY,
    clock_times,
    durations,
    month_starts,
    timestamps,
    typed_columns,
)
from otlib.io.tables.formats.labels import Labelled, with_labels
from otlib.tables.cells import Cells
from otlib.tables.messages import quote
from otlib.tables.request import Request

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}
_FIRST_YEAR = 1000  # a ts that starts before it counts something else
_ONE_WAY = 0.6  # of the steps; in several series the time starts again now and then


class _Frame(dict[str, Any]):
    """A data frame's columns, without its row names."""


@dataclass(frozen=True)
class _Series:
    """A vector or a matrix with a time for each row: a ts, a zoo or an xts."""

    values: Any
    times: Any


def _read(path: Path, request: Request) -> Cells:
    rdata = import_extra("rdata", "formats", "Reading R's files")
    check_encoding(request.encoding)
    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP) | _CLASSES
    classes["difftime"] = partial(_difftime, timed=bool(request.time))
    ending = ".rda" if head_of(path).startswith(b"RD") else ".rds"
    with reporting_damage("R file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes such as a tibble, whose base class will do
        parsed = rdata.parser.parse_data(path.read_bytes(), extension=ending)
        converted = rdata.conversion.convert(
            parsed, constructor_dict=classes, default_encoding=request.encoding or "utf-8"
        )
        objects = converted if type(converted) is dict else {"data": converted}
        lengths = set(map(_vector_length, objects.values()))
        if len(objects) > 1 and len(lengths) == 1 and None not in lengths:
            objects = {"vectors": _Frame(objects)}
        tables = {
            str(name): _table(value)
            for name, value in objects.items()
            if isinstance(value, _Frame) or getattr(_untimed(value), "ndim", 0) == 2
        }
    table = tables[chosen := pick(list(tables), request, "data frame or matrix")]
    if len(objects) > 1:
        request.notes.append(f"Read the object {quote(chosen)}.")
    return typed_columns(with_labels(table, request))


def _untimed(value: Any) -> Any:
    return value.values if isinstance(value, _Series) else value


def _vector_length(value: Any) -> int | None:
    value = _untimed(value)
    is_vector = isinstance(value, pa.Array) or (isinstance(value, np.ndarray) and value.ndim == 1)
    return len(value) if is_vector else None


def _table(value: Any) -> list[tuple[str, Any]]:
    """List an object's columns. The times of a series come first."""
    columns = list(_columns("", value))
    if not isinstance(value, _Series):
        return columns
    name = "time"
    while name in dict(columns):
        name = f"index_{name}"
    return [*_columns(name, value.times), *columns]


def _columns(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A column can itself be a matrix or a data frame."""
    prefix, value = f"{name}." if name else "", _untimed(value)
    if isinstance(value, _Frame):
        for label, column in value.items():
            yield from _columns(prefix + label, column)
    elif getattr(value, "ndim", 0) == 2:
        named = value.coords.get(value.dims[1]) if hasattr(value, "dims") else None
        for j in range(width := value.shape[1]):
            label = f"x{j + 1}" if named is None else str(named.to_numpy()[j])
            yield from _columns(name if name and width == 1 else prefix + label, value[:, j])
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


def _dates(days: Any, _: Any) -> pa.Array:
    return timestamps(DAY * _floats(days))


def _months(years: Any, _: Any = None) -> pa.Array:
    return month_starts(12 * _floats(years), "0000")


def _ts(values: Any, attributes: dict[str, Any]) -> _Series:
    start, _, frequency = attributes["tsp"]
    times = start + np.arange(len(values)) / frequency
    dated = start >= _FIRST_YEAR and frequency in (1, 2, 3, 4, 6, 12)
    return _Series(values, _months(times) if dated else times)


def _xts(values: Any, attributes: dict[str, Any]) -> _Series:
    """Its index holds seconds since 1970, whatever class it is shown in."""
    return _Series(values, timestamps(_floats(attributes["index"]), zone="UTC"))


def _difftime(values: Any, attributes: dict[str, Any], timed: bool) -> Any:
    """A difftime is a measurement such as a wait, unless it runs one way through a time series."""
    numbers = _floats(values)
    steps = np.diff(numbers[numbers == numbers])
    if timed and max((steps >= 0).sum(), (steps <= 0).sum()) > _ONE_WAY * len(steps):
        return durations(numbers * _SECONDS[attributes["units"][0]])
    return numbers


def _integer64(values: Any, _: Any) -> np.ndarray:
    """The bit64 package keeps whole numbers in the bits of doubles, and the least one is NA."""
    return np.ma.masked_equal(np.asarray(values).view(np.int64), np.iinfo(np.int64).min)


def _labelled(values: Any, attributes: dict[str, Any]) -> Any:
    """The haven package keeps the labels and missing values of Stata and SPSS as attributes."""
    if values.dtype.kind not in "iuf":
        return values
    labels = attributes.get("labels", ())
    words = labels.to_series() if hasattr(labels, "dims") else {}
    missing = [(code, code) for code in attributes.get("na_values", [])]
    if "na_range" in attributes:
        missing.append(tuple(attributes["na_range"]))
    return Labelled(_floats(values), {code: word for word, code in words.items()}, missing)


_CLASSES: dict[str, Callable[[Any, Any], Any]] = {
    "data.frame": lambda columns, _: _Frame(columns),
    "haven_labelled": _labelled,
    "integer64": _integer64,
    "POSIXct": lambda seconds, _: timestamps(_floats(seconds), zone="UTC"),
    "POSIXlt": _date_from_parts,
    "ts": _ts,
    "xts": _xts,
    "zoo": lambda values, attributes: _Series(values, attributes["index"]),
    **dict.fromkeys(("hms", "ITime"), lambda seconds, _: clock_times(_floats(seconds))),
    **dict.fromkeys(("Date", "yearweek", "yearmonth", "yearquarter"), _dates),
    **dict.fromkeys(("yearmon", "yearqtr"), _months),
}

R = Format(
    _read, rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n", (".rds", ".rda", ".rdata")
)
