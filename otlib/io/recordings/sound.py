"""Read sound: WAV, FLAC, OGG, MP3 and whatever else libsndfile opens."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from otlib._text import count
from otlib.io import limits
from otlib.io.recordings.arrays import as_table
from otlib.tables.messages import naming
from otlib.tables.names import tidy
from otlib.tables.request import Request
from otlib.tables.table import Table

# A recorder that cannot seek leaves one of these where the length belongs; so does RF64.
_UNKNOWN_LENGTHS = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)


@dataclass(frozen=True)
class Sound:
    table: Table
    sample_rate: int
    subtype: str


def read_sound(paths: Sequence[Path], request: Request) -> Sound:
    channels, header = load_sound(paths, request.notes)
    with naming(", ".join(map(str, paths))):
        return Sound(as_table(channels, request), header.samplerate, header.subtype)


def load_sound(
    paths: Sequence[Path], notes: list[str]
) -> tuple[dict[str, np.ndarray], "soundfile._SoundFileInfo"]:
    """The channels of files that were recorded together, and the first one's header."""
    headers = [_sound_header(path) for path in paths]
    rate = headers[0].samplerate
    for path, header in zip(paths, headers, strict=True):
        if header.samplerate != rate:
            raise ValueError(
                f"{path}: its rate is {header.samplerate} Hz, but {paths[0]} has {rate} Hz. "
                "Resample the files to one rate."
            )
    length = min(header.frames for header in headers)
    with naming(", ".join(map(str, paths))):
        limits.check_shape(length, sum(header.channels for header in headers))
    signals = [channel for path in paths for channel in _samples(path, length).T]
    length = min(map(len, signals))  # a compressed file may hold fewer than it declares
    if length < max(header.frames for header in headers):
        lead = "The files differ in length" if len(paths) > 1 else "The file ends early"
        notes.append(f"{lead}: used the first {count(length, 'sample')}.")
    names = _channel_names([tidy(path.stem) for path in paths], [own.channels for own in headers])
    return {name: own[:length] for name, own in zip(names, signals, strict=True)}, headers[0]


def _channel_names(stems: list[str], counts: list[int]) -> list[str]:
    names = []
    for stem, n in zip(stems, counts, strict=True):
        prefix = "x" if len(stems) == 1 else f"{stem} "
        names += [stem] if n == 1 else [f"{prefix}{k}" for k in range(1, n + 1)]
    if len(set(names)) == len(names):
        return names
    return _channel_names([f"{stem} ({k})" for k, stem in enumerate(stems, 1)], counts)


def _samples(path: Path, length: int) -> np.ndarray:
    with naming(path), _whole_file(path) as file:
        return soundfile.read(file, frames=length, always_2d=True)[0]


@contextmanager
def _whole_file(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except soundfile.LibsndfileError as error:
        kind = path.suffix[1:].upper()
        raise ValueError(
            f"this is not a whole {kind} file ({error.error_string}) Export it again."
        ) from error


def _sound_header(path: Path) -> "soundfile._SoundFileInfo":
    with naming(path):
        limits.check_file(path)
        with _whole_file(path) as file:
            header = soundfile.info(file)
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
