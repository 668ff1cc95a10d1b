"""Write a stream as a FIF file, block by block."""

import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from otlib.ica.mne_bridge import import_mne
from otlib.io.recordings.stream import Stream


def write_raw(path: Path, stream: Stream, info: Any, like: Any, precise: bool = False) -> None:
    """Write samples that `info` describes, with the times and annotations of the Raw `like`."""
    mne, read, first = import_mne(), stream.reader(), like.first_samp

    # A Raw that is not loaded asks its subclass for each buffer, as it does MNE's own readers.
    class Streamed(mne.io.BaseRaw):  # type: ignore[name-defined]
        def _read_segment_file(
            self, data: np.ndarray, channels: Any, _: int, start: int, stop: int, *scales: Any
        ) -> None:
            data[:] = read(start - first, stop - first).T[channels]

    raw = Streamed(info.copy(), first_samps=[first], last_samps=[first + stream.length - 1])
    marks = like.annotations.copy()
    if marks.orig_time is None:  # then MNE adds the first sample's time again
        marks.onset -= like.first_time
    if info.ch_names != like.ch_names:
        marks.ch_names.fill(())
    raw.set_annotations(marks).rename_channels(ascii_names(info.ch_names))
    raw.save(path, fmt="double" if precise else "single")


def ascii_names(names: list[str]) -> dict[str, str]:
    """Respell the names that FIF cannot hold. Accents go, and other letters become numbers."""
    changed: dict[str, str] = {}
    for name in names:
        if not name.isascii():
            letters = (
                x for x in unicodedata.normalize("NFKD", name) if not unicodedata.combining(x)
            )
            plain = "".join(x if x.isascii() else f"u{ord(x):04x}" for x in letters)
            while plain in {*names, *changed.values()}:
                plain += "_"
            changed[name] = plain
    return changed
