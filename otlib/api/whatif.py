"""`otlib.whatif`: what follows, by a model, if some columns are set."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.utils import check_scalar

from otlib.api.console import collected_warnings
from otlib.api.new_rows import check_out, read_rows, reading_of
from otlib.api.options import as_path
from otlib.causal.model.model import CausalModel
from otlib.causal.model.queries.inputs import read_interventions
from otlib.causal.model.queries.intervention import Intervention
from otlib.io.output import check_folder, result_folder, write_csv, write_text
from otlib.report import series
from otlib.report.records import rows_of
from otlib.report.views import table_html
from otlib.report.whatif import Scenario, whatif_page
from otlib.tables.messages import naming
from otlib.tables.request import Request

_FILES = ["changes.csv", "report.html"]


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf:
    """What `otlib.whatif` found. Print it, or show it in a notebook.

    Attributes
    ----------
    changes : DataFrame
        For each other `variable`: its `usual` mean, its mean `if_set`, their difference `change`
        with its 95% bounds `lower` and `upper`, and the `direction` that it rests on.
    course : DataFrame or None
        For a series, the same at each `step`. `changes` has the last.
    counterfactual, forecast : DataFrame or None
        With `data`, its rows had the values been set; with `steps` as well, the steps after them.
    sentences, notes, warnings : list of str
    """

    changes: pd.DataFrame
    course: pd.DataFrame | None
    counterfactual: pd.DataFrame | None
    forecast: pd.DataFrame | None
    sentences: list[str]
    notes: list[str]
    warnings: list[str]
    _scenario: Scenario
    _path: Path | None
    _model_path: Path | None

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write the files that the command does, all or none. An earlier result is replaced."""
        check_out(out := Path(folder), self._model_path)
        scenario, inputs = self._scenario, [self._path] if self._path else []
        files = [path.name for path in (self._path, self._model_path) if path]
        record = {
            "command": "whatif",
            "settings": {"set": scenario.labels, "steps": scenario.steps},
            "input": {"files": files, "notes": self.notes},
            "verdict": scenario.title(),
            "sentences": self.sentences,
            "changes": rows_of(self.changes),
            "warnings": self.warnings,
        }
        with result_folder(out, record, inputs) as draft:
            for name in "changes", "course", "counterfactual", "forecast":
                if (table := getattr(self, name)) is not None:
                    write_csv(draft / f"{name}.csv", table, as_read=name == "counterfactual")
            write_text(draft / "report.html", whatif_page(record, scenario, self.forecast))

    def summary(self) -> list[str]:
        return [*self.notes, self._scenario.title(), *(f"  {text}" for text in self.sentences)]

    def __repr__(self) -> str:
        return "\n".join([*self.summary(), *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        points = [*self.sentences, *self.warnings]
        return table_html(self._scenario.title(), self.changes, points, self.notes)


def whatif(
    model: CausalModel | str | os.PathLike[str],
    do: Mapping[Hashable, Any],
    data: Any = None,
    *,
    steps: int | None = None,
    out: str | os.PathLike[str] | None = None,
) -> WhatIf:
    """Say how every other column moves if some are set, as the command `otlib whatif` does.

    Parameters
    ----------
    model : CausalModel or path
        A model, or the folder that `otlib discover` wrote. Only that brings the resamples from
        which the intervals come.
    do : dict
        One value for each column that is set, such as `{"price": 10}`.
    data : path or DataFrame, optional
        Rows whose counterfactuals are wanted, or from which to forecast.
    steps : int, optional
        For a series, how long the values are held. By default, until it has settled.
    out : path, optional
        A folder for the report and the tables.

    Returns
    -------
    WhatIf
        It has `changes`, `course`, `counterfactual`, `forecast`, `sentences` and `warnings`, and
        can `write` itself.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
    >>> changes = otlib.whatif(otlib.OTLiNGAM().fit(data).model_, {"price": 4}).changes
    >>> changes[["variable", "usual", "if_set"]].round()
      variable  usual  if_set
    0    sales   17.0    15.0
    """
    path, folder = as_path(data), as_path(model)
    model = model if isinstance(model, CausalModel) else CausalModel.load(model)
    if steps is not None:
        check_scalar(steps, "steps", Integral, min_val=1)
        if not series.is_series(model):
            raise ValueError("--steps needs the model of a series. Fit one with --lags.")
    if isinstance(do, Mapping):  # a command has only text for the names of an array's columns
        spelled = {str(name): name for name in model.names}
        do = {
            name if name in model.names else spelled.get(str(name), name): do[name] for name in do
        }
    with collected_warnings():  # the scenario warns of all that leaves the fitted range
        settings = {
            j: float(x[0])
            for j, x in read_interventions(model, do, pd.RangeIndex(1), "--set").items()
        }
    if not settings and (data is None or steps is None):
        raise ValueError("Give --set, as in --set price=10; or a table and --steps, to forecast.")
    if out is not None:
        check_out(Path(out), folder)
        check_folder(Path(out), _FILES, [file for file in (path, folder) if file])

    request = Request(**reading_of(folder), mixed=True, time=True)
    counterfactual = forecast = None
    with naming(path), collected_warnings() as doubts:
        if data is not None:
            frame = read_rows(path or data, model, request)[0]
            counterfactual = model.counterfactual(frame, do) if settings else None
            forecast = model.forecast(frame, steps, do=do) if steps else None
    asked = model if settings else replace(model, resamples=())  # nothing moves, so none is needed
    scenario = Scenario(model, settings, steps, Intervention.of(asked, settings, steps))
    sentences = scenario.sentences() if settings else scenario.forecast_sentences(forecast)
    if counterfactual is not None:
        sentences.append(
            "These means are for rows like the fit's. counterfactual.csv has your rows as they "
            "would have been."
        )
    result = WhatIf(
        changes=scenario.changes(),
        course=scenario.course if settings and series.is_series(model) else None,
        counterfactual=counterfactual,
        forecast=forecast,
        sentences=sentences,
        notes=request.notes,
        warnings=[*scenario.warnings(), *(x for x in doubts if not x.startswith("do gives"))],
        _scenario=scenario,
        _path=path,
        _model_path=folder,
    )
    if out is not None:
        result.write(out)
    return result
