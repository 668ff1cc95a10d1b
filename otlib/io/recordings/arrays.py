"""Read NumPy arrays."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from otlib.io import limits
from otlib.tables.checks import checked_table
from otlib.tables.codes import without_declared
from otlib.tables.messages import gathering
from otlib.tables.request import Request
from otlib.tables.suspects import settle
from otlib.tables.table import Table, choose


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


def read_array(path: Path, request: Request) -> Table:
    array = open_array(path)
    if array.shape[0] < array.shape[1]:
        request.notes.append("The array is wider than long, so each of its rows is a channel.")
    return as_table(with_gaps(array_channels(array), request), request)


def with_gaps(channels: dict[str, np.ndarray], request: Request) -> dict[str, np.ndarray]:
    """Floats, with NaN for the codes of missing values."""
    channels = {
        name: without_declared(np.array(own, float), request.missing)
        for name, own in channels.items()
    }
    return settle(channels, [], request)


def as_table(channels: dict[str, np.ndarray], request: Request) -> Table:
    chosen = choose(list(channels), request.columns, request.exclude)
    values = {name: np.asarray(channels[name], dtype=float) for name in chosen}
    left_out = {name: "not chosen" for name in channels if name not in values}
    n_rows = len(next(iter(channels.values()), ()))
    with gathering(request.problems):
        return checked_table(values, np.arange(1, n_rows + 1), left_out, request)
