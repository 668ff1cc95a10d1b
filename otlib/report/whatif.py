"""The sentences, the tables and the page that say what follows if some columns are set."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from otlib._text import listed, number, some
from otlib.causal.model.model import CausalModel
from otlib.causal.model.queries.intervention import CONFIDENCE, Intervention
from otlib.causal.model.spread import SETTLED
from otlib.report import series
from otlib.report.plots import response_plot
from otlib.report.rendering import render

_MOST_SAID, _MOST_PLOTS = 12, 24
_FIGURES = ["usual", "if_set", "change", "lower", "upper"]


@dataclass(frozen=True)
class Scenario:
    model: CausalModel
    settings: dict[int, float]
    steps: int | None  # as they were asked for
    answer: Intervention

    @property
    def labels(self) -> dict[str, Any]:
        """The settings as a person would write them."""
        variables = [(self.model.variables[j], x) for j, x in self.settings.items()]
        return {
            str(v.name): str(v.levels.labels[int(x)]) if v.levels else x if x % 1 else int(x)
            for v, x in variables
        }

    @cached_property
    def others(self) -> list[int]:
        """The columns that were not set, those that move furthest first. Categories never move."""
        variables, last = self.model.variables, self.answer.changes[-1]
        others = [j for j, v in enumerate(variables) if v.kind != "category"]
        ranges = [np.ptp(v.from_scale(v.mean + v.spread * np.array([-1, 1]))) for v in variables]
        others = [j for j in others if j not in self.settings] if self.settings else []
        return sorted(others, key=lambda j: (not self.answer.moved[j], -abs(last[j]) / ranges[j]))

    @cached_property
    def course(self) -> pd.DataFrame:
        answer, others = self.answer, self.others
        bounds = (
            np.full((2, *answer.changes.shape), np.nan) if answer.bounds is None else answer.bounds
        )
        figures = [answer.usual, answer.usual + answer.changes, answer.changes, *bounds]
        directions = np.where(answer.through_open | answer.might_move, "open", "settled")
        if self.model.open_edges is None:
            directions = np.full(len(directions), "not checked")
        records = [
            (step + 1, self.model.names[j], *(x[step, j] for x in figures), directions[j])
            for step in range(len(answer.changes))
            for j in others
        ]
        return pd.DataFrame(records, columns=["step", "variable", *_FIGURES, "direction"])

    def changes(self) -> pd.DataFrame:
        return self.course.tail(len(self.others)).drop(columns="step").reset_index(drop=True)

    def title(self) -> str:
        elapsed = series.duration(self.model, len(self.answer.changes))
        if not self.settings:
            return f"The forecast for {elapsed} ahead:"
        values = listed(f"{name!r} at {value!r}" for name, value in self.labels.items())
        if not series.is_series(self.model):
            return f"With {values} in every row, the means move like this:"
        when = "in the long run" if self.answer.settled else f"after {elapsed}"
        return f"Holding {values} moves the means like this, {when}:"

    def sentences(self) -> list[str]:
        moved = [j for j in self.others if self.answer.moved[j]]
        sentences = list(map(self._sentence, moved[:_MOST_SAID]))
        if len(moved) > _MOST_SAID:
            sentences.append(f"changes.csv has {len(moved) - _MOST_SAID} more.")
        if still := [self.model.names[j] for j in self.others if j not in moved]:
            sentences.append(
                f"The graph has no path to {some(still)}. An effect that is too weak for it may "
                "still be there."
            )
        return sentences

    def forecast_sentences(self, forecast: Any) -> list[str]:
        if "series" in forecast:
            return ["forecast.csv has each series."]
        return [
            f"{some([x['variable']])} is expected at {number(x['estimate'])} ({CONFIDENCE:.0%} "
            f"interval {number(x['lower'])} to {number(x['upper'])})."
            for x in forecast[forecast["step"] == self.steps].head(_MOST_SAID).to_dict("records")
        ]

    def warnings(self) -> list[str]:
        if not self.settings:
            return []
        model, answer, texts = self.model, self.answer, []
        means = dict(enumerate(answer.usual[-1] + answer.changes[-1])) | self.settings
        for j in [*self.settings, *(j for j in self.others if answer.moved[j])]:
            variable = model.variables[j]
            low, high = variable.from_scale(np.array([variable.low, variable.high]))
            if max(low - means[j], means[j] - high) > 1e-6 * (high - low):
                texts.append(
                    f"{some([variable.name])} at {number(means[j])} lies outside the range of the "
                    f"data, {number(low)} to {number(high)}. The model only extrapolates there."
                )
        texts = texts[:_MOST_SAID]
        cure = "If you know the order, give `otlib discover` --tiers."
        if names := [model.names[j] for j in self.others if answer.through_open[j]]:
            texts.append(
                f"The answer for {some(names)} rests on an edge whose direction is open. If that "
                f"runs the other way, there may be no effect. {cure}"
            )
        if names := [model.names[j] for j in self.others if answer.might_move[j]]:
            texts.append(
                f"{some(names)} would move too, if an edge whose direction is open runs the other "
                f"way. {cure}"
            )
        if model.caveat:
            texts.append(f"The graph is not sure. {model.caveat}")
        if model.open_edges is None:
            texts.append("No direction was checked: `otlib discover --assess` does that.")
        if answer.bounds is None:
            texts.append(
                "There are no intervals: they need `otlib discover --assess` or --bootstrap."
            )
        if not answer.settled and self.steps is None:
            texts.append("The data do not show that the series settles, so there is no long run.")
        return texts

    def _sentence(self, j: int) -> str:
        variable, answer = self.model.variables[j], self.answer
        usual, change, unit = answer.usual[-1, j], answer.changes[-1, j], ""
        what, factor = some([variable.name]), 1.0
        if variable.kind == "binary":
            what, unit = f"The chance that {what} is {variable.labels[1]!r}", " percentage points"
            usual, factor = usual - variable.low, 100 / (variable.high - variable.low)
        elif variable.levels:
            what, unit = f"{what}, with {variable.labels[0]!r} as 0,", " levels"
        ends = (
            number(factor * x) + ("%" if variable.kind == "binary" else "")
            for x in (usual, usual + change)
        )
        text = f"{what} goes from {' to '.join(ends)}: a change of {_signed(factor * change)}{unit}"
        if answer.bounds is not None:
            low, high = map(_signed, factor * answer.bounds[:, -1, j])
            text += f" ({CONFIDENCE:.0%} interval {low} to {high})"
        if answer.settled and series.is_series(self.model) and change:
            text += f", {SETTLED:.0%} of it {series.within(self.model, answer.steps_to_settle(j))}"
        return text + "."


def whatif_page(result: dict[str, Any], scenario: Scenario, forecast: pd.DataFrame | None) -> str:
    answer, courses, forecasts = scenario.answer, [], []
    if series.is_series(scenario.model):
        for j in [j for j in scenario.others if answer.moved[j]][:_MOST_PLOTS]:
            band = None if answer.bounds is None else answer.bounds[:, :, j]
            image = response_plot(answer.changes[:, j], band)
            courses.append({"name": scenario.model.names[j], "image": image})
    if forecast is not None:
        keys = [name for name in ("series", "variable") if name in forecast]
        for key, rows in list(forecast.groupby(keys, sort=False))[:_MOST_PLOTS]:
            estimate, *band = rows[["estimate", "lower", "upper"]].to_numpy().T
            image = response_plot(estimate, np.array(band), ahead=True)
            forecasts.append({"name": ": ".join(map(str, key)), "image": image})
    return render("whatif.html", result=result, courses=courses, forecasts=forecasts)


def _signed(value: float) -> str:
    return ("+" if value > 0 else "") + number(value + 0.0)
