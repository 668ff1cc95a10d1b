"""Try what might mend a misfit, and see what it does to the graph."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from otlib._budget import Budget, OverBudgetError
from otlib._thinning import thinned
from otlib._validation import DegenerateColumnsError
from otlib.causal.assess.diagnostics import Diagnosis
from otlib.causal.assess.fitted_graph import FittedGraph, usable
from otlib.causal.assess.series_advice import longest_delay
from otlib.causal.assess.trial import MOST_LEFT, Trial
from otlib.causal.dependence import NOTICEABLE
from otlib.causal.fitting.choice import ADVISED, TOO_SLOW, Attempt, Choice
from otlib.causal.fitting.cleaning import Cleaned, TableFitter, fit_cleaned
from otlib.causal.fitting.latent.extension import Extension
from otlib.causal.fitting.searcher import Estimate
from otlib.causal.prepare.outliers import find_wrong
from otlib.causal.series.layout import Layout

Chooser = Callable[[list[str], int | None], Choice]
"""It takes the options to try, and any order that a delay calls for."""

CAUSES = {"lags": "time order", "log": "skew", "links": "curves", "kinds": "curves"}
CAUSES |= {"noise": "measurement noise", "groups": "groups", "factors": "factors", "loops": "loops"}
_LATENT_ROWS = 2000
_ALL_BUT_GONE = 0.08  # of the misfit


def try_remedies(
    fitted: FittedGraph,
    layout: Layout,
    diagnosis: Diagnosis,
    screened: bool,
    choose: Chooser | None,
    extend: bool,
) -> tuple[list[Trial], list[Attempt]]:
    """Give the trial that helps most, if any does, and the options that were too slow to try.

    Wrong cells can feign any other fault. With `extend`, what is latent and loops are tried too.
    """
    misfits, trials = fitted.dependence.size >= NOTICEABLE, []
    attempts: list[Attempt] = []
    bent = misfits and fitted.equations.plain
    with suppress(DegenerateColumnsError):
        if not screened and (trial := _without_wrong_cells(fitted)):
            return [trial], []
    signs = {
        "lags": diagnosis.time_order or diagnosis.delayed,
        "log": misfits or diagnosis.skewed,
        "links": bent,
        "kinds": bent,
    }
    if choose and (options := [option for option, sign in signs.items() if sign]):
        with suppress(DegenerateColumnsError):
            choice = choose(options, longest_delay(diagnosis))
            attempts += choice.attempts
            trials.append(_with_choice(fitted, layout, choice))
    # Lags and logarithms are the more basic remedies: without them, rows can seem to be in groups.
    basic = any(trial and trial.cures and trial.cause != "curves" for trial in trials)
    try:
        with suppress(DegenerateColumnsError), Budget(ADVISED):
            trials.append(_extended(fitted) if extend and not basic else None)
    except OverBudgetError:
        attempts.append(Attempt("latent", {}, 0.0, False, TOO_SLOW))
    # Curves can bend round groups, so groups are preferred where both remove nearly all.
    helping = reversed([trial for trial in trials if trial])
    return sorted(helping, key=_misfit_left)[:1], [x for x in attempts if x.error == TOO_SLOW]


def _misfit_left(trial: Trial) -> float:
    """Blurred residuals show none, so such a model gives way to any remedy that is decisive."""
    return MOST_LEFT if trial.after.equations.blurred else max(trial.misfit_left, _ALL_BUT_GONE)


def _with_choice(fitted: FittedGraph, layout: Layout, choice: Choice) -> Trial | None:
    if not (attempts := [attempt for attempt in choice.attempts if attempt.chosen]):
        return None
    best, lags = choice.best.cleaned, layout.lags
    parents = best.estimate.equations.graph.parents
    edges = best.time.layout.summary(parents)
    if lags:  # the part of a long series may have chosen a lower order
        by_lag = np.pad(best.time.layout.by_lag(parents), ((0, lags), (0, 0), (0, 0)))
        edges = layout.in_design(by_lag)
    main = max(attempts, key=lambda attempt: (attempt.option == "lags", attempt.gain))
    cause = "delay" if main.option == "lags" and lags else CAUSES[main.option]
    return Trial(cause, fitted, _as_fitted(best), edges, choice.whole, attempts)


def _as_fitted(cleaned: Cleaned) -> FittedGraph:
    estimate = cleaned.estimate
    return FittedGraph(cleaned.levelled, cleaned.searcher, estimate.equations, estimate.reweighted)


def _without_wrong_cells(fitted: FittedGraph) -> Trial | None:
    if not find_wrong(fitted.table).touched.any():
        return None
    cleaned = fit_cleaned(fitted.table, TableFitter(fitted.searcher), screen=True)
    if not cleaned.wrong.touched.any():
        return None
    return Trial.of("wrong cells", fitted, _as_fitted(cleaned), whole=True)


def _extended(fitted: FittedGraph) -> Trial | None:
    n, searcher = len(fitted.table.values), fitted.searcher
    fitted = fitted.on_rows(np.arange(n)[thinned(n, _LATENT_ROWS)])
    table = usable(fitted.table)
    table.refuse_degenerate()
    plain = Estimate(
        fitted.equations, "", fitted.reweighted, searcher.imputed(table, None)[0].values
    )
    extended = Extension("auto", "auto", quick=True).apply(table, plain, searcher.constraints, 0)
    if not (chosen := extended.chosen):
        return None
    after = FittedGraph(fitted.table, searcher, extended.estimate.equations, False)
    cause = CAUSES[chosen.kind or "loops"]
    return Trial(cause, fitted, after, after.parents, n <= _LATENT_ROWS, extension=chosen)
