"""An assessment as people get it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import pandas as pd

from otlib.causal.assess.advice import Grade
from otlib.causal.assess.assessment import Findings
from otlib.causal.assess.effects import TotalEffect
from otlib.causal.fitting.bootstrap import BootstrapResult
from otlib.causal.model import late
from otlib.causal.model.model import CausalModel
from otlib.report.advice import Step, disputed_edges, step, verdict_sentence
from otlib.report.diagnostics import Diagnostics
from otlib.report.effects import Effect, word_effect
from otlib.report.reasons import reason

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Assessment:
    """What `assess` found. Print it.

    Attributes
    ----------
    edges : DataFrame
        The fit's `edges_`, with `trust` ("firm", "likely" or "doubtful"), a short `reason`, and
        `direction`: "given" by knowledge, time or a declared target, "found" in the data, or
        "open". Of an open edge, `cause` and `effect` are only the better guess.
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
    grade: Grade
    diagnostics: Diagnostics = field(repr=False)
    bootstrap: BootstrapResult = field(repr=False)
    steps: list[Step] = field(repr=False)
    misfit: pd.Series = field(repr=False)
    _findings: Findings = field(repr=False)

    @classmethod
    def of(cls, findings: Findings) -> Self:
        names = pd.Index(findings.model.names, tupleize_cols=False)
        return cls(
            edges=_graded_edges(findings),
            confounded=findings.confounded,
            verdict=verdict_sentence(findings),
            grade=findings.verdict.grade,
            diagnostics=Diagnostics(**vars(findings.diagnosis)),
            bootstrap=findings.bootstrap,
            steps=[step(advice, findings) for advice in findings.advice],
            misfit=pd.Series(findings.misfits, names),
            _findings=findings,
        )

    @property
    def model(self) -> CausalModel:
        """The model that was assessed."""
        return self._findings.model

    @property
    def advice(self) -> list[str]:
        """The next steps, the most promising first. It is empty if nothing is amiss."""
        return list(map(str, self.steps))

    @property
    def disputed(self) -> dict[str, pd.DataFrame]:
        """A given graph has "unsupported", "reversed" and "missing" edges. Others have none."""
        return disputed_edges(self._findings)

    @property
    def questions(self) -> list[tuple[Hashable, Hashable]]:
        """The few pairs with an open direction whose answers would settle the most."""
        asked = (
            step.finding.facts for step in self._findings.advice if step.finding.kind == "question"
        )
        return next(asked, {}).get("pairs", [])

    def effect(self, cause: Hashable, outcome: Hashable, *, lag: int | None = None) -> Effect:
        """Do as the estimator's `effect` does, from the resamples that were drawn already."""
        return self._worded([self._findings.effects.of(cause, outcome, lag)])[0]

    def effects_on(self, outcome: Hashable) -> list[Effect]:
        """List the effects of all that leads to the outcome, the strongest first."""
        return self._worded(self._findings.effects.on(outcome))

    def with_model(self, model: CausalModel) -> Self:
        """Stand for the same model with more known of its columns."""
        return replace(self, _findings=replace(self._findings, model=model))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the graded graph on Matplotlib axes, by default those of a new figure."""
        return late.axes.plot(self.model, self.edges, self.confounded, ax=ax)

    def _worded(self, effects: list[TotalEffect]) -> list[Effect]:
        caveats = any(effect.caveats for effect in effects)
        # Caveats go by an edge's position, and the caller may have sorted `edges`.
        edges = _graded_edges(self._findings) if caveats else self.edges
        return [word_effect(x, self.model, edges, self.bootstrap.confidence) for x in effects]

    def _repr_html_(self) -> str:
        return late.views.assessment_html(self, self.advice)

    def __str__(self) -> str:
        lines = [self.verdict]
        if len(self.edges):
            lines.append(self.edges.to_string(index=False))
        if pairs := [f"{a!r} ↔ {b!r}" for a, b in self.confounded.itertuples(index=False)]:
            lines.append(f"These seem to share a hidden cause: {', '.join(pairs)}.")
        return "\n".join([*lines, *(f"- {text}" for text in self.advice)])


def _graded_edges(findings: Findings) -> pd.DataFrame:
    edges = findings.model.edge_table()
    grades = [(edge.trust, reason(edge.reason), edge.direction) for edge in findings.grades]
    return edges.join(
        pd.DataFrame(grades, edges.index, ["trust", "reason", "direction"], dtype=str)
    )
