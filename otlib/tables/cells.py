"""The cells of a table by column, before anything is known of their meaning."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa


@dataclass(frozen=True)
class Cells:
    """A table's body under its header. A name is empty where the source gives none."""

    names: list[str]
    columns: list[pa.Array]
    row_numbers: np.ndarray
    places: np.ndarray | None = None  # of the rows, if empty ones were taken from between them
    separator: str | None = None


def as_mask(flags: pa.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def as_arrow(values: Any) -> pa.Array:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        cells = values
    else:
        try:
            cells = pa.array(values, from_pandas=True)
        except (pa.ArrowException, TypeError, OverflowError):  # complex, or of several types
            cells = pa.array([None if value is None else str(value) for value in values])
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
