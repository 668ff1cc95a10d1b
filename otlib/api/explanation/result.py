"""The result of `otlib.explain`, and the files that it writes."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from otlib.api.new_rows import check_out
from otlib.io.output import result_folder, write_csv, write_text
from otlib.report.explanation import IncidentFindings, explain_page
from otlib.report.records import rows_of
from otlib.report.views import table_html

FILES = ["root_causes.csv", "report.html"]
_MOST_SAID = 8


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """What `otlib.explain` found. Print it, or show it in a notebook.

    Attributes
    ----------
    verdict : str
        The answer in one sentence.
    causes : DataFrame
        The table of `CausalModel.root_causes`, with each column's `observed` mean in the incident
        and the mean that its causes `predicted`.
    start, end : time or row number
        The first and the last row that were examined.
    notes, warnings : list of str
        What was done to the data, and the reasons to doubt the result.
    """

    _findings: IncidentFindings
    _read_notes: list[str]
    _read_warnings: list[str]
    _settings: dict[str, Any]
    _path: Path | None
    _model_path: Path | None

    @property
    def verdict(self) -> str:
        return self._findings.verdict()

    @property
    def causes(self) -> pd.DataFrame:
        return self._findings.table.copy()

    @property
    def start(self) -> Any:
        return self._findings.labels[self._findings.chosen].min()

    @property
    def end(self) -> Any:
        return self._findings.labels[self._findings.chosen].max()

    @property
    def notes(self) -> list[str]:
        return [*self._read_notes, *self._findings.notes()]

    @property
    def warnings(self) -> list[str]:
        return [*self._read_warnings, *self._findings.warnings()]

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that the command does, all or none. An earlier result is replaced."""
        check_out(out := Path(folder), self._model_path)
        findings, inputs = self._findings, [self._path] if self._path else []
        read = {"files": [path.name for path in inputs], "n_rows_read": len(findings.labels)}
        read |= {"n_rows_used": int(findings.chosen.sum()), "notes": self.notes}
        ends = [
            x.isoformat() if hasattr(x, "isoformat") else float(x) for x in (self.start, self.end)
        ]
        record = {
            "command": "explain",
            "settings": {key: x if x is None else str(x) for key, x in self._settings.items()},
            "input": read | {"columns": findings.window.names},
            "verdict": self.verdict,
            "changed": bool(self.causes["changed"].any()),
            "start": ends[0],
            "end": ends[1],
            "root_causes": rows_of(self.causes),
            "warnings": self.warnings,
        }
        with result_folder(out, record, inputs) as draft:
            write_csv(draft / FILES[0], self.causes)
            write_text(draft / FILES[1], explain_page(record, findings))

    def summary(self) -> list[str]:
        return [*self.notes, "", *self._findings.lines(_MOST_SAID), ""]

    def __repr__(self) -> str:
        doubts = [f"Warning: {text}" for text in self.warnings]
        return "\n".join([*self.summary(), *doubts, self.verdict]).strip()

    def _repr_html_(self) -> str:
        return table_html(self.verdict, self.causes, self.warnings, self.notes)
