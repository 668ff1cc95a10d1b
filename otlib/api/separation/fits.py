"""Separate a table, a frame, an array or sound."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib._text import count
from otlib.api.console import Console
from otlib.api.options import SeparationOptions
from otlib.api.separation.numbering import fit_sources
from otlib.ica.estimator import OTICA
from otlib.io.output import check_folder
from otlib.io.recordings.arrays import as_table, read_array
from otlib.io.recordings.sound import open_sound
from otlib.io.recordings.sources import PEAK, sources_name, write_sounds, write_sources
from otlib.io.recordings.stream import Stream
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

    table: Table  # the samples that were fitted
    channels: Stream  # all samples, with gaps where there are no sources
    mixing: np.ndarray
    unmixing: np.ndarray
    mean: np.ndarray
    labels: list[dict[str, Any]]  # more of each source's record
    save: Callable[[Path, Stream], None]  # takes the folder and the sources
    sample_rate: float | None = None
    info: Any = None  # MNE's Info of the channels
    notes: list[str] = field(default_factory=list)

    def sources_of(self, channels: Stream) -> Stream:
        names = source_names(len(self.unmixing))
        return channels.map(lambda block: (block - self.mean) @ self.unmixing.T, names)


def separate_table(
    path: Path, kind: str, options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    request, stream = Request(**options.reading(), signals=True), None
    with naming(path):
        name = sources_name(path)
        if kind == "array":
            stream, table = read_array(path, request, options.samples)
        else:
            table = load_table(path, request)
        table = _for_components(table, request, estimator)
    check_out(options, [name], [path])
    with naming(path):
        stream = stream or _all_rows(table, table.n_rows_read)
        return _fit(table, stream, _saver(name), options, estimator, console)


def separate_frame(
    frame: pd.DataFrame, options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    request, name = Request(**options.reading(), signals=True), "sources.csv"
    check_out(options, [name], [])
    with naming(None):
        table = table_from_frame(frame.reset_index(drop=True), request)
        table = _for_components(table, request, estimator)
        return _fit(table, _all_rows(table, len(frame)), _saver(name), options, estimator, console)


def separate_sound(
    files: list[Path], options: SeparationOptions, estimator: OTICA, console: Console
) -> Unmixed:
    request, label = Request(**options.reading(), signals=True), ", ".join(map(str, files))
    stream, header = open_sound(files, request.notes)
    with naming(label):
        table = _for_components(as_table(stream, request, options.samples), request, estimator)
    names = source_names(estimator.n_components or table.data.shape[1])
    check_out(options, [f"{name}.wav" for name in ["sources", *names]], files)
    save = partial(write_sounds, sample_rate=header.samplerate, subtype=header.subtype)
    with naming(label):
        fit = _fit(table, stream, save, options, estimator, console)
    gain = PEAK / np.abs(fit.sources_of(fit.channels).extent()).max(axis=0)
    mixing, unmixing = fit.mixing / gain, fit.unmixing * gain[:, None]
    return replace(fit, mixing=mixing, unmixing=unmixing, sample_rate=header.samplerate)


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


def _all_rows(table: Table, n_rows: int) -> Stream:
    """Dropped rows come back empty, so that the sources line up with the input."""
    return Stream.of(list(table.data), table.data.reindex(range(n_rows)).to_numpy())


def _saver(file_name: str) -> Callable[[Path, Stream], None]:
    return lambda folder, sources: write_sources(folder / file_name, sources)


def _fit(
    table: Table,
    stream: Stream,
    save: Callable[[Path, Stream], None],
    options: SeparationOptions,
    estimator: OTICA,
    console: Console,
) -> Unmixed:
    announce(table, estimator.n_components, console)
    order, labels = fit_sources(estimator, table.data, options)
    matrices = estimator.mixing_[:, order], estimator.components_[order]
    return Unmixed(table, stream.select(list(table.data)), *matrices, estimator.mean_, labels, save)
