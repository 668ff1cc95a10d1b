"""`otlib separate`: read a mixture, fit OT-ICA and write the sources."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib.cli.console import collected_warnings, say, shows_progress, warn
from otlib.cli.records import input_record, table_options
from otlib.ica.estimator import OTICA
from otlib.ica.mne_bridge import fit_mne_ica
from otlib.io import Table
from otlib.io.checks import check_independent
from otlib.io.eeg import is_eeg, read_eeg
from otlib.io.messages import count, listing, naming
from otlib.io.output import check_folder, result_folder, write_csv, write_text
from otlib.io.recordings import read_array, read_sound
from otlib.io.sources import PEAK, sources_name, write_sounds, write_sources
from otlib.io.table import load_table
from otlib.report.separation import separate_page
from otlib.wasserstein import w2_squared

_FILES = ["mixing.csv", "unmixing.csv", "report.html"]
_EEG_FILES = ["sources_raw.fif", "sources_ica.fif"]
_MAX_ITER = 1000


@dataclass(frozen=True)
class Separation:
    """A fit of `table`, such that sources = (data - mean) @ unmixing.T."""

    table: Table
    mixing: np.ndarray
    unmixing: np.ndarray
    mean: np.ndarray
    n_iter: int
    sample_rate: float | None
    save: Callable[[Path, pd.DataFrame], None]  # takes the folder and the sources


def run(
    files: tuple[Path, ...],
    out: Path,
    components: int | None,
    starts: int | None,
    highpass: float | None,
    seed: int,
    jobs: int | None,
    **options: Any,
) -> None:
    options = table_options(options)
    fitting = {
        "n_components": components,
        "n_init": starts or "auto",
        "max_iter": _MAX_ITER,
        "random_state": seed,
        "n_jobs": jobs or -1,
        "verbose": shows_progress(),
    }
    sound = all(path.suffix.lower() in (".wav", ".wave") for path in files)
    if len(files) > 1 and not sound:
        raise ValueError(
            f"{', '.join(map(str, files))}: only WAV files go together. Give one file."
        )
    if highpass and not is_eeg(files[0]):
        raise ValueError(f"{files[0]}: --highpass is for EEG recordings only. Leave it out.")
    with collected_warnings() as fit_warnings:
        if sound:
            fit = _separate_sound(files, out, options, fitting)
        elif is_eeg(files[0]):
            fit = _separate_eeg(files[0], out, highpass, options, fitting)
        else:
            fit = _separate_table(files[0], out, options, fitting)

    data, names = fit.table.data, _source_names(len(fit.unmixing))
    sources = pd.DataFrame((data.to_numpy() - fit.mean) @ fit.unmixing.T, data.index, names)
    spread = sources.std(ddof=0)
    distances = np.asarray(w2_squared(((sources - sources.mean()) / spread).to_numpy()))
    mixing = pd.DataFrame(fit.mixing, data.columns, names)
    shares = (mixing * spread).div(data.std(ddof=0), axis=0) ** 2
    settings = {"components": components, "starts": starts, "highpass": highpass, "seed": seed}
    result: dict[str, Any] = {
        "command": "separate",
        "settings": settings | options,
        "input": input_record(files, fit.table),
        "sample_rate": fit.sample_rate,
        "n_iter": fit.n_iter,
        "means": dict(zip(data.columns, fit.mean.tolist(), strict=True)),
        "sources": [
            {"name": name, "non_gaussianity": float(distance)}
            for name, distance in zip(names, distances, strict=True)
        ],
        "warnings": fit_warnings + _gaussian_warning(names, distances, len(data)),
    }
    # Dropped rows come back empty, so that the sources line up with the input.
    sources = sources.reindex(range(fit.table.n_rows_read))
    with result_folder(out, result, files) as draft:
        fit.save(draft, sources)
        write_csv(draft / "mixing.csv", _labelled(mixing, "channel"))
        unmixing = pd.DataFrame(fit.unmixing, names, data.columns)
        write_csv(draft / "unmixing.csv", _labelled(unmixing, "source"))
        write_text(draft / "report.html", separate_page(result, sources, shares))
    lines = (
        f"{s['name']:<10}  non-Gaussianity {s['non_gaussianity']:.3f}" for s in result["sources"]
    )
    say(["", *lines, ""])
    warn(result["warnings"])
    say([f"Wrote {out / 'report.html'} and the files beside it."])


def _separate_table(
    path: Path, out: Path, options: dict[str, Any], fitting: dict[str, Any]
) -> Separation:
    with naming(path):
        name = sources_name(path)
        if name.endswith(".npy"):
            table = read_array(path, options["columns"], options["exclude"], options["missing"])
        else:
            table = load_table(path, **options)
    check_folder(out, [*_FILES, name], [path])
    with naming(path):
        model = _fit(table, fitting)

    def save(folder: Path, sources: pd.DataFrame) -> None:
        write_sources(folder / name, sources)

    return Separation(
        table, model.mixing_, model.components_, model.mean_, int(model.n_iter_), None, save
    )


def _separate_sound(
    files: tuple[Path, ...], out: Path, options: dict[str, Any], fitting: dict[str, Any]
) -> Separation:
    sound = read_sound(files, options["columns"], options["exclude"])
    names = _source_names(fitting["n_components"] or sound.table.data.shape[1])
    check_folder(out, _FILES + [f"{name}.wav" for name in ["sources", *names]], files)
    with naming(", ".join(map(str, files))):
        model = _fit(sound.table, fitting)
    gain = PEAK / np.abs(model.transform(sound.table.data)).max(axis=0)
    mixing, unmixing = model.mixing_ / gain, model.components_ * gain[:, None]

    def save(folder: Path, sources: pd.DataFrame) -> None:
        write_sounds(folder, sources.fillna(0), sound.sample_rate, sound.subtype)

    return Separation(
        sound.table, mixing, unmixing, model.mean_, int(model.n_iter_), sound.sample_rate, save
    )


def _separate_eeg(
    path: Path, out: Path, highpass: float | None, options: dict[str, Any], fitting: dict[str, Any]
) -> Separation:
    check_folder(out, _FILES + _EEG_FILES, [path])
    with naming(path):
        raw, table = read_eeg(path, options["columns"], options["exclude"], highpass)
        _announce(table, fitting["n_components"])
        ica = fit_mne_ica(raw, picks="all", **fitting)
    # MNE scales each channel before its PCA; fold that in, to work on the recording's own units.
    scale, axes = ica.pre_whitener_, ica.pca_components_[: ica.n_components_]
    mixing, unmixing = scale * axes.T @ ica.mixing_matrix_, ica.unmixing_matrix_ @ axes / scale.T

    def save(folder: Path, sources: pd.DataFrame) -> None:
        ica.get_sources(raw).save(folder / _EEG_FILES[0], verbose="error")
        ica.save(folder / _EEG_FILES[1], verbose="error")

    mean = ica.pca_mean_ * scale[:, 0]
    return Separation(table, mixing, unmixing, mean, ica.n_iter_, raw.info["sfreq"], save)


def _fit(table: Table, fitting: dict[str, Any]) -> OTICA:
    _announce(table, fitting["n_components"])
    if (fitting["n_components"] or np.inf) >= table.data.shape[1]:
        check_independent(table.data, cure=", or ask for fewer sources with --components")
    return OTICA(**fitting).fit(table.data)


def _announce(table: Table, components: int | None) -> None:
    n_rows, n_channels = table.data.shape
    if n_channels < 2:
        raise ValueError(
            f"there is only one channel, {listing(table.data.columns)}. Separation needs a channel "
            f"for each source: give more channels, or several WAV files. {' '.join(table.notes)}"
        )
    if components and components > n_channels:
        raise ValueError(f"{n_channels} channels cannot give more sources. Lower --components.")
    say([f"Read {count(n_rows, 'sample')} of {count(n_channels, 'channel')}.", *table.notes])


def _source_names(n_sources: int) -> list[str]:
    return [f"source_{k}" for k in range(1, n_sources + 1)]


def _gaussian_warning(names: list[str], distances: np.ndarray, n_samples: int) -> list[str]:
    # Fitted to pure Gaussian noise (d = 2 to 32), over 95% of sources lie within this distance.
    # It grows with d, because the search then has more room to find chance structure.
    limit = (5 + 0.6 * len(names)) / n_samples
    gaussian = [name for name, distance in zip(names, distances, strict=True) if distance < limit]
    if len(gaussian) < 2:
        return []
    return [f"{listing(gaussian)} look Gaussian, so each may still be a mixture of the others."]


def _labelled(matrix: pd.DataFrame, corner: str) -> pd.DataFrame:
    return matrix.reset_index(names=corner, allow_duplicates=True)
