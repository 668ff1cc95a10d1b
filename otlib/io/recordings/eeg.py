"""Read EEG, MEG and other recordings through MNE, continuous or in epochs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from otlib._text import count
from otlib.ica.mne_bridge import brain_channels, import_mne, samples_of
from otlib.io import limits
from otlib.io.recordings.channels import add_standard_positions, infer_types
from otlib.io.recordings.kinds import HEADERS
from otlib.tables.checks import check_sizes, constant_columns, constant_problem
from otlib.tables.names import tidy
from otlib.tables.table import Table, choose, left_out_notes

_UNTYPED = (".edf", ".bdf", ".gdf")
_BREAKS = ("bad", "edge", "boundary")  # annotations that no filter may reach across


@dataclass(frozen=True)
class Recording:
    inst: Any  # all channels, as MNE's Raw or Epochs
    picks: list[str]  # MNE's names for the columns of the table
    table: Table  # the good samples


def open_recording(path: Path) -> Any:
    """MNE's Raw or Epochs, loaded, just as the file has it."""
    mne, path = import_mne(), _header(path)
    if path.is_file():  # some formats are folders
        limits.check_file(path)
    try:
        inst = _open(mne, path)
    except Exception as error:  # each of MNE's readers fails in its own way
        raise _unreadable(path, error) from error
    if path.suffix.lower() in (".edf", ".bdf"):
        _check_edf_length(path, inst.n_times / inst.info["sfreq"])
    n_epochs = 1 if is_continuous(inst) else len(inst.events)
    limits.check_shape(n_epochs * len(inst.times), len(inst.ch_names))
    try:
        return inst.load_data()
    except Exception as error:
        raise _unreadable(path, error) from error


def is_continuous(inst: Any) -> bool:
    return isinstance(inst, import_mne().io.BaseRaw)


def read_eeg(
    path: Path, columns: Sequence[str] | None, exclude: Sequence[str], highpass: float | None
) -> Recording:
    """The good brain channels, or else the good signals of any kind, or those asked for."""
    with import_mne().use_log_level("warning"):
        inst = open_recording(path)
        reasons = infer_types(inst, typed=not path.name.lower().endswith(_UNTYPED))
        names = {tidy(name): name for name in inst.ch_names}
        chosen = choose(list(names), columns, exclude)
        left_out = {name: "not chosen" for name in names if name not in chosen}
        if columns is None:
            left_out |= _unfit(inst, [names[name] for name in chosen], reasons)
        notes = left_out_notes(left_out)
        if not (picks := [names[name] for name in chosen if name not in left_out]):
            raise ValueError(f"no good channel is left. {' '.join(notes)}".strip())
        inst.info["bads"] = [name for name in inst.info["bads"] if name not in picks]
        if add_standard_positions(inst):
            notes.append("The file has no positions: took standard ones from the channels' names.")
        missing = _mark_gaps(inst, picks)
        # Checked before the filter, which would blur a flat channel.
        data = _good_samples(inst, picks)
        if highpass:
            # MNE records the filter only if it reaches every brain channel.
            places = sorted(map(inst.ch_names.index, {*picks, *brain_channels(inst.info)}))
            inst.filter(highpass, None, picks=places, skip_by_annotation=_BREAKS)
            data = _good_samples(inst, picks)
    n_read = len(inst.times) * (1 if is_continuous(inst) else len(inst))
    if len(data) < n_read:
        notes.append(f"Fitted without {count(n_read - len(data), 'sample')} in bad spans or gaps.")
    if not is_continuous(inst):
        notes.append(f"Joined {count(len(inst), 'epoch')} end to end.")
    table = Table(data, notes, n_read, left_out, missing, data.index.to_numpy() + 1)
    return Recording(inst, picks, table)


def _open(mne: Any, path: Path) -> Any:
    name = path.name.lower()
    if name.endswith(".raw"):
        return mne.io.read_raw_egi(path)
    if name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return mne.read_epochs(path, proj=False, preload=False, verbose="error")
    try:
        return mne.io.read_raw(path)
    except TypeError:  # as EEGLAB's reader says that there are several trials
        if name.endswith(".set"):
            return mne.read_epochs_eeglab(path)
        raise


def _unreadable(path: Path, error: Exception) -> ValueError:
    cure = "If it is damaged or cut short, export it again."
    if path.suffix.lower() == ".raw":
        cure = "Of .raw files it reads EGI's continuous ones. Give bare sound a WAV header."
    return ValueError(f"MNE cannot load it as a recording ({error}). {cure}")


def _unfit(inst: Any, offered: list[str], reasons: dict[str, str]) -> dict[str, str]:
    """The channels to leave out, and why."""
    wanted = {*brain_channels(inst.info)} & {*offered}
    wanted = wanted or {name for name in offered if _type(inst, name) != "stim"}
    unfit = {name: reasons.get(name, "no brain signal") for name in offered if name not in wanted}
    unfit |= {name: "marked bad" for name in inst.info["bads"] if name in wanted}
    if rest := [name for name in offered if name not in unfit]:
        samples = pd.DataFrame(samples_of(inst, rest, "NaN").T, columns=rest, copy=False)
        unfit |= dict.fromkeys(constant_columns(samples), "flat")
    return {tidy(name): reason for name, reason in unfit.items()}


def _type(inst: Any, name: str) -> str:
    return inst.get_channel_types([inst.ch_names.index(name)])[0]


def _mark_gaps(inst: Any, picks: list[str]) -> dict[str, int]:
    """Annotate what is not finite as a bad span, and count it by channel."""
    gaps = ~np.isfinite(samples_of(inst, picks, None))
    if gaps.any() and not is_continuous(inst):
        raise ValueError("some epochs have missing values. Drop those epochs first.")
    rate = inst.info["sfreq"]
    for (span,) in ndimage.find_objects(ndimage.label(gaps.any(axis=0))[0]):
        onset, duration = inst.first_time + span.start / rate, (span.stop - span.start) / rate
        inst.annotations.append(onset, duration, "BAD_gap")
    return {tidy(name): int(n) for name, n in zip(picks, gaps.sum(axis=1), strict=True) if n}


def _good_samples(inst: Any, picks: list[str]) -> pd.DataFrame:
    data = pd.DataFrame(samples_of(inst, picks, "NaN").T, columns=list(map(tidy, picks))).dropna()
    if data.empty:
        raise ValueError("every sample lies in a bad span or a gap. Check its annotations.")
    if flat := constant_columns(data) if len(data) > 1 else []:
        raise ValueError(constant_problem(flat))
    check_sizes(data)
    return data


def _check_edf_length(path: Path, seconds: float) -> None:
    """MNE only warns of a cut file. The header gives the number of records and their length."""
    with path.open("rb") as file:
        header = file.read(252).replace(b"\0", b" ")
    n_records, record_seconds = float(header[236:244]), float(header[244:252])
    if seconds < (n_records - 0.5) * record_seconds:
        raise ValueError(
            f"the file is cut short: it holds {seconds:g} of {n_records * record_seconds:g} "
            "seconds. Export it again."
        )


def _header(path: Path) -> Path:
    """The file to open, where the one given holds only samples or markers."""
    suffix = HEADERS.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).exists() else path
