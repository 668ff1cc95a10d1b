"""Arrays and sound."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from otlib._text import count
from otlib.io.recordings.arrays import array_channels, open_array, with_gaps
from otlib.io.recordings.sound import load_sound
from otlib.io.rewriting.change import Removal
from otlib.tables.messages import naming
from otlib.tables.request import Request

_FORMATS = {"WAVE": "WAV", "AIF": "AIFF", "AIFC": "AIFF", "OGA": "OGG", "OPUS": "OGG"}
_LOSSY = ("MP3", "OGG")
_BLOCK = 1 << 14  # libsndfile's Vorbis encoder keeps a whole block on the stack


def rewrite_array(path: Path, out: Path, removal: Removal, request: Request) -> None:
    stored = open_array(path)
    array = np.array(stored, stored.dtype if stored.dtype.kind == "f" else float)
    if stored.dtype != array.dtype:
        removal.notes.append(f"Wrote floats in place of {stored.dtype}.")
    views = array_channels(array)
    channels = with_gaps(views, request)
    removal.apply_to(channels)
    for name, samples in channels.items():
        np.copyto(views[name], samples, where=~np.isnan(samples))
    with out.open("wb") as file:
        np.save(file, array)


def rewrite_sound(paths: Sequence[Path], out: Path, removal: Removal) -> None:
    """Several files become the channels of one."""
    channels, header = load_sound(paths, removal.notes)
    with naming(", ".join(map(str, paths))):
        removal.apply_to(channels)
    samples, ending = np.column_stack(list(channels.values())), out.suffix[1:].upper()
    container = header.format if out.suffix == paths[0].suffix else _FORMATS.get(ending, ending)
    usual = "OPUS" if ending == "OPUS" else soundfile.default_subtype(container)
    subtype = header.subtype if soundfile.check_format(container, header.subtype) else usual
    if subtype.startswith("MPEG") and container != "MP3":
        subtype = usual
    if container in _LOSSY:
        removal.notes.append(f"{container} loses a little at each saving; .flac would not.")
    if subtype not in ("FLOAT", "DOUBLE") and (clipped := np.sum(np.abs(samples) > 1)):
        removal.notes.append(f"Clipped {count(clipped, 'value')} at full scale.")
    shape = header.samplerate, samples.shape[1], subtype
    try:
        with (
            out.open("wb") as file,
            soundfile.SoundFile(file, "w", *shape, format=container) as own,
        ):
            for start in range(0, len(samples), _BLOCK):
                own.write(samples[start : start + _BLOCK])
    except soundfile.LibsndfileError as error:
        raise ValueError(
            f"{out.name}: {container} cannot hold {count(samples.shape[1], 'channel')} at "
            f"{header.samplerate} Hz ({error.error_string}) Write a .wav file."
        ) from error
