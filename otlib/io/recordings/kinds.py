"""Tell what kind of signal a file holds, or how to convert one that otlib cannot read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

Kind = Literal["sound", "eeg", "array", "table"]

ENDINGS: dict[Kind, tuple[str, ...]] = {
    "sound": (
        *(".aif", ".aifc", ".aiff", ".au", ".caf", ".flac", ".mp3", ".oga", ".ogg", ".opus"),
        *(".rf64", ".w64", ".wav", ".wave"),
    ),
    "eeg": (
        *(".ahdr", ".bdf", ".cdt", ".cnt", ".con", ".ds", ".edf", ".eeg", ".fdt", ".fif"),
        *(".fif.gz", ".gdf", ".lay", ".mff", ".nedf", ".ns3", ".nxe", ".raw", ".set", ".snirf"),
        *(".sqd", ".vhdr", ".vmrk"),
    ),
    "array": (".npy",),
}
WRITABLE_EEG = (".fif", ".fif.gz", ".edf", ".bdf", ".set", ".vhdr")
HEADERS = {".fdt": ".set", ".eeg": ".vhdr", ".vmrk": ".vhdr"}  # of files of samples or markers
_WFDB = (
    "a WFDB record. Convert it with the wfdb package: "
    "wfdb.rdrecord(NAME).to_dataframe().to_csv('record.csv')"
)
_OTHERS = {
    (".hea", ".atr"): _WFDB,
    (".aac", ".amr", ".m4a", ".mkv", ".mov", ".mp4", ".webm", ".wma"): (
        "sound in a format that libsndfile lacks. Convert it: ffmpeg -i FILE sound.wav"
    ),
    (".xdf", ".xdfz"): "an XDF file. Open it in MNELAB, and save the stream as FIF",
}


def kind_of(paths: Sequence[Path]) -> Kind:
    kinds = set(map(_kind, paths))
    if len(paths) > 1 and kinds != {"sound"}:
        names = ", ".join(map(str, paths))
        raise ValueError(f"{names}: only sound files, such as WAV, go together. Give one file.")
    return kinds.pop()


def _kind(path: Path) -> Kind:
    name = path.name.lower()
    if name.endswith(".dat") and path.with_suffix(".hea").exists():
        raise ValueError(f"{path}: this is {_WFDB}")
    for endings, what in _OTHERS.items():
        if name.endswith(endings):
            raise ValueError(f"{path}: this is {what}")
    return next((kind for kind, endings in ENDINGS.items() if name.endswith(endings)), "table")


def header_of(path: Path) -> Path:
    """Find the file to open, where the one given holds only samples or markers."""
    suffix = HEADERS.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).exists() else path
