"""The one place that chooses among specifications. `discover`'s auto and the advice both ask it.

Each option is fitted on top of those that were chosen before it, and is kept if its graph is
clearly the likelier. A new option is a function, and a line in `OPTIONS`.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from otlib._budget import SECOND, Budget, OverBudgetError
from otlib._parallel import Workers
from otlib._thinning import thinned
from otlib.causal.families.changing import with_changes
from otlib.causal.families.curved import Curved
from otlib.causal.families.mixed import Mixed
from otlib.causal.fitting.cleaning import Cleaned
from otlib.causal.fitting.latent.extension import Extended
from otlib.causal.fitting.parts import on_enough_rows, part_size
from otlib.causal.fitting.searcher import sample_of
from otlib.causal.fitting.series.specification import SeriesSpecification
from otlib.causal.fitting.specification import Specification
from otlib.causal.search.local import TRIAL
from otlib.causal.search.objective import edge_penalty
from otlib.causal.series.signs import in_time_order
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_MOST_ROWS = 5000
# The operations that one option may take: for advice, and where the choice was asked for.
ADVISED, ASKED = 4 * SECOND, 300 * SECOND
TOO_SLOW = "it would take long on this table. Name the option to fit it all the same."
_CLEAR_GAIN, _FEWEST_NATS = 0.01, 10.0  # for each row and variable, and in all
_FEWEST_COMPLETE = 100


@dataclass(frozen=True)
class Candidate:
    """A specification, fitted to the rows on which all are compared."""

    specification: Specification
    data: Dataset
    timeline: Timeline
    cleaned: Cleaned
    extended: Extended | None
    cut_short: bool  # a search ran out of its budget

    @classmethod
    def fit(
        cls, specification: Specification, data: Dataset, timeline: Timeline, workers: Workers
    ) -> Self:
        data = data.overruled(specification.kinds)
        with Budget() as work:
            run = specification.copy().run(data, timeline, workers, False)
        settled = specification.as_it_came_out(run)
        return cls(settled, data, timeline, run.cleaned, run.extended, work.cut_short)

    def changed(self, changes: dict[str, Any], workers: Workers) -> Self:
        settings = vars(self.specification) | changes
        if isinstance(self.specification, SeriesSpecification) and "lags" not in changes:
            settings["lags"] = self.cleaned.time.layout.lags  # the order is not chosen again
        if "lags" in settings:
            specification: Specification = SeriesSpecification(**settings)
        else:
            specification = Specification(**settings)
        return self.fit(specification, self.data, self.timeline, workers)


@dataclass(frozen=True)
class Attempt:
    option: str
    changes: dict[str, Any]  # to the estimator's parameters
    gain: float  # in nats for each row and variable
    chosen: bool
    error: str | None = None  # why it could not be fitted


def merged_changes(attempts: list[Attempt]) -> dict[str, Any]:
    """Gather the estimator's parameters that the chosen attempts change."""
    return {name: x for a in attempts if a.chosen for name, x in a.changes.items()}


@dataclass(frozen=True)
class Choice:
    attempts: list[Attempt]
    best: Candidate
    whole: bool  # it took all rows and no shortcut, so the chosen options give this very fit


def choose(
    specification: Specification,
    data: Dataset,
    timeline: Timeline,
    workers: Workers,
    options: Collection[str],
    delay: int | None = None,
    limit: float = ASKED,
) -> Choice:
    """Try those of the named `options` that apply. `delay` is an order to try for a series.

    An option that would take more operations than the `limit` is given up.
    """
    in_order = "lags" in options or isinstance(specification, SeriesSpecification)
    plain = replace(specification, latent=None, loops=False, effort=TRIAL)
    # The plain fit has no limit: it is no larger than the final one, and every option needs it.
    best = straight = _on_a_part(plain, data, timeline, in_order, workers)
    attempts = []
    for option, propose in OPTIONS.items():
        for changes in propose(best, delay) if option in options else ():
            try:
                with Budget(limit):
                    candidate = (straight if option == "latent" else best).changed(changes, workers)
                nats, size = _gain(best, candidate)
            except (ValueError, OverBudgetError) as error:  # a series may have too few steps
                why = TOO_SLOW if isinstance(error, OverBudgetError) else str(error)
                attempts.append(Attempt(option, changes, 0.0, False, why))
                continue
            chosen = nats > (clear := max(_CLEAR_GAIN * size, _FEWEST_NATS))
            if extended := candidate.extended:  # it has passed tests of its own, or was not tried
                if not (extended.chosen or extended.tried):
                    continue
                # Curves stay only if they are clearly the likelier, as against straight links.
                if chosen := bool(extended.chosen) and nats > -clear:
                    nats, size = _gain(straight, candidate)
                    attempts = [
                        replace(x, chosen=False) if "links" in x.changes else x for x in attempts
                    ]
            attempts.append(
                Attempt(option, _as_it_came_out(changes, candidate), nats / size, chosen)
            )
            best = candidate if chosen else best
            straight = best if best.specification.links == "linear" else straight
    return Choice(attempts, best, len(best.data.values) == len(data.values) and not best.cut_short)


def _lags(current: Candidate, delay: int | None) -> Iterator[dict[str, Any]]:
    cleaned, timeline = current.cleaned, current.timeline
    if current.data.environments:
        return
    if lags := cleaned.time.layout.lags:
        if delay and delay > lags:
            yield {"lags": delay}
    elif timeline.spacing or timeline.several:
        yield {"lags": "auto"}
    else:
        table = cleaned.levelled
        if in_time_order(
            table.values, cleaned.estimate.equations.residuals(table.values), table.kinds
        ):
            yield {"lags": "auto"}


def _logs(current: Candidate, _: int | None) -> Iterator[dict[str, Any]]:
    positive = np.fmin.reduce(current.data.values) >= 0
    if current.specification.log is None and (positive & current.data.is_a("continuous")).any():
        yield {"log": "auto"}


def _curves(current: Candidate, _: int | None) -> Iterator[dict[str, Any]]:
    if current.specification.links == "linear" and _may_curve(current.cleaned):
        yield {"links": "curved"}


def _scales(current: Candidate, _: int | None) -> Iterator[dict[str, Any]]:
    """Numbers that look like the codes of groups may be a scale whose effects rise and fall."""
    names = [current.data.names[j] for j in current.data.coded]
    if names and _may_curve(current.cleaned):
        kinds = {**(current.specification.kinds or {}), **dict.fromkeys(names, "ordinal")}
        yield {"kinds": kinds, "links": "curved"}


def _latent(current: Candidate, _: int | None) -> Iterator[dict[str, Any]]:
    """What is latent bends links too, so it competes with any curves that were chosen."""
    yield {"latent": "auto", "loops": "auto"}


def _may_curve(cleaned: Cleaned) -> bool:
    return not cleaned.table.is_a("binary", "category").all()


OPTIONS: dict[str, Callable[[Candidate, int | None], Iterator[dict[str, Any]]]] = {
    "lags": _lags,
    "log": _logs,
    "links": _curves,
    "kinds": _scales,
    "latent": _latent,
}


def _on_a_part(
    specification: Specification,
    data: Dataset,
    timeline: Timeline,
    in_order: bool,
    workers: Workers,
) -> Candidate:
    """Fit some thousands of a long table's rows, or more if a column is constant in those."""
    n = len(data.values)

    def fit(first: np.ndarray) -> Candidate:
        rows = first if in_order else np.arange(n)[thinned(n, len(first))]
        times = timeline.head(len(rows)) if in_order else Timeline.in_order(len(rows))
        part = replace(data.take(rows), index=pd.RangeIndex(len(rows)))
        return Candidate.fit(specification, part, times, workers)

    return on_enough_rows(fit, np.arange(n), min(part_size(data.kinds, n) or n, _MOST_ROWS))


def _as_it_came_out(changes: dict[str, Any], candidate: Candidate) -> dict[str, Any]:
    if candidate.extended and candidate.extended.chosen:
        return changes | {
            "latent": candidate.specification.latent,
            "loops": candidate.specification.loops,
        }
    return changes | ({"lags": candidate.cleaned.time.layout.lags} if "lags" in changes else {})


def _gain(before: Candidate, after: Candidate) -> tuple[float, int]:
    """Compare two fits on the rows that both have. It also gives the count of those rows' cells."""
    tables = before.cleaned.levelled, after.cleaned.levelled
    rows, complete = (
        np.intersect1d(
            *(table.index[kept(np.isnan(table.values), axis=1) == 0] for table in tables)
        )
        for kept in (np.all, np.any)
    )
    # Imputed values suit whichever model drew them.
    rows = complete if len(complete) >= min(_FEWEST_COMPLETE, len(rows)) else rows
    return _information(after, rows) - _information(before, rows), len(rows) * tables[0].free


def _information(candidate: Candidate, rows: np.ndarray) -> float:
    """The log-likelihood that the graph adds to the columns' own laws, less its edges' price.

    No change of scale or of kind alters what one column tells of another, so any two compare.
    """
    table, estimate, more = candidate.cleaned.levelled, candidate.cleaned.estimate, 0.0
    if (extended := candidate.extended) and extended.chosen:
        estimate, more = extended.plain, extended.chosen.gain * len(rows) / len(table.values)
    table = table.take(~np.isnan(table.values).all(axis=1))
    sample = sample_of(replace(table, values=estimate.imputed).take(table.index.isin(rows)))
    links = Curved if candidate.specification.links == "curved" else Mixed
    family = with_changes(links(sample, skewed=False))
    alone, parents = with_changes(Mixed(sample)), estimate.equations.graph.parents
    nats = sum(
        family.score(j, parents[j]) - alone.score(j, parents[j] & False)
        for j in np.flatnonzero(parents.any(axis=1)).tolist()
    )
    return float(more + nats - parents.sum() * edge_penalty(len(rows)))
