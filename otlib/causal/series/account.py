"""What a fit did to a series beyond what it does to any table, in sentences."""

import numpy as np

from otlib._validation import quoted
from otlib.causal.series.rows import CleanedSeries, Plan
from otlib.causal.series.stuck import stuck_cells
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_SHORT_SERIES = 30  # steps


def notes(
    table: Dataset, timeline: Timeline, cleaned: CleanedSeries, most: int | None
) -> list[str]:
    """`most` is the highest order that was tried, if there was a choice."""
    plan = cleaned.plan
    found, lags = list(timeline.notes), plan.layout.lags
    if most is not None:
        more = " Longer lags may matter too: try a higher order." * (0 < lags == most)
        found.append(f"Chose order {lags} among 0 to {most}.{more}")
    if lags and (lost := len(table.values) - len(cleaned.table.values)) > lags:
        found.append(
            f"Left out {lost:,} of {len(table.values):,} rows, which lack a value, or follow a "
            "start, a gap or a wrong cell too closely."
        )
    stuck = np.sum(stuck_cells(table, timeline) & cleaned.wrong.cells, axis=0)
    found += [
        f"{table.names[j]!r} seems to be stuck: set aside {stuck[j]:,} repeats of a reading."
        for j in np.flatnonzero(stuck)
    ]
    fixed = ~plan.layout.moving & ~table.is_a("category")
    if names := [table.names[j] for j in np.flatnonzero(fixed)]:
        found.append(
            f"Gave {quoted(names)} no causes and no lags: each follows exactly from its own past."
        )
    if plan.levelled.any():
        found.append(
            "The series lie at different levels, so each one's means were taken out. What never "
            "changes within a series can then show no effect."
        )
    return found


def doubts(timeline: Timeline, plan: Plan) -> list[str]:
    length = len(timeline.rows) / len(np.unique(timeline.series))
    if not (plan.levelled.any() and plan.layout.lags) or length >= _SHORT_SERIES:
        return []
    return [
        f"The series have only about {length:.0f} steps each. Taking out their means then lowers "
        f"the weights of a variable's own past, by {1 / length:.2f} or more, and can invent some."
    ]
