"""The verdict and the next steps, in sentences."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from otlib._text import count, first_few, some
from otlib.causal.assess.assessment import Findings
from otlib.causal.finding import Advice
from otlib.causal.fitting.bootstrap import PartialBootstrap
from otlib.report import diagnostics, series
from otlib.report.notes import name_outliers
from otlib.report.wording import Sentences, say

_CAUSES = {
    "given graph": "errors in the given graph",
    "wrong cells": "wrong cells",
    "skew": "skewed amounts",
    "groups": "groups of rows that no column names",
    "time order": "rows in time order or sorted into groups",
    "autocorrelated": "a longer memory than its lags",
    "drift": "a trend, a season or a unit root",
    "delay": "a delay beyond its lags",
    "curves": "curved links",
    "hidden cause": "a hidden cause",
    "Gaussian noise": "noise that looks Gaussian",
    "too few rows": "too few rows",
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
    size, trusts, cause = findings.verdict.misfit, findings.verdict.trusts, None
    if findings.advice:
        first = findings.advice[0]
        cause = _CAUSES.get(first.finding.kind, _CAUSES[first.cause])
    if size:
        text = f"The misfit is {size}" + (f", most likely from {cause}" if cause else "")
    else:
        text = f"The model fits, but for {cause}" if cause else "The model fits"
    edges, firm = series.counted_edges(findings.model), trusts.count("firm")
    if len(trusts) > 1:
        text += f"; {firm} of {len(trusts)} {edges} {'is' if firm == 1 else 'are'} firm."
    else:
        text += f"; its edge is {trusts[0]}." if trusts else f"; no {edges} were found."
    if isinstance(findings.bootstrap, PartialBootstrap):
        text += (
            f" To save time each resample had only {findings.bootstrap.n_rows:,} rows, so weak "
            "edges are graded low, and intervals are too wide."
        )
    return text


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


def _gain(changed: int, edges: int, misfit_left: float, n: int, d: int, **_: object) -> str:
    gain = f"removes or reverses {changed} of {count(edges, 'edge')}"
    if misfit_left < 0.9:
        gain = f"takes away {1 - misfit_left:.0%} of the misfit, and {gain}"
    return f"{gain} (tried on {n:,} rows of {d} columns)"


def _remedy(text: str, **facts: Any) -> str:
    return f"{text} {_gain(**facts)}."


def _groups(names: list[Hashable], shares: list[float], **facts: Any) -> str:
    sizes = ", ".join(f"{share:.0%}" for share in shares)
    return (
        f"The rows fall into groups ({sizes}) that differ most in {some(names)}. "
        f"Add the column that names them: that {_gain(**facts)}."
    )


def _time_order(lagged: int, **facts: Any) -> str:
    return (
        "Neighbouring rows are alike. If they are sorted by a group, add it as a column. If they "
        f"are in time order, allow lags: that finds {count(lagged, 'lagged edge')}. "
        f"It {_gain(**facts)}."
    )


_SENTENCES: Sentences = {
    "wrong cells": partial(_remedy, "Some cells look wrong. Setting them aside"),
    "skew": partial(_remedy, "Some columns are skewed amounts. Taking their logarithms"),
    "curves": partial(_remedy, "Some links are not straight. Letting them curve"),
    "groups": _groups,
    "time order": _time_order,
    "set aside": lambda outliers: (
        f"Check the values that were set aside, and correct them: {name_outliers(outliers)}."
    ),
    "few rows": "{n:,} rows leave many edges open. Add rows or prior knowledge.",
    "few rows a column": "{n:,} rows are few for {d} columns. Add rows or prior knowledge, or drop "
    "columns.",
    "Gaussian noise": "The noise of {names:some} looks Gaussian, which hides directions; errors of "
    "measurement do that too. Give prior knowledge of what comes first.",
    "confounder": "A hidden cause seems to act on {names:some}. Add a column for what they share.",
    "unexplained misfit": "The misfit is largest at {names:some}, and neither logarithms, groups "
    "nor curves remove it. Look for a hidden cause of these, or for causes that act only together.",
}
