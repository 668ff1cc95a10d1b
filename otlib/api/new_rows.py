"""Read new rows as a model's own table was read, and keep the model's folder safe."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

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


def check_out(out: Path, model: Path | None) -> None:
    if model and out.exists() and out.samefile(model if model.is_dir() else model.parent):
        raise ValueError(f"{out}: the result would replace the model. Give another --out.")
