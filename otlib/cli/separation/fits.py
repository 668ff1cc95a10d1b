"""Separate a table, an array or sound."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib._text import count
from otlib.cli.console import say
from otlib.ica.estimator import OTICA
from otlib.io import Table
from otlib.io.output import check_folder
from otlib.io.recordings.arrays import read_array
from otlib.io.recordings.sound import read_sound
from otlib.io.recordings.sources import PEAK, sources_name, write_sounds, write_sources
from otlib.io.tables.reading import load_table
from otlib.tables.checks import independent_channels
from otlib.tables.messages import gathering, listing, naming
from otlib.tables.request import Request

FILES = ["mixing.csv", "unmixing.csv", "report.html"]


@dataclass(frozen=True)
class Separation:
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
    path: Path, kind: str, out: Path, options: dict[str, Any], model: OTICA
) -> Separation:
    request = Request(**options, signals=True)
    with naming(path):
        name = sources_name(path)
        table = (read_array if kind == "array" else load_table)(path, request)
        table = _for_components(table, request, model)
    check_folder(out, [*FILES, name], [path])
    with naming(path):
        _fit(table, model)

    def save(folder: Path, sources: pd.DataFrame) -> None:
        write_sources(folder / name, sources)

    return Separation(table, model.mixing_, model.components_, model.mean_, None, save)


def separate_sound(
    files: tuple[Path, ...], out: Path, options: dict[str, Any], model: OTICA
) -> Separation:
    request, label = Request(**options, signals=True), ", ".join(map(str, files))
    sound = read_sound(files, request)
    with naming(label):
        table = _for_components(sound.table, request, model)
    names = source_names(model.n_components or table.data.shape[1])
    check_folder(out, FILES + [f"{name}.wav" for name in ["sources", *names]], files)
    with naming(label):
        _fit(table, model)
    gain = PEAK / np.abs(model.transform(table.data)).max(axis=0)
    mixing, unmixing = model.mixing_ / gain, model.components_ * gain[:, None]

    def save(folder: Path, sources: pd.DataFrame) -> None:
        write_sounds(folder, sources.fillna(0), sound.sample_rate, sound.subtype)

    return Separation(table, mixing, unmixing, model.mean_, sound.sample_rate, save)


def announce(table: Table, components: int | None) -> None:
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
    say([f"Read {count(n_rows, 'sample')} of {count(n_channels, 'channel')}.", *table.notes])


def source_names(n_sources: int) -> list[str]:
    return [f"source_{k}" for k in range(1, n_sources + 1)]


def _for_components(table: Table, request: Request, model: OTICA) -> Table:
    """Fewer sources than channels can explain a channel that is a sum of others."""
    if (model.n_components or np.inf) < table.data.shape[1]:
        return table
    with gathering(request.problems):
        return independent_channels(table, request)


def _fit(table: Table, model: OTICA) -> None:
    announce(table, model.n_components)
    model.fit(table.data)
