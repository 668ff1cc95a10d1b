"""Read and write NumPy arrays, and make a table of any signal."""

from dataclasses import replace
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib.format import open_memmap
from numpy.typing import DTypeLike
from scipy.signal.windows import tukey

from otlib.io import limits
from otlib.io.recordings.stream import Stream, ample_samples, excerpt, excerpt_note
from otlib.tables.checks import checked_table
from otlib.tables.codes import without_declared
from otlib.tables.messages import gathering
from otlib.tables.request import Request
from otlib.tables.suspects import settle
from otlib.tables.table import Table, choose

_STRETCHES = 64  # few and long, since the prefilter needs samples that follow each other
_FADED = 0.01  # of a stretch


def open_array(path: Path) -> np.ndarray:
    limits.check_file(path, streamed=True)
    try:
        array = open_memmap(path, mode="r")
    except (ValueError, SyntaxError, TokenError) as error:
        raise ValueError(
            f"the file is damaged, cut short or holds Python objects ({error}). "
            "Save a numeric array again with numpy.save."
        ) from error
    if array.ndim != 2 or array.dtype.kind not in "iuf" or not array.size:
        raise ValueError(
            f"it holds {array.dtype} in the shape {array.shape}. "
            "Save a 2-D array of real numbers, samples by channels."
        )
    limits.check_signal(max(array.shape), min(array.shape))
    return array


def is_wide(array: np.ndarray) -> bool:
    """The longer axis is taken for the samples."""
    return array.shape[0] < array.shape[1]


def array_stream(path: Path) -> Stream:
    def read(start: int, stop: int) -> np.ndarray:
        array = open_array(path)  # a map that stayed open would keep every page in memory
        return np.array((array.T if is_wide(array) else array)[start:stop], float)

    width, length = sorted(open_array(path).shape)
    return Stream.reading([f"x{j}" for j in range(1, width + 1)], length, read)


def write_array(path: Path, stream: Stream, dtype: DTypeLike = float, wide: bool = False) -> None:
    shape = (len(stream.names), stream.length) if wide else (stream.length, len(stream.names))
    open_memmap(path, "w+", dtype, shape)
    for rows, block in stream:
        array = open_memmap(path, "r+")
        (array.T if wide else array)[rows] = block
        array.flush()


def read_array(path: Path, request: Request, n_samples: int | None) -> tuple[Stream, Table]:
    if is_wide(open_array(path)):
        request.notes.append("The array is wider than long, so each of its rows is a channel.")
    stream = with_gaps(array_stream(path).held(), request)
    return stream, as_table(stream, request, n_samples)


def with_gaps(stream: Stream, request: Request) -> Stream:
    """Put NaN for the codes of missing values. An excerpt tells which numbers are codes."""
    stream = stream.map(lambda block: without_declared(block, request.missing))
    samples = stream.take(_fitted(stream, None))
    settled = settle(dict(zip(stream.names, samples.T, strict=True)), [], request)
    codes = [np.unique(x[np.isnan(y)]) for x, y in zip(samples.T, settled.values(), strict=True)]

    def blank(block: np.ndarray) -> np.ndarray:
        return np.where(np.column_stack(list(map(np.isin, block.T, codes))), np.nan, block)

    return stream.map(blank)


def as_table(stream: Stream, request: Request, n_samples: int | None) -> Table:
    """Give the samples to fit: all of a short stream, and an excerpt of a long one."""
    chosen = choose(stream.names, request.columns, request.exclude)
    left_out = {name: "not chosen" for name in stream.names if name not in chosen}
    samples = stream.select(chosen).take(positions := _fitted(stream, n_samples))
    if len(positions) < stream.length:
        request.notes.append(excerpt_note(len(positions), stream.length))
        _fade(samples)
    values = dict(zip(chosen, samples.T, strict=False))
    with gathering(request.problems):
        table = checked_table(values, positions + 1, left_out, request)
    return replace(
        table, data=table.data.set_axis(table.row_numbers - 1), n_rows_read=stream.length
    )


def _fade(samples: np.ndarray) -> None:
    """Bring each stretch's ends to the mean, or a prefilter would take the joints for clicks."""
    length = max(len(samples) // _STRETCHES, 1)
    gains = np.tile(tukey(length + 2, _FADED)[1:-1], len(samples) // length)
    for channel in samples.T:
        if (finite := channel[np.isfinite(channel)]).size:
            channel[:] = finite.mean() + gains * (channel - finite.mean())


def _fitted(stream: Stream, n_samples: int | None) -> np.ndarray:
    return excerpt(stream.length, n_samples or ample_samples(len(stream.names)), _STRETCHES)
