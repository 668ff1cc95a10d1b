"""Lags as a remedy for a table's misfit, and the remedies that a series' own checks call for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.series.serial import arranges_rows
from otlib.causal.assess.trial import Trial
from otlib.causal.finding import Advice, Finding
from otlib.causal.fitting.series.columns import moving_columns
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.series.layout import Layout
from otlib.causal.series.timeline import Timeline

_LAGS = 2
NAMED_DELAYS = 5


def follows_time(fitted: FittedGraph, diagnosis: Diagnosis) -> bool:
    """Whether a table's rows seem to be in time order. Its sort keys say nothing of that."""
    table = fitted.table
    places = map(table.names.index, diagnosis.autocorrelated)
    return diagnosis.lags is None and any(
        table.kinds[j] != "category" and not arranges_rows(table.values[:, j]) for j in places
    )


def with_lags(fitted: FittedGraph) -> Trial:
    table, constraints = fitted.table, fitted.searcher.constraints
    timeline = Timeline.in_order(len(table.values))
    layout, d = Layout(_LAGS, moving_columns(table, timeline, _LAGS)), len(table.names)
    allowed = (constraints.allowed | np.eye(d, dtype=bool)) & layout.moving[:, None]
    constraints = _widened(constraints, allowed[:, layout.source[d:]])
    design = layout.table(table, timeline).take(timeline.age >= _LAGS)
    after = FittedGraph.estimate(design, replace(fitted.searcher, constraints=constraints))
    return Trial("time order", fitted, after, np.arange(d), layout.summary(after.parents))


def series_advice(diagnosis: Diagnosis) -> Iterator[Advice]:
    """A finding here has the name of its field in the diagnosis."""
    for name in "trending", "unit_root", "seasonal":
        if getattr(diagnosis, name):
            yield Advice("drift", Finding(name))
    if diagnosis.delayed:
        yield Advice("delay", Finding("delayed"), {"lags": longest_delay(diagnosis)})
    if diagnosis.autocorrelated and diagnosis.lags is not None:
        yield Advice("time order", Finding("autocorrelated"))


def longest_delay(diagnosis: Diagnosis) -> int:
    return max(lag for *_, lag in diagnosis.delayed[:NAMED_DELAYS])


def _widened(constraints: Constraints, allowed: np.ndarray) -> Constraints:
    """Add columns that have no causes, and may have the `allowed` effects."""
    d, more = allowed.shape
    wider = Constraints(*(np.pad(matrix, (0, more)) for matrix in vars(constraints).values()))
    wider.allowed[:d, d:] = allowed
    return wider
