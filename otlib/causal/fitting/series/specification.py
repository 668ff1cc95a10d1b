"""The choices that decide what is fitted to a time series."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from otlib._parallel import Workers
from otlib.causal.fitting.series import account
from otlib.causal.fitting.series.columns import find_fillings, with_series_kinds
from otlib.causal.fitting.series.fitter import SeriesFitter
from otlib.causal.fitting.series.knowledge import SeriesKnowledge
from otlib.causal.fitting.series.order import affordable_lags
from otlib.causal.fitting.specification import Run, Specification
from otlib.causal.model.time import TimeSeries
from otlib.causal.series.layout import Layout
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset


@dataclass(frozen=True, kw_only=True)
class SeriesSpecification(Specification):
    lags: int | str
    max_lags: int | None = None

    def _run_plain(self, data: Dataset, timeline: Timeline, workers: Workers, verbose: bool) -> Run:
        knowledge = SeriesKnowledge.read(self.prior_knowledge, data.names)
        most, choose = self._most_lags(knowledge, timeline), self.lags == "auto"
        categories, nothing = data.is_a("category"), np.zeros(len(data.names), bool)
        plain, run = Layout(0, ~categories), None
        fillings = find_fillings(data, timeline) if most and self.outliers == "auto" else {}
        slow, filled = account.rates(data, timeline, fillings), np.zeros(data.values.shape, bool)
        for j, filling in fillings.items():
            filled[:, j] = filling.cells
        if fillings:
            data = replace(data, values=np.where(filled, np.nan, data.values)).with_kinds()
        if most or timeline.several:
            searcher = partial(self.searcher, workers=workers, verbose=verbose)
            fitter = SeriesFitter(searcher, knowledge, timeline, most, choose)
            cleaned = self._clean(with_series_kinds(data, timeline) if most else data, fitter)
            if cleaned.time.layout.lags or timeline.several:
                run = Run(cleaned, nothing, knowledge.within_a_step().allowed.T & categories)
        if run is None:  # one series without lags is a table like any other
            constraints = knowledge.at_once().constraints(plain, nothing)
            run = self._run_table(data, constraints, workers, verbose)

        time = (
            run.cleaned.time
            if isinstance(run.cleaned.time, TimeSeries)
            else TimeSeries(plain, nothing)
        )
        logs, hidden = run.cleaned.table.coding.logs, run.cleaned.wrong.hidden
        time = time.fitted_to(np.where(hidden, np.nan, data.with_logs(logs).values), timeline)
        cleaned = replace(run.cleaned, time=time, filled=filled)
        notes = account.notes(data, timeline, cleaned, time, most if choose else None)
        notes += slow if most else []
        return replace(run, cleaned=cleaned, notes=notes, doubts=account.doubts(timeline, time))

    def _most_lags(self, knowledge: SeriesKnowledge, timeline: Timeline) -> int:
        if not isinstance(self.lags, str):
            return int(self.lags)
        if self.max_lags is not None:
            return int(self.max_lags)
        return max(knowledge.least_lags, affordable_lags(timeline, len(knowledge.names)))
