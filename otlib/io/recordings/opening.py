"""Open what MNE reads, continuous or in epochs, and pass over its samples in blocks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from otlib.ica.mne_bridge import import_mne, samples_of
from otlib.io import limits
from otlib.io.recordings.kinds import header_of
from otlib.io.recordings.stream import Read, Stream, ample_samples
from otlib.tables.names import tidy

_MARGIN = 8  # records on each side, into which the ripples of resampling fall


@contextmanager
def mne_warnings() -> Iterator[None]:
    """Let MNE warn, but not of its conventions for a file's name, and keep it quiet otherwise."""
    with import_mne().use_log_level("warning"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "(?s).*does not conform to MNE naming")
        yield


def open_recording(path: Path) -> Any:
    """Give MNE's Raw or Epochs, just as the file has it. A long Raw is not loaded."""
    mne, path = import_mne(), header_of(path)
    if path.is_file():  # some formats are folders
        limits.check_file(path, streamed=True)
    with _reading(path.suffix):
        inst = _open(mne, path)
    if path.suffix.lower() in (".edf", ".bdf"):
        _check_edf_length(path, inst.n_times / inst.info["sfreq"])
    if path.suffix.lower() == ".vhdr":
        _check_whole_samples(inst)
    check = limits.check_signal if is_continuous(inst) else limits.check_shape
    check(length_of(inst), len(inst.ch_names))
    if is_continuous(inst) and inst.n_times > ample_samples(len(inst.ch_names)):
        return inst
    with _reading(path.suffix):
        return inst.load_data()


def is_continuous(inst: Any) -> bool:
    return isinstance(inst, import_mne().io.BaseRaw)


def length_of(inst: Any) -> int:
    return int(inst.n_times if is_continuous(inst) else len(inst.events) * len(inst.times))


def stream_of(inst: Any) -> Stream:
    """Give all channels, with any epochs end to end."""
    names = list(map(tidy, inst.ch_names))
    if is_continuous(inst):
        return Stream.reading(names, length_of(inst), reader_of(inst))
    return Stream.of(names, samples_of(inst, inst.ch_names, None).T)


def reader_of(raw: Any) -> Read:
    """MNE resamples the slower channels of an EDF file rightly only in whole records."""
    record = 1 if raw.preload or not slower_channels(raw) else int(raw._raw_extras[0]["max_samp"])

    def read(start: int, stop: int) -> np.ndarray:
        first = max(start // record - _MARGIN, 0) * record
        last = (stop // record + _MARGIN) * record
        with _reading(""), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Loading an EDF with mixed sampling")
            return raw.get_data(start=first, stop=last)[:, start - first : stop - first].T

    return read


def slower_channels(raw: Any) -> list[str]:
    """Name the channels that MNE resamples to the rate of the fastest."""
    if "max_samp" not in (header := raw._raw_extras[0]):
        return []
    sizes = header["n_samps"][header["sel"]]
    return [raw.ch_names[k] for k in np.flatnonzero(sizes < header["max_samp"])]


def volt_channels(inst: Any, triggers: np.ndarray) -> np.ndarray:
    """Mark the channels that formats store in microvolts. MNE gives triggers that unit too."""
    volts = [x["unit"] == import_mne().io.constants.FIFF.FIFF_UNIT_V for x in inst.info["chs"]]
    return ~triggers & volts


def start_of(inst: Any) -> datetime | None:
    date = inst.info["meas_date"]
    return date and date + timedelta(seconds=getattr(inst, "first_time", 0))


def annotations_of(raw: Any) -> list[tuple[float, float, str, tuple[str, ...]]]:
    """Give each one's seconds from the first sample, its duration, its text and its channels."""
    marks = raw.annotations
    times = (marks.onset - raw.first_time).tolist(), np.nan_to_num(marks.duration).tolist()
    return list(zip(*times, map(str, marks.description), marks.ch_names, strict=True))


def spans(raw: Any, *starts: str) -> np.ndarray:
    """Give the first sample and the stop of each annotation whose text has one of these starts."""
    times = [x[:2] for x in annotations_of(raw) if x[2].lower().startswith(starts)]
    seconds = np.reshape(times, (-1, 2)).cumsum(axis=1)
    return np.rint(seconds * raw.info["sfreq"]).astype(int).clip(0, raw.n_times)


def outside(inst: Any, start: str) -> np.ndarray:
    """Mark the samples that lie in no annotation whose text has this start."""
    free = np.ones(length_of(inst), bool)
    for first, stop in spans(inst, start) if is_continuous(inst) else ():
        free[first:stop] = False
    return free


def _open(mne: Any, path: Path) -> Any:
    name = path.name.lower()
    if name.endswith(".raw"):
        return mne.io.read_raw_egi(path)
    if name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return mne.read_epochs(path, proj=False, preload=False)
    try:
        return mne.io.read_raw(path)
    except TypeError:  # as EEGLAB's reader says that there are several trials
        if name.endswith(".set"):
            return mne.read_epochs_eeglab(path)
        raise


@contextmanager
def _reading(suffix: str) -> Iterator[None]:
    try:
        with mne_warnings():
            yield
    except MemoryError:
        raise
    except Exception as error:  # each of MNE's readers fails in its own way
        cure = "If it is damaged or cut short, export it again."
        if suffix.lower() == ".raw":
            cure = "Of .raw files it reads EGI's continuous ones. Give bare sound a WAV header."
        raise ValueError(f"MNE cannot load it as a recording ({error}). {cure}") from error


def _check_whole_samples(raw: Any) -> None:
    """A BrainVision header need not give the length, but a cut seldom falls between samples."""
    data, header = Path(raw.filenames[0]), raw._raw_extras[0]
    width = {"short": 2, "int": 4, "single": 4}.get(str(header.get("fmt")))
    if width and data.stat().st_size % (width * len(raw.ch_names)):
        warnings.warn(
            f"{data.name} ends within a sample, so it seems cut short. It holds "
            f"{raw.n_times / raw.info['sfreq']:g} seconds.",
            stacklevel=2,
        )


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
