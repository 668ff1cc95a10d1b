"""What a fit did to a series beyond what it does to any table."""

import numpy as np

from otlib.causal.finding import Finding
from otlib.causal.fitting.cleaning import Cleaned
from otlib.causal.fitting.series.stuck import stuck_cells
from otlib.causal.model.time import TimeSeries
from otlib.causal.series.rates import Filling, steps_between
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset


def notes(
    table: Dataset, timeline: Timeline, cleaned: Cleaned, time: TimeSeries, most: int | None
) -> list[Finding]:
    """If the order was chosen, `most` is the highest that was tried."""
    findings, lags = list(timeline.notes), time.layout.lags
    if most is not None:
        kind = "highest order" if 0 < lags == most else "order"
        findings.append(Finding(kind, lags=lags, most=most))
    if lags and (lost := len(table.values) - len(cleaned.table.values)) > lags:
        findings.append(Finding("rows without a past", n=lost, of=len(table.values)))
    stuck = np.sum(stuck_cells(table, timeline) & cleaned.wrong.cells, axis=0)
    findings += [Finding("stuck", name=table.names[j], n=stuck[j]) for j in np.flatnonzero(stuck)]
    fixed = ~time.layout.moving & ~table.is_a("category")
    if names := [table.names[j] for j in np.flatnonzero(fixed)]:
        findings.append(Finding("deterministic", names=names))
    if time.levelled.any():
        findings.append(Finding("levelled"))
    return findings


def rates(table: Dataset, timeline: Timeline, fillings: dict[int, Filling]) -> list[Finding]:
    """Name the columns that are measured less often than the rows come."""
    findings = []
    for j, gaps in enumerate(np.isnan(table.values).T):
        how, cells = fillings.get(j, (None, gaps))
        if every := steps_between(~(gaps | cells), timeline):
            name = table.names[j]
            findings.append(Finding("slow", name=name, every=every, cells=cells.sum(), how=how))
    return findings


def doubts(timeline: Timeline, time: TimeSeries) -> list[Finding]:
    if time.is_too_short(timeline):
        return [*timeline.doubts, Finding("short series")]
    return timeline.doubts
