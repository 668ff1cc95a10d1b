"""Try what might mend a misfit, on a sample, and see what it does to the graph."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np
import pandas as pd

from otlib._validation import DegenerateColumnsError
from otlib.causal.assess.clusters import unlabelled_groups
from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.series_remedies import follows_time, with_lags
from otlib.causal.assess.trial import MOST_LEFT, NOTICEABLE, Trial
from otlib.causal.families.curved import Curved
from otlib.causal.fitting.cleaning import TableFitter, fit_cleaned
from otlib.causal.fitting.logs import offset
from otlib.causal.prepare.outliers import find_wrong

_MOST_ROWS, _MOST_CURVED = 1000, 8
_ALL_BUT_GONE = 0.08  # of the misfit
_GAIN_PER_MISFIT = 0.25  # curves that only bend round a hidden cause gain less


def try_remedies(fitted: FittedGraph, diagnosis: Diagnosis, screened: bool) -> list[Trial]:
    """Give the trials that help, the most basic first: an earlier fault can feign a later one."""
    n = len(fitted.table.values)
    sample = fitted.on_rows(np.arange(n)[:: -(-n // _MOST_ROWS)])
    trial = None if screened else _attempt(_without_wrong_cells, fitted)
    if not trial and diagnosis.skewed:
        trial = _attempt(partial(_with_logs, diagnosis=diagnosis), sample)
    if not trial and fitted.dependence.size >= NOTICEABLE:
        trial = _attempt(_with_groups, sample)
        # Groups can pass for a curve that bends like a step, and curves for groups.
        if not trial or trial.misfit_left > _ALL_BUT_GONE:
            rivals = filter(None, (trial, _attempt(_with_curves, sample)))
            trial = min(rivals, key=attrgetter("misfit_left"), default=None)
    timed = None
    if follows_time(fitted, diagnosis):
        timed = _attempt(with_lags, fitted.on_rows(np.arange(min(n, _MOST_ROWS))))
    return list(
        filter(None, (timed, trial) if trial and trial.cause == "curves" else (trial, timed))
    )


def _attempt(remedy: Callable[[FittedGraph], Trial | None], fitted: FittedGraph) -> Trial | None:
    try:
        return remedy(fitted)
    except DegenerateColumnsError:  # a rare level may be missing from the sample
        return None


def _without_wrong_cells(fitted: FittedGraph) -> Trial | None:
    if not find_wrong(fitted.table).touched.any():
        return None
    cleaned = fit_cleaned(fitted.table, TableFitter(fitted.searcher), screen=True)
    table = replace(
        fitted.table, values=np.where(cleaned.wrong.hidden, np.nan, fitted.table.values)
    )
    after = FittedGraph(
        table, fitted.searcher, cleaned.estimate.equations, cleaned.estimate.reweighted
    )
    return Trial.of("wrong cells", fitted, after) if cleaned.wrong.touched.any() else None


def _with_logs(fitted: FittedGraph, diagnosis: Diagnosis) -> Trial:
    table = fitted.table
    sources = [*range(table.free), *table.copied]
    skewed = [k for k, j in enumerate(sources) if table.names[j] in diagnosis.skewed]
    offsets = {k: offset(table.values[:, k]) for k in skewed}
    logged = table.with_logs({k: added for k, added in offsets.items() if added is not None})
    return Trial.of("skew", fitted, FittedGraph.estimate(logged, fitted.searcher))


def _with_groups(fitted: FittedGraph) -> Trial | None:
    """Taking each group's means out is far quicker than a search with one more column."""
    if (groups := unlabelled_groups(fitted)) is None:
        return None
    table = fitted.table
    means = pd.DataFrame(table.values).groupby(groups).transform("mean").to_numpy()
    levelled = replace(table, values=table.values - np.where(table.is_a("continuous"), means, 0))
    return replace(
        Trial.of("groups", fitted, FittedGraph.estimate(levelled, fitted.searcher)), groups=groups
    )


def _with_curves(fitted: FittedGraph) -> Trial | None:
    if fitted.searcher.family is Curved:
        return None
    columns = _worst_corner(fitted)
    before = fitted.on_columns(columns)
    after = FittedGraph.estimate(before.table, replace(before.searcher, family=Curved))
    trial = Trial("curves", before, after, np.array(columns), after.parents)
    gain = (after.equations.graph.score - before.equations.graph.score) / before.table.free
    pays = gain > _GAIN_PER_MISFIT * before.dependence.size
    return trial if pays and trial.misfit_left < MOST_LEFT else None


def _worst_corner(fitted: FittedGraph) -> list[int]:
    """Choose the variables that fit worst, each with its causes, since curves are slow to fit."""
    chosen: dict[int, None] = {}
    for j in np.argsort(-fitted.dependence.misfits, kind="stable").tolist():
        chosen |= dict.fromkeys([j, *np.flatnonzero(fitted.parents[j]).tolist()])
    return sorted(list(chosen)[:_MOST_CURVED])
