"""An effect with its sentence and its caveats."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from otlib.causal.assess.effects import TotalEffect
from otlib.causal.assess.series.long_run import LongRun
from otlib.causal.assess.trust import Direction, Trust
from otlib.causal.model.model import CausalModel
from otlib.causal.model.spread import SETTLED
from otlib.causal.model.variables import Variable
from otlib.report import latent, series
from otlib.report.units import effect_sentence, long_run_sentence, spoken
from otlib.report.wording import Sentences, say

_SAME = 0.01  # of the estimate


@dataclass(frozen=True)
class Effect:
    """How far the outcome moves, by all paths, when the cause is raised by one unit. Print it.

    Attributes
    ----------
    cause, outcome
    estimate, lower, upper : float
        In the units of a weight. The interval includes the doubt about the graph.
    adjust_for : list
        Columns that a regression of the outcome on the cause must hold fixed, if the graph is
        right. In a time series they are (column, lag), counted back from the cause's time.
    trust : {"firm", "likely", "doubtful"}
        That of the weakest edge that the effect rests on.
    caveats : list of str
        A sentence for each doubtful edge or hidden cause that it rests on.
    lag : int or None
        In a time series, the steps from the cause to the outcome.
    sentence : str
        The estimate and its interval in plain words, and any long run.
    direction : {"given", "found", "open"}
        The least sure on the way. If it is open, the two only go together, for all the data tell.
    long_run : (estimate, lower, upper) or None
        In a time series, where the outcome settles if the cause is held one unit higher.
    regression : float or None
        What that regression with `adjust_for` gives, on the complete rows that were fitted.
    check : str
        A sentence on that regression, which says why it differs from the estimate, if it does.
    """

    cause: Hashable
    outcome: Hashable
    estimate: float
    lower: float
    upper: float
    adjust_for: list[Any]
    trust: Trust
    caveats: list[str]
    lag: int | None
    sentence: str = field(repr=False)
    direction: Direction = "found"
    _long_run: LongRun | None = field(default=None, repr=False)
    regression: float | None = field(default=None, repr=False)
    check: str = field(default="", repr=False)

    @property
    def long_run(self) -> LongRun | None:
        return None if self._long_run == LongRun() else self._long_run

    def __str__(self) -> str:
        sentences = [self.sentence, *self.caveats]
        if self.check and self.direction != "open":
            sentences.append(self.check)
        return " ".join(sentences)


def word_effect(
    effect: TotalEffect, model: CausalModel, edges: pd.DataFrame, confidence: float
) -> Effect:
    """The `edges` are the model's, with their grades and reasons."""

    def doubtful(row: int) -> str:
        (edge,) = edges.iloc[[row]].to_dict("records")
        return f"It rests on the doubtful edge {series.arrow(edge)}: {edge['reason']}."

    sentences: Sentences = {
        "doubtful edge": doubtful,
        "open edge": "The data do not tell if {cause:name} moves {effect:name} or the reverse.",
        "confounded": "{first:name} ↔ {second:name} seem to share a hidden cause, which would bias "
        "it beyond its interval.",
        "in some resamples": "But {share:.0%} of the resamples have one.",
        "the other way": "The fitted path runs the other way.",
    }
    cause, outcome = (model.variables[model.names.index(x)] for x in (effect.cause, effect.outcome))
    caveats = [say(caveat, sentences) for caveat in effect.caveats]
    values: dict[str, Any] = {**vars(effect), "caveats": caveats}
    values["_long_run"] = values.pop("long_run")
    sentence = effect_sentence(effect, cause, outcome, confidence)
    if effect.estimate and series.is_series(model):
        sentence += f" That is for a push that lasts {series.duration(model, 1)}."
    if effect.long_run is not None:
        sentence += f" {long_run_sentence(effect.long_run, cause, outcome, confidence)}"
    if (settling := values.pop("settling")) is not None:
        sentence += f" {SETTLED:.0%} of that comes {series.within(model, settling)}."
    return Effect(**values, sentence=sentence, check=_check(effect, cause, outcome, model))


def _check(effect: TotalEffect, cause: Variable, outcome: Variable, model: CausalModel) -> str:
    if not model.equations.plain:
        return f"A regression would not give this, since the model has {latent.name_of(model)}."
    columns = series.adjusted_columns(effect.adjust_for, model)
    text = f"To check it by regression, adjust for {columns}." if effect.adjust_for else ""
    if effect.regression is None or math.isclose(effect.regression, effect.estimate, rel_tol=_SAME):
        return text
    size = spoken([effect.regression] * 3, outcome, cause)[0]
    straight = "" if model.equations.linear else ", and takes every link as straight"
    return (
        f"{text + ' That' if text else 'A plain regression'} gives a "
        f"{'fall' if effect.regression < 0 else 'rise'} of {size} instead, since it does not rely "
        f"on the rest of the graph{straight}."
    )
