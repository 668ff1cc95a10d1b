"""Whether a table's rows are independent, and whether a series' lags describe its past."""

from typing import Any

import numpy as np

from otlib.causal.assess.evidence import Evidence
from otlib.causal.assess.noises import MOST_ROWS
from otlib.causal.assess.series.delays import find_delays
from otlib.causal.assess.series.drifts import find_drifts
from otlib.causal.assess.series.serial import autocorrelated, autocorrelated_rows, serial_scores
from otlib.causal.dummies import with_dummies
from otlib.causal.model.time import TimeSeries
from otlib.causal.series.rates import steps_between
from otlib.causal.series.signs import in_time_order

_FURTHER_LAGS = 8


def check_time(evidence: Evidence) -> dict[str, Any]:
    model, design = evidence.model, evidence.design
    names, layout, d = model.names, model.time.layout, len(model.variables)
    residuals = model.equations.residuals(design[:MOST_ROWS])[:, :d]
    if evidence.environments:  # their rows come in blocks, which is no sign of time order
        return {}
    if not isinstance(model.time, TimeSeries):
        echoing = autocorrelated_rows(residuals, design[:MOST_ROWS])
        kinds, timed = [variable.kind for variable in model.variables], bool(echoing)
        if timed and not evidence.timeline.spacing:
            timed = in_time_order(design, residuals, kinds)
        return {"autocorrelated": [names[j] for j in echoing], "time_order": timed}

    continuous, fixed = evidence.is_a("continuous"), ~layout.moving
    scores = serial_scores(np.where(fixed, np.nan, residuals), ~continuous)
    age = evidence.timeline.age[:MOST_ROWS]
    echoing = autocorrelated(scores, age, layout.lags + _FURTHER_LAGS)
    values = evidence.kept - model.time.offsets(evidence.kept, evidence.timeline)
    controls = with_dummies(values[:, fixed], evidence.is_a("category")[fixed])[0]
    drifts = find_drifts(values, evidence.timeline, layout.moving & continuous, controls)
    # Two residuals that each have a memory agree at some lag by chance.
    lasting = {*echoing, *drifts.seasonal}
    delays = find_delays(scores, age, layout.lags)
    rates = [steps_between(column == column, evidence.timeline) for column in evidence.kept.T]
    return {
        "slow": {name: k for name, k in zip(names, rates, strict=True) if k and layout.lags},
        "short_series": model.time.is_too_short(evidence.timeline),
        "delayed": [(names[k], names[j], lag) for k, j, lag in delays if not {k, j} <= lasting],
        "lags": layout.lags,
        "autocorrelated": [names[j] for j in echoing],
        "trending": [names[j] for j in drifts.trending],
        "unit_root": [names[j] for j in drifts.wandering],
        "seasonal": {names[j]: period for j, period in drifts.seasonal.items()},
    }
