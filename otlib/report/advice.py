"""The verdict and the next steps, in sentences."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from otlib._text import count, first_few, listed, some
from otlib.causal.assess.assessment import Findings
from otlib.causal.finding import Advice, Finding
from otlib.causal.fitting.bootstrap import PartialBootstrap
from otlib.causal.fitting.choice import Attempt
from otlib.report import choices, diagnostics, latent, series
from otlib.report.notes import name_outliers
from otlib.report.wording import Sentences, say

_CAUSES = {
    "given graph": "errors in the given graph",
    "wrong cells": "wrong cells",
    "skew": "skewed amounts",
    "groups": "groups of rows that no column names",
    "time order": "rows in time order",
    "autocorrelated": "a longer memory than its lags",
    "drift": "a trend, a season or a unit root",
    "delay": "a delay beyond its lags",
    "slow": "columns that are measured less often than the rest",
    "short_series": "series too short to tell their levels from their past",
    "curves": "curved links",
    "hidden cause": "a hidden cause",
    "measurement noise": "measurement noise",
    "factors": "a hidden factor",
    "loops": "a feedback loop",
}
_NAMED_EDGES = 5


@dataclass(frozen=True)
class Step:
    cause: str
    text: str
    options: dict[str, Any] = field(default_factory=dict)  # the estimator's, to fit again with

    def __str__(self) -> str:
        if not self.options:
            return self.text
        return f"{self.text} Fit again with {series.call_with(self.options)}."


def step(advice: Advice, findings: Findings) -> Step:
    kind = advice.finding.kind
    if kind == "given graph":
        text = _given_graph(findings)
    elif kind in diagnostics.SENTENCES:
        text = diagnostics.SENTENCES[kind](findings.diagnosis)
    else:
        text = say(advice.finding, _SENTENCES)
    return Step(advice.cause, text, advice.options)


def verdict_sentence(findings: Findings) -> str:
    verdict, trusts = findings.verdict, findings.verdict.trusts
    text, edges = _fit_clause(findings), series.counted_edges(findings.model)
    if len(trusts) > 1:
        firm = trusts.count("firm")
        text += f"; {firm} of {len(trusts)} {edges} {'is' if firm == 1 else 'are'} firm"
        if verdict.open:
            text += f", and the data do not tell the direction of {verdict.open}"
    elif trusts:
        text += f"; its edge is {trusts[0]}" + (", and its direction open" if verdict.open else "")
    else:
        text += f"; no {edges} were found"
    text += "."
    if verdict.doubted:
        text += f" But the reading of {some(verdict.doubted)} is in doubt."
    if isinstance(findings.bootstrap, PartialBootstrap):
        text += (
            f" To save time each resample had only {findings.bootstrap.n_rows:,} rows, so weak "
            "edges are graded low, and intervals are too wide."
        )
    return " ".join([text, *(say(saving, _SAVINGS) for saving in findings.savings)])


def _untried(attempts: list[Attempt]) -> str:
    options = listed([choices.name(attempt) for attempt in attempts])
    return f"It would have taken long to try {options}, so the advice leaves that out."


_SAVINGS: Sentences = {
    "few resamples": "There were only {n} resamples, since more would take long.",
    "short searches": "The resamples' searches were cut short, so more edges look unstable.",
    "untried": _untried,
}


def _fit_clause(findings: Findings) -> str:
    """Say how well the model fits. Where the rows tell little, a lack of misfit is no praise."""
    size, steps = findings.verdict.misfit, findings.advice
    faults = [_CAUSES.get(step.finding.kind) or _CAUSES.get(step.cause) for step in steps]
    fault = next(filter(None, faults), None)
    if findings.model.equations.blurred:
        unchecked = f"Residuals cannot check a model with {latent.name_of(findings.model)}"
        return unchecked + (f", and the checks found {fault}" if fault else "")
    if size:
        return f"The misfit is {size}" + (f", most likely from {fault}" if fault else "")
    if findings.verdict.grade == "poor":
        return f"The checks found {fault or 'no misfit'}"
    return f"The model fits, but for {fault}" if fault else "The model fits"


def disputed_edges(findings: Findings) -> dict[str, pd.DataFrame]:
    """List the edges of each kind that the check of a given graph has found, if there was one."""
    model, check = findings.model, findings.graph_check
    return {
        kind: model.time.table(model.names, model.order, model.time.layout.by_lag(edges))
        for kind, edges in (vars(check) if check else {}).items()
    }


def _given_graph(findings: Findings) -> str:
    templates = {
        "unsupported": "The data do not support {}.",
        "reversed": "The other direction fits clearly better for {}.",
        "missing": "The graph seems to miss {}, or a cause that the two ends share.",
    }
    sentences = [
        templates[kind].format(
            first_few(list(map(series.arrow, edges.to_dict("records"))), _NAMED_EDGES)
        )
        for kind, edges in disputed_edges(findings).items()
        if len(edges)
    ]
    return " ".join([*sentences, "Check the graph there."])


def _gain(changed: int, added: int, edges: int, misfit_left: float, n: int, whole: bool) -> str:
    if changed:
        gain = f"removes or reverses {changed} of {count(edges, 'edge')}"
    else:
        gain = f"adds {count(added, 'edge')}" if added else "keeps the edges as they are"
    if misfit_left < 0.9:
        gain = f"takes away {1 - misfit_left:.0%} of the misfit, and {gain}"
    return gain if whole else f"{gain} (tried on {n:,} rows)"


def _groups(names: list[Hashable], shares: list[float], **facts: Any) -> str:
    sizes = ", ".join(f"{share:.0%}" for share in shares)
    return (
        f"The rows seem to fall into groups ({sizes}) that differ most in {some(names)}. "
        f"Add a column that names them, or have them fitted: that {_gain(**facts)}."
    )


def _options(attempts: list[Attempt], **facts: Any) -> str:
    return f"The data fit better with {listed(map(choices.name, attempts))}. That {_gain(**facts)}."


def _question(pairs: list[tuple[Hashable, Hashable]], why: Finding | None) -> str:
    asked = " ".join(f"{some([first])} or {some([second])}?" for first, second in pairs)
    return (
        f"Which comes first: {asked} "
        + ("These answers would settle the most open directions. " if len(pairs) > 1 else "")
        + 'Say what you know with --tiers "A < B" or --fixed A; in Python, with tiers.'
        + (f" {say(why, _SENTENCES)}" if why else "")
    )


_SENTENCES: Sentences = {
    "wrong cells": lambda **facts: f"Some cells look wrong. Setting them aside {_gain(**facts)}.",
    "options": _options,
    "groups": _groups,
    "extension": lambda chosen, **facts: (
        f"The data fit better with {latent.name(chosen.kind, chosen.loops)}. That {_gain(**facts)}."
    ),
    "unchecked graph": "With a latent part or a loop, the given graph was not checked against the "
    "data. To have it checked, fit it without them.",
    "question": _question,
    "set aside": lambda outliers: (
        f"Check the values that were set aside, and correct them: {name_outliers(outliers)}."
    ),
    "few rows": "{n:,} rows leave many edges in doubt, and more would help.",
    "few rows a column": "{n:,} rows are few for {d} columns: add rows, or drop columns.",
    "Gaussian noise": "The noise of {names:some} looks Gaussian, which hides directions; errors of "
    "measurement do that too.",
    "confounder": "A hidden cause seems to act on {names:some}. Add a column for what they share.",
    "unexplained misfit": "The misfit is largest at {names:some}, and no option that was "
    "tried removes it. Look for a hidden cause of these, or for causes that act only together.",
}
