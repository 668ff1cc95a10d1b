"""The diagnostics of a time series: those of any table, and whether the lags describe its past."""

from dataclasses import replace

import numpy as np

from otlib.causal.assess.dependence import MOST_ROWS
from otlib.causal.assess.diagnostics import Evidence, diagnose_fit
from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.serial import autocorrelated, serial_scores
from otlib.causal.equations import Equations
from otlib.causal.prepare.gaussian import with_dummies
from otlib.causal.prepare.logs import would_help
from otlib.causal.series.delays import find_delays
from otlib.causal.series.drifts import find_drifts
from otlib.causal.series.rows import Plan
from otlib.causal.series.timeline import Timeline

_FURTHER_LAGS = 8


def diagnose_series(
    evidence: Evidence, timeline: Timeline, plan: Plan, model: Equations, try_logs: bool
) -> Diagnostics:
    """`evidence` holds the table's own columns, in the order of the timeline."""
    names, layout, d = evidence.names, plan.layout, len(evidence.names)
    kinds, whole = np.array(evidence.kinds), timeline.age >= layout.lags
    design, skewed = plan.values(evidence.values, timeline), []
    if try_logs:
        raw, copied = layout.values(evidence.values, timeline), tuple(layout.source[d:])
        skewed = would_help(raw[whole], kinds[layout.source].tolist(), model.graph, copied)
    found = diagnose_fit(
        replace(evidence, values=design[whole], skewed=skewed, noisy=layout.moving), model
    )

    residuals = np.where(layout.moving, model.residuals(design[:MOST_ROWS])[:, :d], np.nan)
    scores, age = serial_scores(residuals, kinds != "continuous"), timeline.age[:MOST_ROWS]
    echoing = autocorrelated(scores, age, layout.lags + _FURTHER_LAGS)
    own, fixed = design[:, :d], ~layout.moving
    controls = with_dummies(own[:, fixed], kinds[fixed] == "category")[0]
    drifts = find_drifts(own, timeline, layout.moving & (kinds == "continuous"), controls)
    # Two residuals that each have a memory agree at some lag by chance.
    lasting = {*echoing, *drifts.seasonal}
    delays = [own for own in find_delays(scores, age, layout.lags) if not {*own[:2]} <= lasting]
    return replace(
        found,
        delayed=[(names[k], names[j], lag) for k, j, lag in delays],
        lags=layout.lags,
        autocorrelated=[names[j] for j in echoing],
        trending=[names[j] for j in drifts.trending],
        unit_root=[names[j] for j in drifts.wandering],
        seasonal={names[j]: period for j, period in drifts.seasonal.items()},
    )
