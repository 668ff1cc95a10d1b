"""The result of `otlib.separate`, and the files that it writes."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from otlib._text import count
from otlib.api.separation.fits import Unmixed
from otlib.io.output import result_folder, write_csv, write_text
from otlib.report.commands import clean_command
from otlib.report.lines import reliability_lines, source_line
from otlib.report.separation import separate_page
from otlib.report.views import table_html


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """What `otlib.separate` found. Print it, or show it in a notebook.

    Attributes
    ----------
    sources : DataFrame
        A column for each source, and a row for each of the input's. A row with a gap is empty.
        A long recording is read again when this is first asked for.
    components : DataFrame
        A row for each source: `name`, `non_gaussianity`, `variance_share` and `reliability`.
        For EEG it also has `mne_name`, and any suggested `artefact` with its `reason`.
    mixing, unmixing : DataFrame
        Channels by sources, and sources by channels.
    notes, warnings : list of str
        What was done to the data, and the reasons to doubt the result.
    """

    mixing: pd.DataFrame
    unmixing: pd.DataFrame
    _files: list[Path]
    _record: dict[str, Any]  # the content of result.json
    _loadings: pd.DataFrame
    _fit: Unmixed
    _index: pd.Index | None  # of a frame

    @cached_property
    def sources(self) -> pd.DataFrame:
        stream = self._fit.sources_of(self._fit.channels)
        return pd.DataFrame(stream.whole(), self._index, stream.names, copy=False)

    @property
    def components(self) -> pd.DataFrame:
        return pd.DataFrame(self._record["sources"])

    @property
    def notes(self) -> list[str]:
        return self._fit.table.notes + self._record["notes"]

    @property
    def warnings(self) -> list[str]:
        return list(self._record["warnings"])

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that the command does, all or none. An earlier result is replaced."""
        out, sources = Path(folder), self._fit.sources_of(self._fit.channels)
        command = self._files and clean_command(self._files, out, self._suggested, portable=True)
        with result_folder(
            out, self._record, [file for file in self._files if file.exists()]
        ) as draft:
            self._fit.save(draft, sources)
            write_csv(draft / "mixing.csv", _labelled(self.mixing, "channel"))
            write_csv(draft / "unmixing.csv", _labelled(self.unmixing, "source"))
            shown = sources, self._loadings, self.mixing, self._fit.info
            write_text(draft / "report.html", separate_page(self._record, *shown, command or None))

    def summary(self, out: Path) -> tuple[list[str], list[str]]:
        """Give the lines that the command prints: the sources, and how to remove any artefacts."""
        sources = [*self._record["notes"], "", *map(source_line, self._record["sources"]), ""]
        sources += reliability_lines(self._record["sources"])
        if not self._suggested:
            return sources, []
        command = clean_command(self._files, out, self._suggested, portable=False)
        return sources, ["Check those in the report. To remove them:", f"  {command}"]

    def __repr__(self) -> str:
        sources, doubts = map(source_line, self._record["sources"]), self.warnings
        lines = [*self.notes, *sources, *reliability_lines(self._record["sources"])]
        return "\n".join([*lines, *(f"Warning: {text}" for text in doubts)])

    def _repr_html_(self) -> str:
        title = f"{count(len(self.unmixing), 'source')} of {count(len(self.mixing), 'channel')}."
        title = " ".join([title, *reliability_lines(self._record["sources"])])
        return table_html(title, self.components, self.warnings, self.notes)

    @property
    def _suggested(self) -> list[int]:
        return [k + 1 for k, label in enumerate(self._fit.labels) if label.get("artefact")]


def _labelled(matrix: pd.DataFrame, corner: str) -> pd.DataFrame:
    return matrix.reset_index(names=corner, allow_duplicates=True)
