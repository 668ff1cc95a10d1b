"""Write an array or a sound without some sources, and read it back before it is published."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from otlib._text import count
from otlib.io.recordings.arrays import array_stream, is_wide, open_array, with_gaps, write_array
from otlib.io.recordings.sound import chunks, open_sound
from otlib.io.recordings.sources import wav_container
from otlib.io.recordings.stream import Stream
from otlib.io.rewriting.change import Removal
from otlib.io.rewriting.verify import NotHeldError, compare_samples
from otlib.tables.messages import naming
from otlib.tables.request import Request

_FORMATS = {"WAVE": "WAV", "AIF": "AIFF", "AIFC": "AIFF", "OGA": "OGG", "OPUS": "OGG"}
_BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOATS = ("FLOAT", "DOUBLE")
_CHUNKS = {
    b"cue ": "markers",
    b"bext": "broadcast header",
    b"iXML": "iXML header",
    b"smpl": "loops",
}
_MOST_CLIPPED = 0.001  # of the values: the tips of a few peaks
_BLOCK = 1 << 14  # libsndfile's Vorbis encoder keeps a whole block on the stack


def rewrite_array(path: Path, out: Path, removal: Removal, request: Request) -> None:
    array, stored = open_array(path), array_stream(path)
    dtype: Any = array.dtype if array.dtype.kind == "f" else np.dtype(float)
    if dtype != array.dtype:
        removal.notes.append(f"Wrote floats in place of {array.dtype}.")
    cleaned = removal.cleaned(with_gaps(stored, request))

    def with_codes() -> Iterator[np.ndarray]:
        for old, new in zip(stored.blocks(), cleaned.blocks(), strict=True):
            yield np.where(np.isnan(new), old, new)

    write_array(
        out, meant := Stream(stored.names, stored.length, with_codes), dtype, is_wide(array)
    )
    compare_samples(meant, array_stream(out), np.finfo(dtype).eps * np.abs(meant.extent()).max(0))


def rewrite_sound(paths: Sequence[Path], out: Path, removal: Removal) -> None:
    """Several files become the channels of one."""
    stream, header = open_sound(paths, removal.notes)
    with naming(", ".join(map(str, paths))):
        stream = removal.cleaned(stream)
    ending = out.suffix[1:].upper()
    container = header.format if out.suffix == paths[0].suffix else _FORMATS.get(ending, ending)
    subtype = "OPUS" if ending == "OPUS" else _subtype(container, header.subtype)
    if container == "WAV":
        container = wav_container(stream.length * len(stream.names), subtype)
    if subtype not in _FLOATS:
        stream = _clipped(stream, removal.notes)
    _write_sound(out, stream, paths[0], header.samplerate, subtype, container)
    read_back, written = open_sound([out], [])
    if written.samplerate != header.samplerate:
        raise NotHeldError(f"its rate would be {written.samplerate} Hz")
    if subtype in _BITS or subtype in _FLOATS or subtype.startswith("ALAC"):
        compare_samples(stream, read_back, 2.0 ** (1.01 - _BITS.get(header.subtype, 16)))
    else:  # a lossy coder keeps how it sounds, not the samples
        compare_samples(stream, read_back, np.inf)
        removal.notes.append(
            f"{container} ({subtype}) loses a little at each saving; .flac would not."
        )
    if added := read_back.length - stream.length:
        removal.notes.append(f"The coder added {count(added, 'sample')} at the end.")
    if lost := {_CHUNKS[x[0]] for path in paths for x in chunks(path) if x[0] in _CHUNKS}:
        removal.notes.append(f"{out.name} does not keep the input's {' or '.join(sorted(lost))}.")


def _subtype(container: str, stored: str) -> str:
    """Keep the input's sample format, or else take one that is no coarser."""
    wanted = [] if stored.startswith("MPEG") and container != "MP3" else [stored]
    wanted += ["PCM_24"] if stored in ("PCM_32", *_FLOATS) else []
    usable = (subtype for subtype in wanted if soundfile.check_format(container, subtype))
    return str(next(usable, soundfile.default_subtype(container)))


def _clipped(stream: Stream, notes: list[str]) -> Stream:
    if n_clipped := sum(np.sum(np.abs(block) > 1) for block in stream.blocks()):
        if n_clipped > _MOST_CLIPPED * stream.length * len(stream.names):
            raise NotHeldError(f"{count(n_clipped, 'value')} would be clipped at full scale")
        notes.append(f"Clipped {count(n_clipped, 'value')} at full scale.")
    return stream.map(lambda block: block.clip(-1, 1))


def _write_sound(
    out: Path, stream: Stream, tagged: Path, rate: int, subtype: str, container: str
) -> None:
    with tagged.open("rb") as stored, soundfile.SoundFile(stored) as sound:
        tags = sound.copy_metadata()
    try:
        with (
            out.open("wb") as file,
            soundfile.SoundFile(
                file, "w", rate, len(stream.names), subtype, format=container
            ) as sound,
        ):
            for tag, text in tags.items():
                with suppress(soundfile.LibsndfileError):  # not every format has a title
                    setattr(sound, tag, text)
            for block in stream.blocks():
                for start in range(0, len(block), _BLOCK):
                    sound.write(block[start : start + _BLOCK])
    except soundfile.LibsndfileError as error:
        raise NotHeldError(
            f"{container} cannot hold {count(len(stream.names), 'channel')} at {rate} Hz "
            f"({error.error_string.rstrip('.')})"
        ) from error
