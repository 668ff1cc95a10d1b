"""Read new rows as a model's own table was read, and find those between two times."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib.causal.model.model import CausalModel
from otlib.io.tables.reading import find_cells
from otlib.tables.dates import ORDER_CURE
from otlib.tables.frames import as_frame, frame_cells
from otlib.tables.long.wide import widen
from otlib.tables.messages import gathering
from otlib.tables.reading import name_columns
from otlib.tables.request import Request
from otlib.tables.times import StampReader
from otlib.tables.untimed import NONE

_READING = "header_row", "row_names", "separator", "encoding", "sheet", "long", "step", "missing"
_UNIX = 1e8  # seconds; a greater number is no year and no row


def reading_of(folder: Path | None) -> dict[str, Any]:
    """Give the options with which the table of a result folder was read."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        settings = json.loads(Path(folder or "", "result.json").read_bytes())["settings"]
        return {key: settings[key] for key in _READING if folder and settings.get(key) is not None}
    return {}


def read_rows(data: Any, model: CausalModel, request: Request) -> tuple[pd.DataFrame, pd.Index]:
    """Give the cells as they are, and each row's time, or else its number."""
    with gathering(request.problems):
        if isinstance(data, Path):
            cells, positions = find_cells(data, request)
        else:
            cells = frame_cells(frame := as_frame(data))
            positions = name_columns(cells.names, request.problems)
        lacking = not positions.keys() & set(model.names)
        if widened := lacking and model.recipe and widen(cells, positions, request):
            cells, positions = widened[0], name_columns(widened[0].names, request.problems)
        if widened or isinstance(data, Path):
            frame = pd.DataFrame(
                {name: cells.columns[j].to_pandas() for name, j in positions.items()}
            )
        elif not model.recipe and not isinstance(data, pd.DataFrame):
            frame = pd.DataFrame(data)
    if frame.empty:
        raise ValueError("the table has no rows.")
    offered = {name: j for name, j in positions.items() if name not in model.names}
    named = model.recipe.time if model.recipe and {*model.recipe.time} <= {*offered} else ()
    with suppress(ValueError):  # the model will refuse times that it needs and cannot read
        day_first = model.recipe.day_first if model.recipe else None
        group = model.recipe.group if model.recipe and model.recipe.group in offered else NONE
        reader = StampReader(cells, offered, (), [])
        times = reader.read(named or None, group, day_first).times
        if times is not None and not times.hasnans:
            # The flag that settles this belongs to `discover`, and the model remembers it.
            doubts = [note.removesuffix(ORDER_CURE) for note in reader.notes if ORDER_CURE in note]
            request.notes.extend(
                f"{doubt}Write dates as 2024-01-31 to be sure." for doubt in doubts
            )
            return frame, times.rename("time")
    dated = isinstance(frame.index, pd.DatetimeIndex)
    return frame, frame.index.rename("time") if dated else pd.Index(cells.row_numbers, name="row")


def between(labels: pd.Index, start: Any, end: Any) -> np.ndarray:
    """Mark the rows from `start` to `end`, both included."""
    chosen = np.ones(len(labels), bool)
    if start is not None:
        chosen &= labels >= _bound(labels, start, "--from")
    if end is not None:
        chosen &= labels <= _bound(labels, end, "--to")
    if not chosen.any():
        raise ValueError(
            f"no row lies between --from and --to. The {labels.name}s run from {labels.min()} to "
            f"{labels.max()}."
        )
    return chosen


def _bound(labels: pd.Index, value: Any, flag: str) -> Any:
    text = str(value).strip()
    try:
        if labels.dtype.kind == "m":
            return pd.Timedelta(text + ":00" * (text.count(":") == 1))
        if not isinstance(labels, pd.DatetimeIndex):
            return float(text)
        if re.fullmatch(r"[0-9.]+", text) and float(text) > _UNIX:
            moment = pd.Timestamp(float(text), unit="s", tz="UTC")
        elif re.fullmatch(r"\d\d?(:\d\d){1,2}", text) and labels.normalize().nunique() == 1:
            moment = pd.Timestamp(f"{labels[0].date()} {text}")
        else:
            moment = pd.Timestamp(pd.to_datetime(text, format="ISO8601"))
            if flag == "--to" and re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
                moment = pd.Period(text).end_time.floor("us")  # a day lasts to its end
    except (ValueError, OverflowError):
        raise ValueError(
            f"{flag} must be a {labels.name} such as {labels.min()}, not {text!r}."
        ) from None
    return moment.tz_convert(labels.tz) if moment.tz else moment.tz_localize(labels.tz)
