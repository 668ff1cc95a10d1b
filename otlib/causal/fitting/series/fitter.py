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
from otlib.causal.fitting.series.panels import estimate_panel, levelled_table
from otlib.causal.fitting.series.stuck import stuck_cells
from otlib.causal.fitting.shocks import real_shocks
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.model.time import TimeSeries
from otlib.causal.prepare.outliers import Wrong, find_off_scale, find_wrong
from otlib.causal.series.layout import Layout
from otlib.causal.series.panel import Panel, usable_rows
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
        # A level takes a series' first usable row, so a second one is needed.
        least = min(self._lags, 1) if self._choose else self._lags
        enough = not least or np.sum(timeline.age > least) >= FEWEST_ROWS
        apart = enough and levels_differ(table, timeline, moving, self._lags)
        levelled = moving & table.is_a("continuous") & apart
        if self._layout is None:
            self._layout = self._best_layout(table, Layout(self._lags, moving), levelled)
        plain, panel = self._rows(table, layout := self._layout, levelled)
        knowledge: SeriesKnowledge | None = self._knowledge
        while knowledge:
            searcher = self._searcher(constraints := knowledge.constraints(layout, ~moving))
            estimate, design, dynamics = estimate_panel(searcher, plain, panel)
            knowledge = knowledge.tightened(layout, constraints, estimate.equations, design.values)
        time = TimeSeries(layout, levelled, dynamics=dynamics)
        return Cleaned(plain, design, time, wrong, estimate, searcher, panel)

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

    def _best_layout(self, table: Dataset, layout: Layout, levelled: np.ndarray) -> Layout:
        if not self._choose:
            return layout
        if levelled.any():
            layout = replace(layout, lags=min(layout.lags, int(self._timeline.age.max()) - 1))
        searcher = self._searcher(self._knowledge.constraints(layout, ~layout.moving))
        plain, panel = self._rows(table, layout, levelled)
        design, least = levelled_table(plain, panel), 0
        if panel.correctable:
            estimate, design, _ = estimate_panel(searcher, plain, panel)
            least = int(estimate.equations.graph.parents[:, layout.lag > 0].any())
        return replace(layout, lags=max(least, best_order(searcher, design, layout.lag)))

    def _rows(self, table: Dataset, layout: Layout, levelled: np.ndarray) -> tuple[Dataset, Panel]:
        """Lay out the usable rows."""
        design = layout.table(table, self._timeline)
        usable = usable_rows(design.values, self._timeline, layout, bool(levelled.any()))
        if usable.sum() < FEWEST_ROWS:
            raise ValueError(
                f"Only {usable.sum()} rows have the {layout.lags} steps before them, and at least "
                f"{FEWEST_ROWS} are needed. Use fewer lags, or longer series with fewer gaps."
            )
        plain = design.take(usable)
        return plain, Panel.of(plain.values, usable, self._timeline, layout, levelled)
