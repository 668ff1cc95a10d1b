"""Read signals that are not tables: NumPy arrays and WAV files."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError

import numpy as np
import soundfile

from otlib.io import limits
from otlib.io.columns import without_codes
from otlib.io.messages import count, naming
from otlib.io.names import tidy
from otlib.io.table import Table, checked_table, choose

# A recorder that cannot seek leaves one of these where the length belongs; so does RF64.
_UNKNOWN_LENGTHS = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)


@dataclass(frozen=True)
class Sound:
    table: Table
    sample_rate: int
    subtype: str


def read_array(
    path: Path, columns: Sequence[str] | None, exclude: Sequence[str], missing: Sequence[str]
) -> Table:
    """Read a 2-D .npy file. Its longer axis is taken for the samples."""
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
    notes = []
    if array.shape[0] < array.shape[1]:
        array = array.T
        notes.append("The array is wider than long, so each of its rows is taken for a channel.")
    limits.check_shape(*array.shape)
    channels = {f"x{j + 1}": without_codes(channel, missing) for j, channel in enumerate(array.T)}
    return _as_table(channels, columns, exclude, notes)


def read_sound(
    paths: Sequence[Path], columns: Sequence[str] | None, exclude: Sequence[str]
) -> Sound:
    """Read WAV files that were recorded together, as the channels of one recording."""
    headers = [_sound_header(path) for path in paths]
    rate = headers[0].samplerate
    for path, header in zip(paths, headers, strict=True):
        if header.samplerate != rate:
            raise ValueError(
                f"{path}: its rate is {header.samplerate} Hz, but {paths[0]} has {rate} Hz. "
                "Resample the files to one rate."
            )
    length, notes = min(header.frames for header in headers), []
    if length < max(header.frames for header in headers):
        notes.append(f"The files differ in length: used the first {count(length, 'sample')}.")
    stems = [tidy(path.stem) for path in paths]
    if len(set(stems)) < len(stems):
        stems = [f"{stem} ({k})" for k, stem in enumerate(stems, 1)]
    with naming(", ".join(map(str, paths))):
        limits.check_shape(length, sum(header.channels for header in headers))
        channels = {}
        for path, stem in zip(paths, stems, strict=True):
            with path.open("rb") as file:
                samples = soundfile.read(file, frames=length, always_2d=True)[0]
            for k, channel in enumerate(samples.T, 1):
                name = f"x{k}" if len(paths) == 1 else f"{stem} {k}"
                channels[stem if samples.shape[1] == 1 else name] = channel
        return Sound(_as_table(channels, columns, exclude, notes), rate, headers[0].subtype)


def _as_table(
    channels: dict[str, np.ndarray],
    columns: Sequence[str] | None,
    exclude: Sequence[str],
    notes: list[str],
) -> Table:
    chosen = choose(list(channels), columns, exclude)
    values = {name: np.asarray(channels[name], dtype=float) for name in chosen}
    left_out = {name: "not chosen" for name in channels if name not in values}
    n_rows = len(next(iter(channels.values()), ()))
    return checked_table(values, np.arange(1, n_rows + 1), left_out, notes)


def _sound_header(path: Path) -> "soundfile._SoundFileInfo":
    with naming(path):
        limits.check_file(path)
        try:
            with path.open("rb") as file:
                header = soundfile.info(file)
        except soundfile.LibsndfileError as error:
            raise ValueError(
                f"this is not a whole WAV file ({error.error_string}) Export it again."
            ) from error
        if lost := _bytes_lost(path):
            raise ValueError(f"the file is cut short by {count(lost, 'byte')}. Export it again.")
        if not header.frames:
            raise ValueError("the file holds no samples. Export it again.")
        return header


def _bytes_lost(path: Path) -> int:
    """Compare the declared length with the file's: libsndfile reads a cut file in silence."""
    with path.open("rb") as file:
        signature = file.read(12)[:4]
        if signature not in (b"RIFF", b"RIFX", b"RF64"):
            return 0
        order, long_size = ">" if signature == b"RIFX" else "<", 0
        while len(chunk := file.read(8)) == 8:
            name, size = struct.unpack(f"{order}4sI", chunk)
            start = file.tell()
            if name == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            if name == b"data":
                size = long_size if size in _UNKNOWN_LENGTHS else size
                return max(0, start + size - path.stat().st_size)
            file.seek(start + size + size % 2)  # chunks are padded to an even length
    return 0
