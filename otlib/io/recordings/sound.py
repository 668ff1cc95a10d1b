"""Read sound: WAV, FLAC, OGG, MP3 and whatever else libsndfile opens."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from otlib._text import count
from otlib.io import limits
from otlib.io.recordings.stream import Stream, block_length
from otlib.tables.messages import naming
from otlib.tables.names import tidy

# A recorder that cannot seek leaves one of these where the length belongs; so does RF64.
_UNKNOWN_LENGTHS = (0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)


def open_sound(
    paths: Sequence[Path], notes: list[str]
) -> tuple[Stream, "soundfile._SoundFileInfo"]:
    """Give the channels of files that were recorded together, and the first one's header."""
    headers = [_sound_header(path) for path in paths]
    rate = headers[0].samplerate
    for path, header in zip(paths, headers, strict=True):
        if header.samplerate != rate:
            raise ValueError(
                f"{path}: its rate is {header.samplerate} Hz, but {paths[0]} has {rate} Hz. "
                "Resample the files to one rate."
            )
    names = _channel_names([tidy(path.stem) for path in paths], [x.channels for x in headers])

    def blocks() -> Iterator[np.ndarray]:
        for parts in zip(*(_blocks(path, block_length(names)) for path in paths), strict=False):
            yield np.hstack([part[: min(map(len, parts))] for part in parts])

    with naming(", ".join(map(str, paths))):
        limits.check_signal(min(header.frames for header in headers), len(names))
    # A compressed file may hold fewer samples than it declares.
    if (length := sum(map(len, blocks()))) < max(header.frames for header in headers):
        lead = "The files differ in length" if len(paths) > 1 else "The file ends early"
        notes.append(f"{lead}: used the first {count(length, 'sample')}.")
    return Stream(names, length, blocks).held(), headers[0]


def chunks(path: Path) -> Iterator[tuple[bytes, int, int]]:
    """Give the name, start and declared size of each chunk of a WAV file."""
    with path.open("rb") as file:
        signature = file.read(12)[:4]
        order, long_size = ">" if signature == b"RIFX" else "<", 0
        while signature in (b"RIFF", b"RIFX", b"RF64") and len(chunk := file.read(8)) == 8:
            name, size = struct.unpack(f"{order}4sI", chunk)
            start = file.tell()
            if name == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            if name == b"data" and size in _UNKNOWN_LENGTHS:
                size = long_size
            yield name, start, size
            if name == b"data" and not 0 < size < path.stat().st_size:
                return
            file.seek(start + size + size % 2)  # chunks are padded to an even length


def _channel_names(stems: list[str], counts: list[int]) -> list[str]:
    names = []
    for stem, n in zip(stems, counts, strict=True):
        prefix = "x" if len(stems) == 1 else f"{stem} "
        names += [stem] if n == 1 else [f"{prefix}{k}" for k in range(1, n + 1)]
    if len(set(names)) == len(names):
        return names
    return _channel_names([f"{stem} ({k})" for k, stem in enumerate(stems, 1)], counts)


def _blocks(path: Path, length: int) -> Iterator[np.ndarray]:
    with naming(path), _whole_file(path) as file, soundfile.SoundFile(file) as sound:
        while len(block := sound.read(length, always_2d=True)):
            yield block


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
        limits.check_file(path, streamed=True)
        with _whole_file(path) as file:
            header = soundfile.info(file)
        # libsndfile reads a cut file in silence.
        end = next((start + size for name, start, size in chunks(path) if name == b"data"), 0)
        if (lost := end - path.stat().st_size) > 0:
            raise ValueError(f"the file is cut short by {count(lost, 'byte')}. Export it again.")
        if not header.frames:
            raise ValueError("the file holds no samples. Export it again.")
        return header
