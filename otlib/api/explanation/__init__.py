"""`otlib.explain`: find when a system changed, and which of its parts did."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from otlib.api.console import collected_warnings
from otlib.api.explanation.result import FILES, Explanation
from otlib.api.explanation.span import between
from otlib.api.new_rows import check_out, read_rows, reading_of
from otlib.api.options import as_path
from otlib.causal.model.model import CausalModel
from otlib.causal.model.queries.incidents import Incident, find_incidents
from otlib.causal.model.queries.root_causes import ranking
from otlib.causal.model.queries.window import Window
from otlib.io.output import check_folder
from otlib.report.explanation import IncidentFindings
from otlib.tables.messages import naming
from otlib.tables.request import Request


def explain(
    data: Any,
    model: CausalModel | str | os.PathLike[str],
    *,
    outcome: Any = None,
    start: Any = None,
    end: Any = None,
    out: str | os.PathLike[str] | None = None,
) -> Explanation:
    """Find the root causes of an incident in new rows, as the command `otlib explain` does.

    Parameters
    ----------
    data : path, DataFrame or array-like
    model : CausalModel or path
        A model of normal times, or the folder that `otlib discover` wrote.
    outcome : name, optional
        The column that raised the alarm.
    start, end : time or row number, optional
        The incident's first and last row. By default they are sought in 30 rows or more.
    out : path, optional
        A folder for the report, root_causes.csv and result.json.

    Returns
    -------
    Explanation
        It has `verdict`, `causes`, `start`, `end`, `notes` and `warnings`, and can `write` itself.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> load, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"load": load, "latency": 3 * load + noise})
    >>> result = otlib.explain(data.head(20) + [4, 12], otlib.OTLiNGAM().fit(data).model_)
    >>> result.causes["variable"][0]
    'load'
    """
    path, folder = as_path(data), as_path(model)
    model = model if isinstance(model, CausalModel) else CausalModel.load(model)
    inputs = [file for file in (path, folder) if file]
    if out is not None:
        check_out(Path(out), folder)
        check_folder(Path(out), FILES, inputs)
    request = Request(**reading_of(folder), mixed=True, time=True)
    with naming(path), collected_warnings() as doubts:
        frame, labels = read_rows(path or data, model, request)
        window = Window.read(model, frame)
        if not (model.recipe and model.recipe.group):
            window = window.part(np.argsort(labels[window.rows], kind="stable"))
        labels, incidents = labels[window.rows], []
        target = None if outcome is None else window.position(outcome)
        chosen = between(labels, start, end)
        if start is None and end is None and (incidents := _incidents(window, target)):
            chosen = np.isin(np.arange(len(labels)), np.r_[incidents[0].rows])
        # As many rows before the incident show what moved when the outcome did.
        rows = np.flatnonzero(chosen)
        context = window.raw[np.r_[max(rows[0] - len(rows), 0) : rows[0], rows]]
        causes = ranking(window.part(chosen), target, context)
    others = [incident.rows for incident in incidents[1:]]
    findings = IncidentFindings(window, labels, chosen, causes, target, others, bool(incidents))
    settings = {"model": folder and folder.name, "outcome": outcome, "from": start, "to": end}
    result = Explanation(findings, request.notes, doubts, settings, path, folder)
    if out is not None:
        result.write(out)
    return result


def _incidents(window: Window, outcome: int | None) -> list[Incident]:
    """Keep the stretches in which something changed. Those that the outcome felt come first."""
    d = len(window.noises)
    scores = np.hstack([window.surprises.scores, window.raw[:, d:]])
    incidents = [x for x in find_incidents(scores) if ranking(window.part(x.rows))["changed"].any()]
    felt = [] if outcome is None else find_incidents(window.raw[:, [outcome]])
    return sorted(incidents, key=lambda incident: not any(map(incident.overlaps, felt)))
