"""Read NumPy arrays."""

from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError

import numpy as np

from otlib.io import limits
from otlib.io.columns import without_codes
from otlib.io.table import Table, checked_table, choose, flat_channels


def open_array(path: Path) -> np.ndarray:
    limits.check_file(path)
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, SyntaxError, TokenError) as error:
        raise ValueError(
            f"the file is damaged, cut short or holds Python objects ({error}). "
            "Save a numeric array again with numpy.save."
        ) from error
    if array.ndim != 2 or array.dtype.kind not in "iuf":
        raise ValueError(
            f"it holds {array.dtype} in the shape {array.shape}. "
            "Save a 2-D array of real numbers, samples by channels."
        )
    limits.check_shape(max(array.shape), min(array.shape))
    return array


def array_channels(array: np.ndarray) -> dict[str, np.ndarray]:
    """Views. The longer axis is taken for the samples."""
    rows = array if array.shape[0] < array.shape[1] else array.T
    return {f"x{j}": channel for j, channel in enumerate(rows, 1)}


def read_array(
    path: Path, columns: Sequence[str] | None, exclude: Sequence[str], missing: Sequence[str]
) -> Table:
    array, notes = open_array(path), []
    if array.shape[0] < array.shape[1]:
        notes.append("The array is wider than long, so each of its rows is taken for a channel.")
    channels = {name: without_codes(own, missing) for name, own in array_channels(array).items()}
    return as_table(channels, columns, exclude, notes)


def as_table(
    channels: dict[str, np.ndarray],
    columns: Sequence[str] | None,
    exclude: Sequence[str],
    notes: list[str],
) -> Table:
    chosen = choose(list(channels), columns, exclude)
    values = {name: np.asarray(channels[name], dtype=float) for name in chosen}
    left_out = {name: "not chosen" for name in channels if name not in values}
    left_out |= flat_channels(values) if columns is None else {}
    values = {name: channel for name, channel in values.items() if name not in left_out}
    n_rows = len(next(iter(channels.values()), ()))
    return checked_table(values, np.arange(1, n_rows + 1), left_out, notes)
