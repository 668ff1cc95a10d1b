"""The likeliest causes of a misfit, what to do about each, and the grade of the whole graph."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.grading import Review
from otlib.causal.assess.questions import best_questions
from otlib.causal.assess.series_advice import series_advice
from otlib.causal.assess.trial import Trial
from otlib.causal.dependence import NOTICEABLE
from otlib.causal.finding import Advice, Finding
from otlib.causal.fitting.choice import merged_changes
from otlib.causal.model.hidden import Groups

Grade = Literal["good", "fair", "poor"]

_MISFITS = {0.15: "large", 0.03: "moderate", NOTICEABLE: "slight"}  # in nats a row
_GOOD_SHARE, _FAIR_SHARE = 0.7, 0.25  # of the edges, that are firm
_ENOUGH_ROWS, _ROWS_PER_COLUMN = 300, 10
_GAUSSIAN_SHARE = 1 / 3
_SOME_OPEN, _MANY_OPEN = 0.1, 0.25  # of the links whose direction is not given


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    misfit: str | None  # its size, if it is noticeable
    trusts: list[str]  # of the edges between two variables
    open: int  # how many of them have no direction
    doubted: list[Hashable]  # the columns that may be misread


def advise(
    review: Review, edges: pd.DataFrame, outliers: pd.DataFrame, hidden: bool
) -> list[Advice]:
    """List the next steps. `hidden` says that the evidence of a hidden cause is clear.

    The `edges` have `trust`, `direction`, `linked` and `strength`. Where many directions are open,
    the question of what comes first leads, unless a remedy would let the data answer it.
    """
    cures = [_after_trial(trial) for trial in review.trials if trial.cures]
    if review.graph_check and review.graph_check.disputes:
        cures.insert(0, Advice("given graph", Finding("given graph")))
    advice = [_after_trial(trial) for trial in review.trials if not trial.cures]
    advice += series_advice(review.diagnosis)
    if len(outliers):
        advice.append(Advice("wrong cells", Finding("set aside", outliers=outliers)))
    table, diagnosis, dependence = review.fitted.table, review.diagnosis, review.fitted.dependence
    lack = _lack_of_evidence(review, _trusts(edges))
    if hidden and review.confounded.any():
        names = [table.names[j] for j in np.unique(np.argwhere(review.confounded))]
        advice.append(Advice("hidden cause", Finding("confounder", names=names)))
    elif (
        not (cures or advice or lack) and dependence.size >= NOTICEABLE and len(diagnosis.dependent)
    ):
        names = [table.names[j] for j in np.argsort(-dependence.misfits)[:3]]
        advice.append(Advice("hidden cause", Finding("unexplained misfit", names=names)))

    links = edges[edges["linked"] & (edges["cause"] != edges["effect"])]
    share = (links["direction"] == "open").sum() / ((links["direction"] != "given").sum() or 1)
    if share <= _SOME_OPEN:
        return [*cures, *advice, *filter(None, [lack])]
    question = _question(links, lack)
    return [*cures, question, *advice] if share > _MANY_OPEN else [*cures, *advice, question]


def _lack_of_evidence(review: Review, trusts: list[str]) -> Advice | None:
    diagnosis, n, d = review.diagnosis, len(review.fitted.table.values), review.fitted.table.free
    shaky = trusts.count("firm") < _GOOD_SHARE * len(trusts)
    if diagnosis.too_few_rows or (shaky and n < max(_ENOUGH_ROWS, _ROWS_PER_COLUMN * d)):
        kind = "few rows" if n >= _ROWS_PER_COLUMN * d else "few rows a column"
        return Advice("too few rows", Finding(kind, n=n, d=d))
    if shaky and len(diagnosis.gaussian) >= _GAUSSIAN_SHARE * d:
        return Advice("Gaussian noise", Finding("Gaussian noise", names=diagnosis.gaussian))
    return None


def _question(links: pd.DataFrame, lack: Advice | None) -> Advice:
    """Ask about open directions, and give any reason why the data cannot tell."""
    links = links.sort_values("strength", ascending=False, kind="stable")
    pairs = list(zip(links["cause"], links["effect"], strict=True))
    opened = [pair for pair, way in zip(pairs, links["direction"], strict=True) if way == "open"]
    finding = Finding("question", pairs=best_questions(opened, pairs), why=lack and lack.finding)
    return Advice(lack.cause if lack else "open directions", finding)


def judge(
    fitted: FittedGraph, edges: pd.DataFrame, advice: list[Advice], doubted: list[Hashable]
) -> Verdict:
    size = next((word for least, word in _MISFITS.items() if fitted.dependence.size >= least), None)
    trusts, opened = _trusts(edges), int((edges["direction"] == "open").sum())
    verdict = partial(Verdict, misfit=size, trusts=trusts, open=opened, doubted=doubted)
    amiss = bool(advice or doubted or fitted.equations.blurred)
    if not trusts:
        return verdict("fair" if size or amiss else "good")
    share = trusts.count("firm") / len(trusts)
    if share >= _GOOD_SHARE and not amiss and size in (None, "slight"):
        return verdict("good")
    return verdict("fair" if share >= _FAIR_SHARE else "poor")


def _after_trial(trial: Trial) -> Advice:
    before = trial.before
    facts = {
        "changed": int(np.sum(before.parents & ~trial.edges)),
        "added": int(np.sum(trial.edges & ~(before.parents | before.parents.T))),
        "edges": int(before.parents.sum()),
        "misfit_left": trial.misfit_left,
        "n": len(trial.after.table.values),
        "whole": trial.whole,
    }
    if trial.attempts:
        options = merged_changes(trial.attempts)
        if trial.cause == "time order" and len(options) == 1:
            options["lags"] = "auto"
        if "lags" in options and before.equations.hidden:  # lags go with factors alone
            options["latent"] = "auto"
        return Advice(trial.cause, Finding("options", attempts=trial.attempts, **facts), options)
    if not (chosen := trial.extension):
        return Advice(trial.cause, Finding(trial.cause, **facts), {"outliers": "auto"})
    options = {name: x for name, x in (("latent", chosen.kind), ("loops", chosen.loops)) if x}
    if trial.after.equations.blurred:
        facts["misfit_left"] = 1
    if not isinstance(groups := trial.after.equations.hidden, Groups):
        return Advice(trial.cause, Finding("extension", chosen=chosen, **facts), options)
    frame = pd.DataFrame(values := before.table.values)
    labels = groups.inferred(values, trial.after.equations.unexplained(values)).argmax(axis=1)
    apart = (frame.groupby(labels).transform("mean").var() / frame.var()).nlargest(3).index
    names, shares = [before.table.names[j] for j in apart], list(groups.shares)
    return Advice(trial.cause, Finding("groups", names=names, shares=shares, **facts), options)


def _trusts(edges: pd.DataFrame) -> list[str]:
    """That a series follows its own past is easy to find, and says little of the rest."""
    return edges.loc[edges["cause"] != edges["effect"], "trust"].tolist()
