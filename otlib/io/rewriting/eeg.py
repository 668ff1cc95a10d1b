"""Write what MNE opens without some sources, and read it back before it is published."""

from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from otlib.io.recordings.fif import ascii_names, write_raw
from otlib.io.recordings.kinds import header_of
from otlib.io.recordings.opening import (
    is_continuous,
    mne_warnings,
    open_recording,
    outside,
    slower_channels,
    stream_of,
)
from otlib.io.recordings.stream import Stream
from otlib.io.rewriting.change import Removal
from otlib.io.rewriting.edf import patch_edf, write_edf
from otlib.io.rewriting.float_files import write_brainvision, write_eeglab
from otlib.io.rewriting.headers import compare_headers
from otlib.io.rewriting.verify import NotHeldError, compare_samples
from otlib.tables.messages import listing

_FIF = (".fif", ".fif.gz")
_ROUNDING = 3e-7  # what single precision and a scale do to a whole number


def rewrite_eeg(path: Path, out: Path, removal: Removal) -> None:
    with mne_warnings():
        inst = open_recording(path := header_of(path))
        cleaned, ending = removal.cleaned(stream_of(inst)), out.suffix.lower()
        if ending in (".edf", ".bdf") and ending == path.suffix.lower():
            picks = list(map(cleaned.names.index, removal.channels))
            # MNE may resample a channel, which can enlarge a rounding.
            resolution, triggers = 2 * patch_edf(path, out, inst, picks, removal), None
        else:
            resolution, triggers = np.zeros(1), _triggers(cleaned, removal.channels)
            cleaned = cleaned.map(lambda block: np.where(triggers, np.rint(block), block))
            _write(path, out, inst, cleaned, triggers)
            if is_continuous(inst) and (slower := slower_channels(inst)):
                removal.notes.append(f"Resampled {listing(slower)} to {inst.info['sfreq']:g} Hz.")
        try:
            written = open_recording(out)
        except ValueError as error:
            raise NotHeldError(f"MNE could not open it again ({error.__cause__})") from error
        acquired = outside(inst, "bad_acq_skip")  # FIF stores nothing where nothing was recorded
        compare_samples(cleaned, stream_of(written), resolution, triggers, acquired)
        removal.notes.extend(compare_headers(inst, written, out))


def _triggers(stream: Stream, fitted: list[str]) -> np.ndarray:
    """Mark the channels of whole numbers, since few formats say which ones hold codes."""
    whole = ~np.isin(stream.names, fitted)
    for block in stream.blocks() if whole.any() else ():
        values = block[:, whole]
        slack = np.minimum(_ROUNDING * np.abs(values), 0.1)
        whole[whole] = (np.abs(values - np.rint(values)) <= slack).all(axis=0)
    return whole


def _write(path: Path, out: Path, inst: Any, cleaned: Stream, triggers: np.ndarray) -> None:
    if (ending := out.suffix.lower()) == ".set":
        write_eeglab(path, out, inst, cleaned, triggers)
    elif out.name.lower().endswith(_FIF):
        _write_fif(path, out, inst, cleaned, triggers)
    elif not is_continuous(inst):
        raise NotHeldError("the format has no epochs")
    elif ending == ".vhdr":
        write_brainvision(path, out, inst, cleaned, triggers)
    else:
        write_edf(out, inst, cleaned, triggers)


def _write_fif(path: Path, out: Path, inst: Any, cleaned: Stream, triggers: np.ndarray) -> None:
    info = inst.info.copy()
    for channel in compress(info["chs"], triggers):  # a scale would leave a code a hair short
        channel |= {"cal": 1.0, "range": 1.0}
    if is_continuous(inst):
        precise = inst.orig_format in ("double", "int") and path.name.lower().endswith(_FIF)
        write_raw(out, cleaned, info, inst, precise)
        return
    samples = cleaned.whole().reshape(len(inst), len(inst.times), -1).swapaxes(1, 2)
    copy = inst.copy()
    copy.info = info
    copy.apply_function(lambda _: samples, np.arange(len(triggers)), channel_wise=False)
    copy.rename_channels(ascii_names(inst.ch_names)).save(out)
