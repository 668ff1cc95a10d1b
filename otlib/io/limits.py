"""Limits on an input's size, checked from its header or a scan before it is loaded."""

from pathlib import Path

MAX_BYTES = 4_000_000_000
MAX_ROWS = 50_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 250_000_000
MAX_SIGNAL_VALUES = 10_000_000_000  # of a recording that is read in blocks
MAX_LINE = 1_000_000
MAX_PACKING, PACKED_FREELY = 100, 500_000_000  # to unpack all of MAX_BYTES takes many seconds


def check_file(path: Path, streamed: bool = False) -> None:
    if path.exists() and not path.is_file():
        raise ValueError("this is a folder or a pipe. Give the path of a file.")
    size = path.stat().st_size
    if size == 0:
        raise ValueError("the file is empty. Save or export it again.")
    if not streamed:
        check_bytes(size)


def check_bytes(size: int, unpacked: bool = False) -> None:
    _check(size, MAX_BYTES, "bytes or more once unpacked" if unpacked else "bytes")


def check_unpacking(n_bytes: int, packed_bytes: int) -> None:
    check_bytes(n_bytes, unpacked=True)
    if n_bytes > max(PACKED_FREELY, MAX_PACKING * packed_bytes):
        raise ValueError(
            f"it unpacks to over {PACKED_FREELY:,} bytes and {MAX_PACKING} times its size, which "
            "is the limit. If it is a real table, unpack it first."
        )


def check_line(length: int) -> None:
    if length > MAX_LINE:
        raise ValueError(
            f"a line is longer than the limit of {MAX_LINE:,} characters. "
            "A table has one row a line."
        )


def check_so_far(n_rows: int, n_cells: int) -> None:
    _check(n_rows, MAX_ROWS, "rows or more")
    check_cells(n_cells)


def check_cells(n_cells: int) -> None:
    _check(n_cells, MAX_CELLS, "cells or more")


def check_shape(n_rows: int, n_columns: int) -> None:
    _check(n_rows, MAX_ROWS, "rows")
    _check(n_columns, MAX_COLUMNS, "columns")
    _check(n_rows * n_columns, MAX_CELLS, f"cells ({n_rows:,} rows by {n_columns:,} columns)")


def check_signal(n_samples: int, n_channels: int) -> None:
    _check(n_channels, MAX_COLUMNS, "channels")
    shape = f"{n_samples:,} samples of {n_channels:,} channels"
    _check(n_samples * n_channels, MAX_SIGNAL_VALUES, f"values ({shape})")


def _check(size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(
            f"it holds {size:,} {unit}, and the limit is {limit:,}. Save a part of it and use that."
        )
