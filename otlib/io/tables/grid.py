"""The cells of a text file or a worksheet, before anything is known of their meaning."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from otlib.io import limits
from otlib.tables.cells import as_mask

_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u202f\u3000\ufeff"
_BATCH_ROWS = 500


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed text, of any lengths, stored end to end in one Arrow array."""

    cells: pa.Array
    starts: np.ndarray
    widths: np.ndarray
    row_numbers: np.ndarray  # as an editor or a spreadsheet shows them
    empty_rows: np.ndarray  # the numbers of the rows that hold nothing
    empty_widths: np.ndarray
    separator: str | None = None
    quotes_row_numbers: bool = False  # as R does, and it quotes no other number

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, list[str]]]) -> Self:
        """Pack (row number, cells) pairs, and drop the rows that hold nothing."""
        rows, n_cells = iter(rows), 0
        chunks = [pa.array([], pa.large_string())]
        shapes = [np.empty((0, 2), np.int64)]
        while batch := list(islice(rows, _BATCH_ROWS)):
            shapes.append(np.array([(number, len(row)) for number, row in batch]))
            n_cells += shapes[-1][:, 1].sum()
            limits.check_cells(n_cells)
            flat = pa.array([cell for _, row in batch for cell in row], pa.large_string())
            chunks.append(pc.utf8_trim(flat, _PADDING))
        cells = pa.concat_arrays(chunks)
        del chunks
        row_numbers, widths = np.concatenate(shapes).T
        starts = np.cumsum(widths) - widths
        filled = widths > 0
        filled[filled] = np.logical_or.reduceat(as_mask(pc.not_equal(cells, "")), starts[filled])
        empty = row_numbers[~filled], widths[~filled]
        return cls(cells, starts, widths, row_numbers, *empty)[filled]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return replace(
            self,
            starts=self.starts[rows],
            widths=self.widths[rows],
            row_numbers=self.row_numbers[rows],
        )

    def row(self, index: int) -> list[str]:
        return self.cells.slice(self.starts[index], self.widths[index]).to_pylist()

    def column(self, index: int) -> pa.Array:
        """The cells at one position; empty where a row is too short."""
        positions = pa.array(self.starts + index, mask=self.widths <= index)
        return self.cells.take(positions).fill_null("")

    def is_blank(self, index: int) -> bool:
        return not pc.any(pc.not_equal(self.column(index), "")).as_py()

    def places(self, header: int = 0) -> np.ndarray:
        """Each row's position, with the empty rows below row number `header` counted."""
        # A blank line under the header is layout, and so are those that follow most rows.
        counted = (self.empty_rows > self.row_numbers[0]) | (self.empty_widths > 1)
        empty = self.empty_rows[counted & (self.empty_rows > header)]
        before = np.diff(np.searchsorted(empty, self.row_numbers), prepend=0)
        extra = np.maximum(before - int(np.median(before)), 0)
        return np.arange(len(self)) + np.cumsum(extra)
