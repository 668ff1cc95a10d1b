"""Long logs that come as frames, whose index may hold the times or the signals' names."""

from dataclasses import replace

import numpy as np
import pandas as pd

from otlib.tables.frames import frame_cells
from otlib.tables.indexes import SERIES
from otlib.tables.long.wide import widen
from otlib.tables.reading import name_columns
from otlib.tables.request import Request


def widen_frame(frame: pd.DataFrame, request: Request) -> tuple[pd.DataFrame, Request]:
    """Give each signal of a long log a column. Any other frame is given back as it is."""
    index = frame.index
    numbered = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    flat = frame if numbered else _with_index_as_columns(frame)
    rows = index.to_numpy(np.int64) if numbered and index.is_unique else np.arange(len(frame))
    log = replace(frame_cells(flat), row_numbers=rows, places=None)
    if not (widened := widen(log, name_columns(log.names, []), request)):
        return frame, request
    table, request = widened
    wide = {name: x.to_pandas() for name, x in zip(table.names, table.columns, strict=True)}
    return pd.DataFrame(wide).set_axis(table.row_numbers), request


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Frames that were stacked have a level that tells them apart, and one that counts rows."""
    index = frame.index
    if index.nlevels == 2 and index.names[0] == SERIES:
        frame = frame.rename_axis(["series id", index.names[1]])
    if index.nlevels == 2 and index.names[1] is None and index.dtypes.iloc[1].kind in "iu":
        frame = frame.droplevel(1)
    return frame.reset_index(allow_duplicates=True)
