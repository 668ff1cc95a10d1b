"""How far a fitted graph can be trusted, and what to try next."""

from collections.abc import Callable, Collection, Hashable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from otlib._budget import SECOND
from otlib._parallel import Workers, single_threaded_blas
from otlib.causal.assess.advice import Verdict, advise, judge
from otlib.causal.assess.diagnostics import Diagnosis, diagnose
from otlib.causal.assess.effects import TotalEffects
from otlib.causal.assess.evidence import Evidence
from otlib.causal.assess.fitted_graph import FittedGraph, usable
from otlib.causal.assess.given_graph import GraphCheck, check_graph, without_the_graph
from otlib.causal.assess.grading import Review, grade_edges
from otlib.causal.assess.hidden import CLEAR, LISTED, hidden_cause_evidence
from otlib.causal.assess.remedies import try_remedies
from otlib.causal.assess.trial import Trial
from otlib.causal.assess.trust import Graded
from otlib.causal.finding import Advice, Finding
from otlib.causal.fitting.bootstrap import (
    BootstrapResult,
    PartialBootstrap,
    Resampler,
    Thrift,
    refit_rows,
    resampler_of,
    run_bootstrap,
)
from otlib.causal.fitting.choice import ADVISED, Choice, choose
from otlib.causal.fitting.fit import SpecifiedFit
from otlib.causal.fitting.parts import Shortcuts
from otlib.causal.fitting.series.specification import SeriesSpecification
from otlib.causal.graph import pair_table
from otlib.causal.knowledge.statements import GivenGraph
from otlib.causal.model.model import CausalModel
from otlib.causal.search.local import RESAMPLE
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset

_RESAMPLES, _THRIFT = 20, Thrift(12, 8 * SECOND)


@dataclass(frozen=True)
class Findings:
    """The values behind an `Assessment`, which explains them."""

    model: CausalModel
    grades: list[Graded]  # for each of the model's edges
    confounded: pd.DataFrame
    verdict: Verdict
    diagnosis: Diagnosis
    bootstrap: BootstrapResult
    advice: list[Advice]
    misfits: np.ndarray
    effects: TotalEffects
    graph_check: GraphCheck | None
    savings: list[Finding]  # what the budget cut short


def assess(
    evidence: Evidence,
    bootstrap: BootstrapResult | None,
    read: Callable[[], tuple[Dataset, Timeline]],
    n_jobs: int | None,
    verbose: bool,
    chosen: bool = False,
    doubted: Collection[Hashable] = (),
) -> Findings:
    """Assess a model on its data. To resample them or try other options, it will `read` them anew.

    With `chosen`, all options have been tried already. The `doubted` columns may be misread.
    """
    fit, model = evidence.fit, evidence.model
    assert isinstance(fit, SpecifiedFit)
    if not isinstance(bootstrap, BootstrapResult | None):
        raise TypeError(
            f"bootstrap takes the result of this model's bootstrap(), not {bootstrap!r}."
        )
    if bootstrap is not None:
        bootstrap.require_origin(fit.origin)
    diagnosis, specification = diagnose(evidence), fit.specification
    values, environments = evidence.usable, evidence.environments
    index = pd.RangeIndex(len(values))
    table = replace(fit.columns, values=values, index=index, environments=environments)
    savings: list[Finding] = []
    if bootstrap is None or bootstrap.n_sampling - bootstrap.n_failed < _RESAMPLES / 2:
        bootstrap = _resample(fit, table, read, n_jobs, verbose)
        if bootstrap.n_sampling < _RESAMPLES:
            savings.append(Finding("few resamples", n=bootstrap.n_sampling))
    if bootstrap._cut_short:
        savings.append(Finding("short searches"))

    with single_threaded_blas(), Workers(n_jobs) as workers:
        searcher = replace(specification.copy(), search="auto").searcher(fit.constraints, workers)
        fitted = FittedGraph(table, searcher, model.equations, fit.reweighted)

        def chooser(options: list[str], delay: int | None) -> Choice:
            data, timeline = read()[0], evidence.timeline
            return choose(specification, data, timeline, workers, options, delay, ADVISED)

        screened = specification.outliers == "auto"
        given = isinstance(specification.prior_knowledge, GivenGraph)
        extend = specification.links == "linear" and not (chosen or fit.extended or given)
        trials, untried = try_remedies(
            fitted, model.time.layout, diagnosis, screened, None if chosen else chooser, extend
        )
        confounding = _unexplained(hidden_cause_evidence(fitted), trials)
        plain = model.equations.plain
        check = check_graph(fitted, model.time.layout.moving) if given and plain else None
        if check and check.disputes and (confounding > LISTED).any():
            confounding = _unexplained(
                confounding, [without_the_graph(fitted, model.time.layout.moving)]
            )
        review = Review(
            fitted, diagnosis, trials, confounding > LISTED, fit.assumed, check, fit.support
        )
        grades = _with_doubts(grade_edges(model, bootstrap.edges, review), model, doubted)
        pairs = pair_table(model.names, model.order, review.confounded)
        confounded = list(pairs.itertuples(False, None))
        effects = TotalEffects.gather(evidence, fitted, grades, bootstrap, confounded)
    advice = advise(review, effects.edges, fit.outliers, hidden=bool((confounding > CLEAR).any()))
    if given and not plain:
        advice.append(Advice("unchecked graph", Finding("unchecked graph")))
    return Findings(
        model=model,
        grades=grades,
        confounded=pairs.set_axis(["first", "second"], axis=1),
        verdict=judge(fitted, effects.edges, advice, list(doubted)),
        diagnosis=diagnosis,
        bootstrap=bootstrap,
        advice=advice,
        misfits=fitted.dependence.misfits,
        effects=effects,
        graph_check=check,
        savings=[*savings, Finding("untried", attempts=untried)] if untried else savings,
    )


def _with_doubts(
    grades: list[Graded], model: CausalModel, doubted: Collection[Hashable]
) -> list[Graded]:
    """No edge is firm at a column that may be misread."""

    def capped(graded: Graded, *ends: Hashable) -> Graded:
        names = [name for name in dict.fromkeys(ends) if name in doubted]
        if graded.trust != "firm" or not names:
            return graded
        return graded._replace(trust="likely", reason=Finding("reading", names=names))

    return list(map(capped, grades, model.edges["cause"], model.edges["effect"]))


def _resample(
    fit: SpecifiedFit,
    table: Dataset,
    read: Callable[[], tuple[Dataset, Timeline]],
    n_jobs: int | None,
    verbose: bool,
) -> BootstrapResult:
    """Draw a few resamples with a quick search, of a part of the rows if the table is long."""
    specification, model, rows = fit.specification, fit.model, usable(table)
    # The rows of a series cannot be drawn one by one.
    whole = isinstance(specification, SeriesSpecification)
    shortcuts = Shortcuts.of(rows, len(table.values))

    def resampler() -> Resampler:
        if whole:
            return resampler_of(specification, *read(), effort=RESAMPLE)
        searcher = specification.searcher(fit.constraints, Workers(1))
        searcher = replace(searcher, effort=RESAMPLE, known=fit.plain)
        refit = partial(shortcuts.refit, partial(refit_rows, specification, searcher, rows))
        n, environments = len(rows.values), rows.environments
        return Resampler(refit, n, model.names, model.time, fit.origin, None, environments)

    seed = deepcopy(specification.random_state)
    drawn = run_bootstrap(resampler, _RESAMPLES, 0.95, seed, n_jobs, verbose, _THRIFT)
    if shortcuts.size and not whole:
        return PartialBootstrap(**vars(drawn), n_rows=shortcuts.size)
    return drawn


def _unexplained(evidence: np.ndarray, trials: list[Trial]) -> np.ndarray:
    """Where a remedy helps, only dependence that is seen to outlast it needs a hidden cause."""
    for trial in trials:
        if trial.confounds:
            continue
        left = hidden_cause_evidence(trial.after)
        left = np.maximum(left, left.T)
        same = ~trial.mended[: len(left)]
        left[np.outer(same, same)] = np.inf
        evidence = np.minimum(evidence, left)
    return evidence
