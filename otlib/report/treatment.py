"""A treatment's effect, with its sentence and all that the sentence assumes."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from otlib._text import number, some
from otlib.causal.model.variables import Variable
from otlib.causal.treatment.checks import Checks
from otlib.causal.treatment.cohort import Cohort
from otlib.causal.treatment.estimate import CONFIDENCE, Estimation
from otlib.report.plots import dose_plot, overlap_plot
from otlib.report.records import rows_of
from otlib.report.units import change_of, response_of, spoken
from otlib.report.wording import Sentences, say

_MOST_NAMED = 30
_WEAK = "Overlap is weak: {share:.0%} of the rows have hardly any like them in another group"
_SENTENCES: Sentences = {
    "overlap": _WEAK + ". The estimate holds only for rows that could have had either treatment.",
    "extrapolated": _WEAK + ". For them, the estimate rests on straight lines alone.",
    "dose": "Overlap is weak: the other columns settle {share:.0%} of the treatment's variance. "
    "The estimate holds only for small departures from the usual dose.",
    "curved": "The response to the dose is not straight, so this mean slope does not hold for "
    "every dose. With --links curved, `otlib whatif` compares single doses.",
    "unbalanced": "The adjustment leaves {names:some} out of balance.",
    "repeated": "Values of {names:some} repeat, so the rows may not be independent, and the "
    "interval is then too narrow. Give one row for each subject.",
    "back door": "The given graph has a back-door path that no measured column blocks, so this "
    "estimate is confounded.",
    "colliders": "It does not adjust for {names:some}, since in the given graph that would open a "
    "back-door path.",
    "incomplete": "It rests on {n:,} of the {of:,} rows, since the others have gaps. It assumes "
    "that a gap does not depend on the outcome.",
    "filled": "Gaps in {names:some} were imputed by the mean and marked, which leaves a part of "
    "their confounding in.",
    "too many": "There are too few rows to adjust fully for {names:some} as well.",
}


@dataclass(frozen=True, eq=False, repr=False)
class TreatmentEffect:
    """The average effect of a treatment on an outcome, in the outcome's units. Print it.

    Attributes
    ----------
    treatment, outcome
    estimate, lower, upper : float
        The effect and its 95% interval: of one unit of a dose, or of the last level against the
        first.
    unadjusted, regression : float
        The plain difference or slope, and that of a linear regression with `adjust_for`.
    robustness : float
        A hidden confounder takes the estimate to zero if it explains this share of the variance
        that is left in both the treatment and the outcome.
    contrasts : DataFrame
        Those six figures for each `level` against the `reference`.
    adjust_for, after : list
        The columns that were adjusted for, and those that were not since they come later.
    method : {"doubly robust", "regression"}
    n_rows : int
    overlap : float
        The share of rows that have their like in every group, or the share of a dose's variance
        that the other columns leave free.
    weak_overlap : bool
    balance : DataFrame
        For each `variable`, the groups' difference in standard deviations, or its correlation with
        a dose, `before` and `after` the adjustment.
    sentence : str
    caveats, assumptions : list of str

    References
    ----------
    C. Cinelli and C. Hazlett (2020). Making sense of sensitivity: extending omitted variable bias.
    Journal of the Royal Statistical Society B 82, 39–67.
    """

    treatment: Hashable
    outcome: Hashable
    estimate: float
    lower: float
    upper: float
    unadjusted: float
    regression: float
    robustness: float
    contrasts: pd.DataFrame
    adjust_for: list[Hashable]
    after: list[str]
    method: str
    n_rows: int
    overlap: float
    weak_overlap: bool
    balance: pd.DataFrame
    sentence: str
    caveats: list[str]
    assumptions: list[str]
    _cohort: Cohort = field(kw_only=True)
    _propensity: np.ndarray = field(kw_only=True)

    @classmethod
    def of(
        cls,
        treatment: Variable,
        outcome: Variable,
        cohort: Cohort,
        estimation: Estimation,
        checks: Checks,
        after: list[str],
    ) -> Self:
        effect = estimation.effect
        figures = {
            "estimate": effect.estimates,
            "lower": effect.estimates - effect.margins,
            "upper": effect.estimates + effect.margins,
            "unadjusted": estimation.unadjusted.estimates,
            "regression": estimation.regression.estimates,
            "robustness": checks.robustness,
        }
        reference, *levels = cohort.levels or [None, None]
        contrasts = pd.DataFrame({"level": levels, "reference": reference, **figures})
        last: dict[str, Any] = {name: float(values[-1]) for name, values in figures.items()}
        sentences = [_sentence(row, treatment, outcome) for row in rows_of(contrasts)]
        wording = {**_SENTENCES, "consequences": partial(_consequences, outcome)}
        return cls(
            treatment.name,
            outcome.name,
            **last,
            contrasts=contrasts,
            adjust_for=cohort.covariates,
            after=after,
            method="doubly robust" if estimation.doubly_robust else "regression",
            n_rows=len(cohort.outcome),
            overlap=estimation.overlap,
            weak_overlap=estimation.weak_overlap,
            balance=checks.balance,
            sentence=" ".join(sentences),
            caveats=[say(doubt, wording) for doubt in checks.doubts],
            assumptions=_assumptions(outcome, cohort, estimation, checks, after),
            _cohort=cohort,
            _propensity=estimation.propensity,
        )

    def record(self) -> dict[str, Any]:
        """Give the part of result.json."""
        public = {name: value for name, value in vars(self).items() if name[0] != "_"}
        return public | {name: rows_of(public[name]) for name in ("contrasts", "balance")}

    def plots(self) -> list[dict[str, Any]]:
        """Draw the overlap: for each level but the reference, or for the dose."""
        treatment, levels = self._cohort.treatment, self._cohort.levels
        if not self.adjust_for:
            return []
        if not levels:
            return [{"level": None, "image": dose_plot(self._propensity[:, 0], treatment)}]
        return [
            {"level": levels[k], "image": overlap_plot(self._propensity[:, k], treatment == k)}
            for k in range(1, len(levels))
        ]

    def lines(self) -> list[str]:
        return [self.sentence, *(f"  {text}" for text in [*self.caveats, *self.assumptions])]

    def __repr__(self) -> str:
        return "\n".join(self.lines())


def _consequences(outcome: Variable, names: list[Hashable], move: float) -> str:
    _, factor, unit = response_of(outcome)
    return (
        f"{some(names)} {'looks' if len(names) == 1 else 'look'} like a consequence of the "
        "treatment or the outcome. If so, give --after: the estimate then "
        f"{'falls' if move < 0 else 'rises'} by about {number(abs(factor * move))}{unit}."
    )


def _sentence(row: dict[str, Any], treatment: Variable, outcome: Variable) -> str:
    change, what = change_of(treatment)[0], response_of(outcome)[0]
    if row["level"] is not None:
        change = f"Changing {some([treatment.name])} from {row['reference']!r} to {row['level']!r}"
    size, interval = spoken([row["estimate"], row["lower"], row["upper"]], outcome)
    falls, interval = row["estimate"] < 0, f"({CONFIDENCE:.0%} interval {interval})"
    if row["lower"] <= 0 <= row["upper"]:
        return (
            f"The data do not show that {change[0].lower()}{change[1:]} moves {what}: the estimate "
            f"is a {'fall' if falls else 'rise'} of {size} {interval}."
        )
    return f"{change} {'lowers' if falls else 'raises'} {what} by {size} on average {interval}."


def _assumptions(
    outcome: Variable, cohort: Cohort, estimation: Estimation, checks: Checks, after: list[str]
) -> list[str]:
    _, factor, unit = response_of(outcome)
    unadjusted, regression = (
        ", ".join(map(number, factor * slopes.estimates)) + unit
        for slopes in (estimation.unadjusted, estimation.regression)
    )
    if not cohort.covariates:
        texts = ["Nothing was adjusted for, so this assumes that the treatment was randomised."]
    else:
        method = "It is that linear regression's, since the rows are too few to learn curves."
        if estimation.doubly_robust:
            method = (
                f"A linear regression with them gives {regression}; the estimate is doubly robust "
                "instead, and so allows for curves."
            )
        texts = [
            f"It adjusts for {some(cohort.covariates, _MOST_NAMED)}, which are taken to precede "
            f"the treatment; --after names those that do not. {method} Unadjusted, it is "
            f"{unadjusted}."
        ]
    if after:
        texts.append(f"It does not adjust for {some(after, _MOST_NAMED)}, which may come later.")
    hidden = "It assumes independent rows, and no hidden confounder."
    if (clear := np.abs(estimation.effect.estimates) > estimation.effect.margins).any():
        hidden += (
            " To explain the effect away, one would have to account for "
            f"{checks.robustness[clear].min():.0%} of the unexplained variance of both treatment "
            "and outcome."
        )
        if checks.strongest:
            name, share = checks.strongest
            hidden += f" The strongest measured one, {some([name])}, accounts for {share:.0%}."
    return [*texts, hidden, *(say(note, _SENTENCES) for note in cohort.notes)]
