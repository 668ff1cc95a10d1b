"""What MNE opens."""

from pathlib import Path
from typing import Any

import numpy as np

from otlib._extras import import_extra
from otlib.ica.mne_bridge import import_mne, samples_of
from otlib.io.recordings.eeg import is_continuous, open_recording
from otlib.io.rewriting.change import Removal
from otlib.tables.messages import listing
from otlib.tables.names import tidy

_FIF = (".fif", ".fif.gz")
_EXPORTERS = {".edf": "edfio", ".bdf": "edfio", ".set": "eeglabio", ".vhdr": "pybv"}


def rewrite_eeg(path: Path, out: Path, removal: Removal) -> None:
    ending = out.suffix.lower()
    exporter = _EXPORTERS.get(ending)
    library = import_extra(exporter, "mne", f"Writing {ending}") if exporter else None
    with import_mne().use_log_level("error"):
        inst = open_recording(path)
        places = {tidy(name): k for k, name in enumerate(inst.ch_names)}
        removal.check(places)
        picks = [places[name] for name in removal.channels]
        if ending in (".edf", ".bdf") and ending == path.suffix.lower():
            _rewrite_edf(library, path, out, inst, picks, removal)
            return
        cleaned = removal.applied(samples_of(inst, picks, None).T).T
        if not is_continuous(inst):
            cleaned = cleaned.reshape(len(picks), len(inst), -1).swapaxes(0, 1)
        inst.apply_function(lambda _: cleaned, picks=picks, channel_wise=False)
        if library is None:
            precise = getattr(inst, "orig_format", None) == "double" and path.name.endswith(_FIF)
            inst.save(out, fmt="double" if precise else "single")
        elif is_continuous(inst):
            inst.export(out, physical_range="channelwise")
        elif ending == ".set":
            inst.export(out)
        else:
            raise ValueError(f"{ending} cannot hold epochs. Write a .fif or .set file.")


def _rewrite_edf(
    edfio: Any, path: Path, out: Path, raw: Any, picks: list[int], removal: Removal
) -> None:
    """MNE would resample the slower channels and write a new header. This touches neither."""
    if out.suffix.lower() == ".edf":
        file = edfio.read_edf(path, lazy_load_data=False, header_encoding="latin-1")
    else:
        file = edfio.read_bdf(path, header_encoding="latin-1")
    signals = [file.signals[k] for k in picks]
    if len({signal.sampling_frequency for signal in signals}) > 1:
        raise ValueError("the fitted channels differ in their rates. Write a .fif file.")
    units = np.array(
        [_unit(own.data, raw.get_data([k])) for own, k in zip(signals, picks, strict=True)]
    )
    before = np.column_stack([signal.data for signal in signals]) * units
    after, widened = removal.applied(before), []
    for signal, unit, old, new in zip(signals, units, before.T, after.T, strict=True):
        if not np.array_equal(old, new):
            values = new / unit
            fits = signal.physical_min <= values.min() and values.max() <= signal.physical_max
            signal.update_data(values, keep_physical_range=fits)
            if not fits:
                widened.append(signal.label)
    if widened:
        removal.notes.append(f"Changed the physical range of {listing(widened)} to hold them.")
    file.write(out)


def _unit(stored: np.ndarray, read: np.ndarray) -> float:
    """The power of 1000 by which MNE multiplied a channel."""
    ratio = np.abs(read).mean() / np.abs(stored).mean() if stored.any() else 1
    return float(1000.0 ** np.round(np.log10(ratio) / 3))
