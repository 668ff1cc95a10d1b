"""Read EEG and MEG recordings through MNE."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from otlib.ica.mne_bridge import import_mne
from otlib.io import limits
from otlib.io.names import tidy
from otlib.io.table import Table, checked_table, choose

if TYPE_CHECKING:
    from mne.io import BaseRaw

_EEG_EXTENSIONS = (
    *(".ahdr", ".bdf", ".cdt", ".cnt", ".con", ".ds", ".edf", ".eeg", ".fdt", ".fif", ".fif.gz"),
    *(".gdf", ".lay", ".mff", ".nedf", ".ns3", ".nxe", ".set", ".sqd", ".vhdr", ".vmrk"),
)


def is_eeg(path: Path) -> bool:
    return path.name.lower().endswith(_EEG_EXTENSIONS)


def read_eeg(
    path: Path, columns: Sequence[str] | None, exclude: Sequence[str], highpass: float | None
) -> tuple["BaseRaw", Table]:
    """Load a continuous recording with MNE: its good data channels, or else those asked for."""
    mne = import_mne()
    if path.is_file():  # some formats are folders
        limits.check_file(path)
    with mne.use_log_level("warning"):
        with _mne_errors():
            raw = mne.io.read_raw(_eeg_header(path))
        if path.suffix.lower() in (".edf", ".bdf"):
            _check_edf_length(path, raw.n_times / raw.info["sfreq"])
        limits.check_shape(raw.n_times, len(raw.ch_names))
        names = {tidy(name): name for name in raw.ch_names}
        chosen = choose(list(names), columns, exclude)
        left_out = {name: "not chosen" for name in names if name not in chosen}
        if columns is None:
            brain = {"meg": True, "eeg": True, "seeg": True, "ecog": True, "dbs": True}
            good = mne.pick_types(raw.info, **brain, fnirs=True, csd=True, ref_meg=False)
            others = set(chosen) - {tidy(raw.ch_names[index]) for index in good}
            left_out |= {
                name: "marked bad, or no brain signal" for name in chosen if name in others
            }
        if len(left_out) == len(names):
            raise ValueError("no good EEG or MEG channel is left. Name channels with --columns.")
        raw.pick([names[name] for name in chosen if name not in left_out])
        raw.info["bads"] = []  # any that remain were asked for by name
        with _mne_errors():
            raw.load_data()
        # Checked before the filter, which would blur a flat channel and spread a gap.
        table = _eeg_table(raw, left_out)
        if highpass:
            table = _eeg_table(raw.filter(highpass, None, picks="all"), left_out)
    return raw, table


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


def _eeg_table(raw: "BaseRaw", left_out: dict[str, str]) -> Table:
    values = dict(zip(map(tidy, raw.ch_names), raw.get_data(), strict=True))
    return checked_table(values, np.arange(1, raw.n_times + 1), left_out, [])


def _eeg_header(path: Path) -> Path:
    """The file to open, where the one given holds only samples or markers."""
    suffix = {".fdt": ".set", ".eeg": ".vhdr", ".vmrk": ".vhdr"}.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).exists() else path


@contextmanager
def _mne_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each of MNE's readers fails in its own way
        raise ValueError(
            f"MNE cannot load it as a continuous recording ({error}). "
            "If it is damaged or cut short, export it again."
        ) from error
