"""How far a fitted graph can be trusted, and what to try next."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from otlib.causal.assess.advice import Fit, Step, next_steps, verdict
from otlib.causal.assess.bootstrap import BootstrapResult, PartialBootstrap
from otlib.causal.assess.effects import Effect, Effects
from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.grading import Case, graded_edges
from otlib.causal.assess.hidden import CLEAR, LISTED, hidden_cause_evidence
from otlib.causal.assess.sentences import Units
from otlib.causal.assess.study import Study
from otlib.causal.assess.trials import Trial, try_remedies
from otlib.causal.graph import pair_table

RESAMPLES, WIDE_RESAMPLES, WIDE = 20, 12, 50  # beyond so many columns, each edge's checks cost more


@dataclass(frozen=True)
class Assessment:
    """What `assess` found. Print it.

    Attributes
    ----------
    edges : DataFrame
        The fit's `edges_`, with `trust` ("firm", "likely" or "doubtful") and a short `reason`.
    confounded : DataFrame
        `first` and `second`: the pairs that seem to share a hidden cause.
    verdict : str
        A sentence on the size of the misfit, its likeliest cause, and how many edges are firm.
    grade : {"good", "fair", "poor"}
        The same in a word.
    diagnostics : Diagnostics
    bootstrap : BootstrapResult
        The checks and the resamples that it drew on.
    steps : list
        The advice in parts: each has its `cause` in a word or two, its `text`, and any `options`
        to fit again with.
    misfit : Series
        For each variable, how much its residual depends on the others, in nats a row.
    """

    edges: pd.DataFrame
    confounded: pd.DataFrame
    verdict: str
    grade: Fit
    diagnostics: Diagnostics = field(repr=False)
    bootstrap: BootstrapResult = field(repr=False)
    steps: list[Step] = field(repr=False)
    misfit: pd.Series = field(repr=False)
    _effects: Effects = field(repr=False)

    @property
    def advice(self) -> list[str]:
        """The next steps, the most promising first. Empty if nothing is amiss."""
        return list(map(str, self.steps))

    def effect(self, cause: Hashable, outcome: Hashable, *, lag: int | None = None) -> Effect:
        """As the estimator's `effect`, from the resamples that were drawn already."""
        return self._effects.of(cause, outcome, lag)

    def effects_on(self, outcome: Hashable) -> list[Effect]:
        """The effects of all that leads to the outcome, the strongest first."""
        return self._effects.on(outcome)

    def __str__(self) -> str:
        pairs = [f"{a!r} ↔ {b!r}" for a, b in self.confounded.itertuples(index=False)]
        hidden = [f"These seem to share a hidden cause: {', '.join(pairs)}."] * bool(pairs)
        edges = [self.edges.to_string(index=False)] * bool(len(self.edges))
        return "\n".join([self.verdict, *edges, *hidden, *(f"- {text}" for text in self.advice)])


@dataclass(frozen=True)
class Fitted:
    """What an estimator tells of its fit."""

    edges: pd.DataFrame
    total_effects: pd.DataFrame
    units: Units
    set_aside: pd.DataFrame | None  # None if it did not look for wrong cells
    assumed: np.ndarray


def assess_fit(
    fitted: Fitted, study: Study, diagnostics: Diagnostics, bootstrap: BootstrapResult
) -> Assessment:
    screened = fitted.set_aside is not None
    trials, d = try_remedies(study, diagnostics, screened), study.table.free
    evidence = _unexplained(hidden_cause_evidence(study), trials)
    case = Case(study, diagnostics, trials, evidence > LISTED, fitted.assumed)
    edges = graded_edges(fitted.edges, bootstrap.edges, case)
    order = [j for j in study.equations.graph.order if j < d]
    pairs = pair_table(study.table.names[:d], order, case.confounded)
    pairs = pairs.set_axis(["first", "second"], axis=1)
    set_aside = pd.DataFrame() if fitted.set_aside is None else fitted.set_aside
    steps = next_steps(case, edges, set_aside, hidden=bool((evidence > CLEAR).any()))
    grade, sentence = verdict(study.dependence.size, edges, steps)
    if isinstance(bootstrap, PartialBootstrap):
        sentence += (
            f" To save time each resample had only {bootstrap.n_rows:,} rows, so weak edges are "
            "graded low, and intervals are too wide."
        )
    effects = Effects.gather(study, edges, fitted.total_effects, bootstrap, pairs, fitted.units)
    names = pd.Index(study.table.names[:d], tupleize_cols=False)
    misfit = pd.Series(study.dependence.near, names)
    return Assessment(edges, pairs, sentence, grade, diagnostics, bootstrap, steps, misfit, effects)


def _unexplained(evidence: np.ndarray, trials: list[Trial]) -> np.ndarray:
    """Where a remedy helps, only dependence that is seen to outlast it needs a hidden cause."""
    for trial in trials:
        own = trial.columns[trial.columns < len(evidence)]
        left = hidden_cause_evidence(trial.after)[: len(own), : len(own)]
        still = np.full(evidence.shape, -np.inf)
        still[np.ix_(own, own)] = np.maximum(left, left.T)
        evidence = np.minimum(evidence, still)
    return evidence
