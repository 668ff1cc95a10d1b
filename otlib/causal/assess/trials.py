"""Try what might mend a misfit, on a sample, and see what it does to the graph."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

import numpy as np
import pandas as pd

from otlib._validation import DegenerateColumnsError
from otlib.causal.assess.clusters import unlabelled_groups
from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.serial import arranges_rows
from otlib.causal.assess.study import Study
from otlib.causal.cleaning import IndependentRows, fit_cleaned
from otlib.causal.families.curved import Curved
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.prepare.logs import offset
from otlib.causal.prepare.outliers import find_wrong
from otlib.causal.series.design import Layout, moving_columns
from otlib.causal.series.timeline import read_timeline

_MOST_ROWS, _MOST_CURVED = 1000, 8
_LAGS = 2
NOTICEABLE = 0.005  # of misfit, in nats a row
_MOST_LEFT, _ALL_BUT_GONE = 0.6, 0.08  # of the misfit
_GAIN_PER_MISFIT = 0.25  # curves that only bend round a hidden cause gain less


@dataclass(frozen=True)
class Trial:
    """The same rows and columns, fitted as they were and with a remedy."""

    cause: str
    before: Study
    after: Study
    columns: np.ndarray  # their places in the whole table
    edges: np.ndarray  # after, among those columns alone
    groups: np.ndarray | None = None

    @property
    def misfit_left(self) -> float:
        before = self.before.dependence.size
        return self.after.dependence.size / before if before >= NOTICEABLE else 1.0

    @property
    def decisive(self) -> bool:
        """Whether its graph is clearly the better one. Lags mend more than the misfit shows."""
        return self.cause == "time order" or self.misfit_left < _MOST_LEFT

    def tested(self, d: int) -> tuple[np.ndarray, np.ndarray]:
        """In a table of d columns: the edges that the remedy kept, and those that it took away."""
        kept, gone = np.zeros((2, d, d), bool)
        places = np.ix_(self.columns, self.columns)
        kept[places], gone[places] = self.edges, self.before.parents & ~self.edges
        return kept, gone


def try_remedies(study: Study, found: Diagnostics, screened: bool) -> list[Trial]:
    """Those that help, the most basic first: an earlier fault can feign a later one."""
    n = len(study.table.values)
    sample = study.on_rows(np.arange(n)[:: -(-n // _MOST_ROWS)])
    trial = None if screened else _attempt(_without_wrong_cells, study)
    if not trial and found.skewed:
        trial = _attempt(partial(_with_logs, found=found), sample)
    if not trial and study.dependence.size >= NOTICEABLE:
        trial = _attempt(_with_groups, sample)
        # Groups can pass for a curve that bends like a step, and curves for groups.
        if not trial or trial.misfit_left > _ALL_BUT_GONE:
            rivals = filter(None, (trial, _attempt(_with_curves, sample)))
            trial = min(rivals, key=attrgetter("misfit_left"), default=None)
    timed = None
    if found.lags is None and _follows_time(study, found):
        timed = _attempt(_with_lags, study.on_rows(np.arange(min(n, _MOST_ROWS))))
    return list(
        filter(None, (timed, trial) if trial and trial.cause == "curves" else (trial, timed))
    )


def _follows_time(study: Study, found: Diagnostics) -> bool:
    """The columns by which a table is sorted are autocorrelated too, and say nothing of time."""
    table = study.table
    places = map(table.names.index, found.autocorrelated)
    return any(
        table.kinds[j] != "category" and not arranges_rows(table.values[:, j]) for j in places
    )


def _attempt(remedy: Callable[[Study], Trial | None], study: Study) -> Trial | None:
    try:
        return remedy(study)
    except DegenerateColumnsError:  # a rare level may be missing from the sample
        return None


def _compared(cause: str, before: Study, after: Study) -> Trial:
    d = len(before.table.names)
    return Trial(cause, before, after, np.arange(d), after.parents[:d, :d])


def _without_wrong_cells(study: Study) -> Trial | None:
    if not find_wrong(study.table).touched.any():
        return None
    cleaned = fit_cleaned(study.table, IndependentRows(study.finder), screen=True)
    table = replace(study.table, values=np.where(cleaned.wrong.hidden, np.nan, study.table.values))
    after = Study(table, study.finder, cleaned.found.equations, cleaned.found.steadied)
    return _compared("wrong cells", study, after) if cleaned.wrong.touched.any() else None


def _with_logs(study: Study, found: Diagnostics) -> Trial:
    table = study.table
    sources = [*range(table.free), *table.copied]
    skewed = [k for k, j in enumerate(sources) if table.names[j] in found.skewed]
    offsets = {k: offset(table.values[:, k]) for k in skewed}
    logged = table.with_logs({k: added for k, added in offsets.items() if added is not None})
    return _compared("skew", study, Study.fitted(logged, study.finder))


def _with_groups(study: Study) -> Trial | None:
    """Taking each group's means out is far quicker than a search with one more column."""
    if (groups := unlabelled_groups(study)) is None:
        return None
    table = study.table
    means = pd.DataFrame(table.values).groupby(groups).transform("mean").to_numpy()
    levelled = replace(table, values=table.values - np.where(table.is_a("continuous"), means, 0))
    return replace(_compared("groups", study, Study.fitted(levelled, study.finder)), groups=groups)


def _with_curves(study: Study) -> Trial | None:
    if study.finder.family is Curved:
        return None
    columns = _worst_corner(study)
    before = study.on_columns(columns)
    after = Study.fitted(before.table, replace(before.finder, family=Curved))
    trial = Trial("curves", before, after, np.array(columns), after.parents)
    gain = (after.equations.graph.score - before.equations.graph.score) / before.table.free
    pays = gain > _GAIN_PER_MISFIT * before.dependence.size
    return trial if pays and trial.misfit_left < _MOST_LEFT else None


def _worst_corner(study: Study) -> list[int]:
    """The variables that fit worst, each with its causes. Curves are slow to fit."""
    chosen: dict[int, None] = {}
    for j in np.argsort(-study.dependence.near, kind="stable").tolist():
        chosen |= dict.fromkeys([j, *np.flatnonzero(study.parents[j]).tolist()])
    return sorted(list(chosen)[:_MOST_CURVED])


def _with_lags(study: Study) -> Trial:
    table, known = study.table, study.finder.stated
    timeline = read_timeline(pd.RangeIndex(len(table.values)), None)
    layout, d = Layout(_LAGS, moving_columns(table, timeline, _LAGS)), len(table.names)
    allowed = (known.allowed | np.eye(d, dtype=bool)) & layout.moving[:, None]
    stated = _widened(known, allowed[:, layout.source[d:]])
    design = layout.table(table, timeline).take(timeline.age >= _LAGS)
    after = Study.fitted(design, replace(study.finder, stated=stated))
    return Trial("time order", study, after, np.arange(d), layout.summary(after.parents))


def _widened(known: Constraints, allowed: np.ndarray) -> Constraints:
    """With more columns, which have no causes, and may have the `allowed` effects."""
    d, more = allowed.shape
    wider = Constraints(*(np.pad(matrix, (0, more)) for matrix in vars(known).values()))
    wider.allowed[:d, d:] = allowed
    return wider
