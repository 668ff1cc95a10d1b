"""Keep an incident out of the fit of a series, where it would pass for long memory and edges."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from otlib._text import count, some
from otlib.api.console import collected_warnings
from otlib.api.estimators import groups_of
from otlib.api.inputs import Inputs
from otlib.causal.model.model import CausalModel
from otlib.causal.model.queries.incidents import find_incidents
from otlib.causal.model.queries.root_causes import ranking
from otlib.causal.model.queries.window import Window
from otlib.report.explanation import span

_FEWEST_ROWS, _MOST_SHARE = 5, 0.2  # a shorter one is a shock, and a longer one a regime
_FAR, _LASTING = 5, 3  # median deviations in it: of the values, and of the surprises


def without_incident(
    inputs: Inputs, model: CausalModel, fit: Callable[[Inputs], tuple[Any, list[str]]]
) -> tuple[Inputs, Any, list[str]] | None:
    """Fit the other rows. Give them, their estimator and warnings, if a level had changed."""
    if inputs.options.lags is None or inputs.options.outliers == "keep":
        return None
    with collected_warnings():
        window = Window.read(model, inputs.data, groups_of(inputs))
        if (rows := _far_stretch(window)) is None:
            return None
        rest = _without(inputs, window.rows[rows])
        try:
            estimator, warnings = fit(rest)
            during = Window.read(estimator.model_, inputs.data, groups_of(inputs)).part(rows)
        except ValueError:  # the other rows are not enough for a model
            return None
    causes = ranking(during)
    name = causes["variable"][0]
    surprises = pd.Series(during.surprises.scores[:, during.names.index(name)])
    if not (causes["changed"][0] and abs(surprises.median()) > _LASTING):
        return None
    table = inputs.table
    labels = pd.Index(table.row_numbers, name="row") if table.times is None else table.times
    warning = (
        f"There seems to be an incident {span(labels[during.rows])}, most likely caused by "
        f"{some([name])}. Fitted without its {count(len(during.rows), 'row')}. `otlib explain` "
        "examines it, and --outliers keep fits all rows."
    )
    return rest, estimator, [warning, *warnings]


def _far_stretch(window: Window) -> slice | None:
    """Judge by the values themselves, since a fit to all rows has bent to explain them."""
    values = pd.DataFrame(window.raw)
    values -= values.median()
    scores = (values * ndtri(0.75) / values.abs().median().replace(0, np.nan)).to_numpy()
    for rows, column, _ in find_incidents(scores)[:1]:
        fitting = _FEWEST_ROWS <= rows.stop - rows.start <= _MOST_SHARE * len(scores)
        if fitting and abs(np.nanmedian(scores[rows, column])) > _FAR:
            return rows
    return None


def _without(inputs: Inputs, rows: np.ndarray) -> Inputs:
    table, kept = inputs.table, ~np.isin(np.arange(len(inputs.data)), rows)
    times, groups = (
        None if index is None else index[kept] for index in (table.times, table.groups)
    )
    table = replace(
        table,
        data=table.data[kept],
        row_numbers=table.row_numbers[kept],
        times=times,
        groups=groups,
    )
    return replace(inputs, table=table, data=inputs.data[kept])
