"""How a series is screened and fitted, where each row depends on those before it."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from otlib._validation import FEWEST_ROWS
from otlib.causal.cleaning import Cleaned
from otlib.causal.finder import Finder
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.prepare.gaps import MOSTLY_COMPLETE
from otlib.causal.prepare.outliers import Wrong, find_off_scale, find_wrong
from otlib.causal.series.design import Layout, moving_columns
from otlib.causal.series.knowledge import Knowledge
from otlib.causal.series.levels import level_offsets, levels_differ
from otlib.causal.series.order import best_order
from otlib.causal.series.stuck import stuck_cells
from otlib.causal.series.timeline import Timeline
from otlib.causal.shocks import real_shocks
from otlib.tables.dataset import Dataset


@dataclass(frozen=True)
class Plan:
    """How a table becomes the design that is fitted."""

    layout: Layout
    levelled: np.ndarray  # the columns from which each series' own mean is taken

    def offsets(self, values: np.ndarray, timeline: Timeline) -> np.ndarray | float:
        return level_offsets(values, timeline, self.levelled) if self.levelled.any() else 0.0

    def values(self, values: np.ndarray, timeline: Timeline) -> np.ndarray:
        return self.layout.values(values - self.offsets(values, timeline), timeline)


@dataclass(frozen=True)
class CleanedSeries(Cleaned):
    """`table` is the design's usable rows."""

    plan: Plan
    searched: Dataset  # the same, with the series levelled


class LaggedRows:
    """With `choose`, the first fit picks an order of at most `lags`, and later ones keep it."""

    def __init__(
        self,
        finder: Callable[[Constraints], Finder],
        knowledge: Knowledge,
        timeline: Timeline,
        lags: int,
        choose: bool,
    ) -> None:
        self._finder, self._knowledge, self._timeline = finder, knowledge, timeline
        self._lags, self._choose = lags, choose
        self._layout: Layout | None = None

    def afresh(self) -> Self | None:
        fresh = copy(self)
        fresh._layout = None
        return fresh if self._choose else None

    def impossible(self, table: Dataset) -> np.ndarray:
        return find_off_scale(table) | stuck_cells(table, self._timeline)

    def suspects(self, table: Dataset) -> Wrong:
        """A wrong cell disagrees with the steps before and after it, too. A shock lasts."""
        timeline, d = self._timeline, len(table.names)
        moving = self._moving(table)
        window = Layout(2, moving).table(table, timeline)
        window.values[:, d + moving.sum() :] = timeline.earlier(table.values[:, moving], -1)
        cells, rows = find_wrong(window)
        rows = rows & timeline.earlier(rows, 1, True) & timeline.earlier(rows, -1, True)
        return Wrong(cells[:, :d] & ~rows[:, None], rows)

    def fit(self, table: Dataset, wrong: Wrong) -> Cleaned:
        timeline = self._timeline
        table = replace(table, values=np.where(wrong.hidden, np.nan, table.values))
        moving = self._moving(table)
        levelled = moving & table.is_a("continuous") & levels_differ(table, timeline, moving)
        if self._layout is None:
            self._layout = self._best_layout(table, Plan(Layout(self._lags, moving), levelled))
        plan = Plan(layout := self._layout, levelled)
        plain, design = self._designs(table, plan)
        knowledge: Knowledge | None = self._knowledge
        while knowledge:
            finder = self._finder(known := knowledge.constraints(layout, ~moving))
            found = finder.find(design)
            knowledge = knowledge.tightened(layout, known, found.equations, design.values)
        return CleanedSeries(plain, wrong, found, finder, plan, design)

    def real_shocks(self, table: Dataset, cleaned: Cleaned) -> np.ndarray:
        assert isinstance(cleaned, CleanedSeries)
        timeline, layout, d = self._timeline, cleaned.plan.layout, len(table.names)
        kept = np.where(cleaned.wrong.hidden, np.nan, table.values)
        offsets = cleaned.plan.offsets(kept, timeline)

        def residuals(values: np.ndarray) -> np.ndarray:
            design = layout.values(values - offsets, timeline)
            return cleaned.found.equations.residuals(design)[:, :d]

        def reach(counts: np.ndarray) -> np.ndarray:
            return np.sum([timeline.earlier(counts, -k, 0) for k in range(layout.lags + 1)], axis=0)

        return real_shocks(table, cleaned.wrong, residuals, reach)

    def _moving(self, table: Dataset) -> np.ndarray:
        if self._layout is not None:
            return self._layout.moving
        # A sine needs two steps of its past to show itself, whatever the order.
        return moving_columns(table, self._timeline, self._lags and max(self._lags, 2))

    def _best_layout(self, table: Dataset, plan: Plan) -> Layout:
        layout = plan.layout
        if not self._choose:
            return layout
        finder = self._finder(self._knowledge.constraints(layout, ~layout.moving))
        return replace(layout, lags=best_order(finder, self._designs(table, plan)[1], layout.lag))

    def _designs(self, table: Dataset, plan: Plan) -> tuple[Dataset, Dataset]:
        """The usable rows, as they are and with their series levelled."""
        timeline, lags = self._timeline, plan.layout.lags
        design = plan.layout.table(table, timeline)
        gaps = np.isnan(design.values)
        usable = (timeline.age >= lags) & ~gaps[:, : len(table.names)].all(axis=1)
        complete = usable & ~gaps.any(axis=1)
        usable = complete if complete.sum() >= MOSTLY_COMPLETE * usable.sum() else usable
        if usable.sum() < FEWEST_ROWS:
            raise ValueError(
                f"Only {usable.sum()} rows have the {lags} steps before them, and at least "
                f"{FEWEST_ROWS} are needed. Use fewer lags, or longer series with fewer gaps."
            )
        plain = design.take(usable)
        if not plan.levelled.any():
            return plain, plain
        return plain, replace(plain, values=plan.values(table.values, timeline)[usable])
