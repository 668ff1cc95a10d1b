"""The likeliest causes of a misfit, what to do about each, and the grade of the whole graph."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from otlib.causal.assess.grading import Review
from otlib.causal.assess.series_remedies import series_advice
from otlib.causal.assess.trial import NOTICEABLE, Trial
from otlib.causal.finding import Advice, Finding

Grade = Literal["good", "fair", "poor"]

_MISFITS = {0.15: "large", 0.03: "moderate", NOTICEABLE: "slight"}  # in nats a row
_GOOD_SHARE, _FAIR_SHARE = 0.7, 0.25  # of the edges, that are firm
_ENOUGH_ROWS, _ROWS_PER_COLUMN = 300, 10
_GAUSSIAN_SHARE = 1 / 3
_OPTIONS = {
    "wrong cells": {"outliers": "auto"},
    "skew": {"log": "auto"},
    "curves": {"links": "curved"},
    "time order": {"lags": "auto"},
}


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    misfit: str | None  # its size, if it is noticeable
    trusts: list[str]  # of the edges between two variables


def advise(
    review: Review, edges: pd.DataFrame, outliers: pd.DataFrame, hidden: bool
) -> list[Advice]:
    """List the next steps. `hidden` says that the evidence of a hidden cause is clear."""
    advice = [*map(_after_trial, review.trials), *series_advice(review.diagnosis)]
    if review.graph_check and review.graph_check.disputes:
        advice.insert(0, Advice("given graph", Finding("given graph")))
    if len(outliers):
        advice.append(Advice("wrong cells", Finding("set aside", outliers=outliers)))
    table, diagnosis, trusts = review.fitted.table, review.diagnosis, _trusts(edges)
    n, d, dependence = len(table.values), table.free, review.fitted.dependence
    shaky = trusts.count("firm") < _GOOD_SHARE * len(trusts)
    if diagnosis.too_few_rows or (shaky and n < max(_ENOUGH_ROWS, _ROWS_PER_COLUMN * d)):
        kind = "few rows" if n >= _ROWS_PER_COLUMN * d else "few rows a column"
        advice.append(Advice("too few rows", Finding(kind, n=n, d=d)))
    elif shaky and len(diagnosis.gaussian) >= _GAUSSIAN_SHARE * d:
        advice.append(Advice("Gaussian noise", Finding("Gaussian noise", names=diagnosis.gaussian)))
    if hidden and review.confounded.any():
        names = [table.names[j] for j in np.unique(np.argwhere(review.confounded))]
        advice.append(Advice("hidden cause", Finding("confounder", names=names)))
    elif not advice and dependence.size >= NOTICEABLE and len(diagnosis.dependent):
        names = [table.names[j] for j in np.argsort(-dependence.misfits)[:3]]
        advice.append(Advice("hidden cause", Finding("unexplained misfit", names=names)))
    return advice


def judge(misfit: float, edges: pd.DataFrame, advice: list[Advice]) -> Verdict:
    size, trusts = (
        next((word for least, word in _MISFITS.items() if misfit >= least), None),
        _trusts(edges),
    )
    if not trusts:
        return Verdict("fair" if size or advice else "good", size, trusts)
    share = trusts.count("firm") / len(trusts)
    if share >= _GOOD_SHARE and not advice and size in (None, "slight"):
        return Verdict("good", size, trusts)
    return Verdict("fair" if share >= _FAIR_SHARE else "poor", size, trusts)


def _after_trial(trial: Trial) -> Advice:
    before, after = trial.before, trial.after
    facts = {
        "changed": int(np.sum(before.parents & ~trial.edges)),
        "edges": int(before.parents.sum()),
        "lagged": int(after.parents[:, after.table.free :].sum()),
        "misfit_left": trial.misfit_left,
        "n": len(before.table.values),
        "d": before.table.free,
    }
    if trial.groups is None:
        return Advice(trial.cause, Finding(trial.cause, **facts), dict(_OPTIONS[trial.cause]))
    frame, labels = pd.DataFrame(before.table.values), pd.Series(trial.groups)
    apart = (frame.groupby(labels).transform("mean").var() / frame.var()).nlargest(3).index
    names, shares = [before.table.names[j] for j in apart], labels.value_counts(normalize=True)
    return Advice(trial.cause, Finding(trial.cause, names=names, shares=list(shares), **facts))


def _trusts(edges: pd.DataFrame) -> list[str]:
    """That a series follows its own past is easy to find, and says little of the rest."""
    return edges.loc[edges["cause"] != edges["effect"], "trust"].tolist()
