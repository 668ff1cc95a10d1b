"""How a series is screened and fitted, where each row depends on those before it."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from otlib._validation import FEWEST_ROWS
from otlib.causal.fitting.cleaning import Cleaned
from otlib.causal.fitting.searcher import Searcher
from otlib.causal.fitting.series.columns import moving_columns
from otlib.causal.fitting.series.knowledge import SeriesKnowledge
from otlib.causal.fitting.series.levels import levels_differ
from otlib.causal.fitting.series.order import best_order
from otlib.causal.fitting.series.stuck import stuck_cells
from otlib.causal.fitting.shocks import real_shocks
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.model.time import TimeSeries
from otlib.causal.prepare.gaps import MOSTLY_COMPLETE
from otlib.causal.prepare.outliers import Wrong, find_off_scale, find_wrong
from otlib.causal.series.layout import Layout
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset


class SeriesFitter:
    """With `choose`, the first fit picks an order of at most `lags`, and later ones keep it."""

    def __init__(
        self,
        searcher: Callable[[Constraints], Searcher],
        knowledge: SeriesKnowledge,
        timeline: Timeline,
        lags: int,
        choose: bool,
    ) -> None:
        self._searcher, self._knowledge, self._timeline = searcher, knowledge, timeline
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
            self._layout = self._best_layout(
                table, TimeSeries(Layout(self._lags, moving), levelled)
            )
        time = TimeSeries(layout := self._layout, levelled)
        plain, design = self._designs(table, time)
        knowledge: SeriesKnowledge | None = self._knowledge
        while knowledge:
            searcher = self._searcher(constraints := knowledge.constraints(layout, ~moving))
            estimate = searcher.estimate(design)
            knowledge = knowledge.tightened(layout, constraints, estimate.equations, design.values)
        return Cleaned(plain, design, time, wrong, estimate, searcher)

    def real_shocks(self, table: Dataset, cleaned: Cleaned) -> np.ndarray:
        timeline, layout, d = self._timeline, cleaned.time.layout, len(table.names)
        kept = np.where(cleaned.wrong.hidden, np.nan, table.values)
        offsets = cleaned.time.offsets(kept, timeline)

        def residuals(values: np.ndarray) -> np.ndarray:
            design = layout.values(values - offsets, timeline)
            return cleaned.estimate.equations.residuals(design)[:, :d]

        def reach(counts: np.ndarray) -> np.ndarray:
            return np.sum([timeline.earlier(counts, -k, 0) for k in range(layout.lags + 1)], axis=0)

        return real_shocks(table, cleaned.wrong, residuals, reach)

    def _moving(self, table: Dataset) -> np.ndarray:
        if self._layout is not None:
            return self._layout.moving
        # A sine needs two steps of its past to show itself, whatever the order.
        return moving_columns(table, self._timeline, self._lags and max(self._lags, 2))

    def _best_layout(self, table: Dataset, time: TimeSeries) -> Layout:
        layout = time.layout
        if not self._choose:
            return layout
        searcher = self._searcher(self._knowledge.constraints(layout, ~layout.moving))
        return replace(layout, lags=best_order(searcher, self._designs(table, time)[1], layout.lag))

    def _designs(self, table: Dataset, time: TimeSeries) -> tuple[Dataset, Dataset]:
        """Lay out the usable rows, as they are and with their series levelled."""
        timeline, lags = self._timeline, time.layout.lags
        design = time.layout.table(table, timeline)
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
        if not time.levelled.any():
            return plain, plain
        return plain, replace(plain, values=time.design(table.values, timeline)[usable])
