"""The likeliest causes of a misfit, what to do about each, and the verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from otlib._text import count, some
from otlib.causal.account import name_outliers
from otlib.causal.assess.grading import Case
from otlib.causal.assess.trials import NOTICEABLE, Trial

Fit = Literal["good", "fair", "poor"]

_MISFITS = {0.15: "large", 0.03: "moderate", NOTICEABLE: "slight"}  # in nats a row
_GOOD_SHARE, _FAIR_SHARE = 0.7, 0.25  # of the edges, that are firm
_ENOUGH_ROWS, _ROWS_PER_COLUMN = 300, 10
_GAUSSIAN_SHARE = 1 / 3
_SPOKEN = {
    "wrong cells": "wrong cells",
    "skew": "skewed amounts",
    "groups": "groups of rows that no column names",
    "time order": "rows in time order or sorted into groups",
    "drift": "a trend, a season or a unit root",
    "delay": "a delay beyond its lags",
    "curves": "curved links",
    "hidden cause": "a hidden cause",
    "Gaussian noise": "noise that looks Gaussian",
    "too few rows": "too few rows",
}


@dataclass(frozen=True)
class Step:
    cause: str
    text: str
    options: dict[str, Any] = field(default_factory=dict)  # the estimator's, to fit again with

    def __str__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
        call = f"VAROTLiNGAM({arguments})" if "lags" in self.options else arguments
        return f"{self.text} Fit again with {call}." if self.options else self.text


def next_steps(
    case: Case, edges: pd.DataFrame, set_aside: pd.DataFrame, hidden: bool
) -> list[Step]:
    """`hidden` says that the evidence of a hidden cause is clear."""
    steps = [*map(_after_trial, case.trials), *_of_series(case)]
    if len(set_aside):
        text = (
            f"Check the values that were set aside, and correct them: {name_outliers(set_aside)}."
        )
        steps.append(Step("wrong cells", text))
    table, found = case.study.table, case.diagnostics
    n, d, edges = len(table.values), table.free, _between_variables(edges)
    shaky = np.sum(edges["trust"] == "firm") < _GOOD_SHARE * len(edges)
    if found.too_few_rows or (shaky and n < max(_ENOUGH_ROWS, _ROWS_PER_COLUMN * d)):
        text = f"{n:,} rows are few for {d} columns. Add rows or prior knowledge, or drop columns."
        if n >= _ROWS_PER_COLUMN * d:
            text = f"{n:,} rows leave many edges open. Add rows or prior knowledge."
        steps.append(Step("too few rows", text))
    elif shaky and len(found.gaussian) >= _GAUSSIAN_SHARE * d:
        text = (
            f"The noise of {some(found.gaussian)} looks Gaussian, which hides directions; errors "
            "of measurement do that too. Give prior knowledge of what comes first."
        )
        steps.append(Step("Gaussian noise", text))
    if hidden and case.confounded.any():
        names = some(table.names[j] for j in np.unique(np.argwhere(case.confounded)))
        text = f"A hidden cause seems to act on {names}. Add a column for what they share."
        steps.append(Step("hidden cause", text))
    elif not steps and case.study.dependence.size >= NOTICEABLE and len(found.dependent):
        names = some(table.names[j] for j in np.argsort(-case.study.dependence.near)[:3])
        text = (
            f"The misfit is largest at {names}, and neither logarithms, groups nor curves remove "
            "it. Look for a hidden cause of these, or for causes that act only together."
        )
        steps.append(Step("hidden cause", text))
    return steps


def _after_trial(trial: Trial) -> Step:
    before, after = trial.before, trial.after
    changed = int(np.sum(before.parents & ~trial.edges))
    gain = f"removes or reverses {changed} of {count(int(before.parents.sum()), 'edge')}"
    if trial.misfit_left < 0.9:
        gain = f"takes away {1 - trial.misfit_left:.0%} of the misfit, and {gain}"
    gain += f" (tried on {len(before.table.values):,} rows of {before.table.free} columns)"
    if trial.cause == "groups":
        return Step(trial.cause, f"{_groups(trial)} Add the column that names them: that {gain}.")
    if trial.cause == "time order":
        lagged = int(after.parents[:, after.table.free :].sum())
        text = (
            "Neighbouring rows are alike. If they are sorted by a group, add it as a column. If "
            f"they are in time order, allow lags: that finds {count(lagged, 'lagged edge')}."
        )
        return Step(trial.cause, f"{text} It {gain}.", {"lags": "auto"})
    text, options = {
        "wrong cells": ("Some cells look wrong. Setting them aside", {"outliers": "auto"}),
        "skew": ("Some columns are skewed amounts. Taking their logarithms", {"log": "auto"}),
        "curves": ("Some links are not straight. Letting them curve", {"links": "curved"}),
    }[trial.cause]
    return Step(trial.cause, f"{text} {gain}.", options)


def _groups(trial: Trial) -> str:
    frame, names = pd.DataFrame(trial.before.table.values), trial.before.table.names
    labels = pd.Series(trial.groups)
    shares = ", ".join(f"{share:.0%}" for share in labels.value_counts(normalize=True))
    apart = (frame.groupby(labels).transform("mean").var() / frame.var()).nlargest(3).index
    return (
        f"The rows fall into groups ({shares}) that differ most in {some(names[j] for j in apart)}."
    )


def _of_series(case: Case) -> Iterator[Step]:
    found = case.diagnostics
    yield from (Step("drift", text) for text in found._drift_messages)
    yield from (
        Step("delay", text, {"lags": found._longest_delay}) for text in found._delay_messages
    )
    if found.autocorrelated and found.lags is not None:
        yield Step("time order", found._autocorrelation_message)


def _between_variables(edges: pd.DataFrame) -> pd.DataFrame:
    """That a series follows its own past is easy to find, and says little of the rest."""
    return edges[edges["cause"] != edges["effect"]]


def verdict(misfit: float, edges: pd.DataFrame, steps: list[Step]) -> tuple[Fit, str]:
    kind = "edges between variables" if "lag" in edges else "edges"
    edges = _between_variables(edges)
    size = next((word for least, word in _MISFITS.items() if misfit >= least), None)
    spoken = _SPOKEN | ({"time order": "a longer memory than its lags"} if "lag" in edges else {})
    firm, cause = int(np.sum(edges["trust"] == "firm")), spoken[steps[0].cause] if steps else None
    if size:
        text = f"The misfit is {size}" + (f", most likely from {cause}" if cause else "")
    else:
        text = f"The model fits, but for {cause}" if cause else "The model fits"
    if edges.empty:
        return "fair" if size or steps else "good", f"{text}; no {kind} were found."
    share = firm / len(edges)
    fit: Fit = "fair" if share >= _FAIR_SHARE else "poor"
    if share >= _GOOD_SHARE and not steps and size in (None, "slight"):
        fit = "good"
    tally = f"{firm} of {len(edges)} {kind} {'is' if firm == 1 else 'are'} firm"
    return fit, f"{text}; {tally if len(edges) > 1 else f'its edge is {edges.trust.iloc[0]}'}."
