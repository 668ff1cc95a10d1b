"""Separate a table, a frame, an array or sound."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib._text import count
from otlib.api.console import Console
from otlib.api.options import SeparationOptions
from otlib.ica.estimator import OTICA
from otlib.io.output import check_folder
from otlib.io.recordings.arrays import read_array
from otlib.io.recordings.sound import read_sound
from otlib.io.recordings.sources import PEAK, sources_name, write_sounds, write_sources
from otlib.io.tables.reading import load_table
from otlib.tables.checks import independent_channels
from otlib.tables.frames import table_from_frame
from otlib.tables.messages import gathering, listing, naming
from otlib.tables.request import Request
from otlib.tables.table import Table

_FILES = ["mixing.csv", "unmixing.csv", "report.html"]


@dataclass(frozen=True)
class Unmixed:
    """A fit of `table`, such that sources = (data - mean) @ unmixing.T."""

    table: Table
    mixing: np.ndarray
    unmixing: np.ndarray
    mean: np.ndarray
    sample_rate: float | None
    save: Callable[[Path, pd.DataFrame], None]  # takes the folder and the sources
    labels: dict[int, dict[str, Any]] = field(default_factory=dict)  # more of a source's record
    sensors: Any = None  # MNE's Info of the channels that can be drawn on a scalp
    notes: list[str] = field(default_factory=list)


def separate_table(
    path: Path, kind: str, options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    request = Request(**options.reading(), signals=True)
    with naming(path):
        name = sources_name(path)
        table = (read_array if kind == "array" else load_table)(path, request)
        table = _for_components(table, request, estimator)
    check_out(options, [name], [path])
    with naming(path):
        return _fit_table(table, name, estimator, console)


def separate_frame(
    frame: pd.DataFrame, options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    request, name = Request(**options.reading(), signals=True), "sources.csv"
    check_out(options, [name], [])
    with naming(None):
        table = table_from_frame(frame.reset_index(drop=True), request)
        return _fit_table(_for_components(table, request, estimator), name, estimator, console)


def separate_sound(
    files: list[Path], options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    request, label = Request(**options.reading(), signals=True), ", ".join(map(str, files))
    sound = read_sound(files, request)
    with naming(label):
        table = _for_components(sound.table, request, estimator)
    names = source_names(estimator.n_components or table.data.shape[1])
    check_out(options, [f"{name}.wav" for name in ["sources", *names]], files)
    with naming(label):
        announce(table, estimator.n_components, console)
        estimator.fit(table.data)
    gain = PEAK / np.abs(estimator.transform(table.data)).max(axis=0)
    mixing, unmixing = estimator.mixing_ / gain, estimator.components_ * gain[:, None]

    def save(folder: Path, sources: pd.DataFrame) -> None:
        write_sounds(folder, sources.fillna(0), sound.sample_rate, sound.subtype)

    return Unmixed(table, mixing, unmixing, estimator.mean_, sound.sample_rate, save)


def check_out(options: SeparationOptions, sources: list[str], inputs: list[Path]) -> None:
    """Refuse a folder that cannot take the result, before the fit."""
    if options.out:
        check_folder(options.out, [*_FILES, *sources], inputs)


def announce(table: Table, components: int | None, console: Console) -> None:
    n_rows, n_channels = table.data.shape
    if n_channels < 2:
        raise ValueError(
            f"there is only one channel, {listing(table.data.columns)}. Separation needs a channel "
            f"for each source: give more channels, or several sound files. {' '.join(table.notes)}"
        )
    if components and components > n_channels:
        cure = " ".join(["Lower --components.", *table.notes])
        raise ValueError(f"{n_channels} channels cannot give more sources. {cure}")
    if (components or n_channels) >= n_rows:
        raise ValueError(
            f"{count(n_rows, 'complete row')} are too few for {components or n_channels} sources. "
            "Ask for fewer with --components, or transpose the table if each row is a channel."
        )
    console.say(
        [f"Read {count(n_rows, 'sample')} of {count(n_channels, 'channel')}.", *table.notes]
    )


def source_names(n_sources: int) -> list[str]:
    return [f"source_{k}" for k in range(1, n_sources + 1)]


def _for_components(table: Table, request: Request, estimator: OTICA) -> Table:
    """Fewer sources than channels can explain a channel that is a sum of others."""
    if (estimator.n_components or np.inf) < table.data.shape[1]:
        return table
    with gathering(request.problems):
        return independent_channels(table, request)


def _fit_table(table: Table, file_name: str, estimator: OTICA, console: Console) -> Unmixed:
    announce(table, estimator.n_components, console)
    estimator.fit(table.data)

    def save(folder: Path, sources: pd.DataFrame) -> None:
        write_sources(folder / file_name, sources)

    return Unmixed(table, estimator.mixing_, estimator.components_, estimator.mean_, None, save)
