"""Long logs that come as frames, whose index may hold the times or the signals' names."""

import numpy as np
import pandas as pd

from otlib.tables.cells import Cells, as_arrow
from otlib.tables.long.wide import widen
from otlib.tables.reading import name_columns
from otlib.tables.request import Request


def widen_frame(frame: pd.DataFrame, request: Request) -> tuple[pd.DataFrame, Request]:
    """Give each signal of a long log a column. Any other frame is given back as it is."""
    index = frame.index
    numbered = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    flat = frame if numbered else frame.reset_index(allow_duplicates=True)
    columns = [
        as_arrow(x.dt.to_timestamp() if isinstance(x.dtype, pd.PeriodDtype) else x)
        for _, x in flat.items()
    ]
    rows = index.to_numpy(np.int64) if numbered and index.is_unique else np.arange(len(frame))
    cells = Cells(list(map(str, flat.columns)), columns, rows)
    if not (widened := widen(cells, name_columns(cells.names, []), request)):
        return frame, request
    cells, request = widened
    wide = {name: x.to_pandas() for name, x in zip(cells.names, cells.columns, strict=True)}
    return pd.DataFrame(wide).set_axis(cells.row_numbers), request
