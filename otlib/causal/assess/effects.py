"""The total effect of one variable on another, how sure it is, and what it rests on."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.utils import check_scalar

from otlib._text import some
from otlib.causal.assess.adjustment import adjusted_bounds, backdoor_set
from otlib.causal.assess.bootstrap import BootstrapResult
from otlib.causal.assess.sentences import Units
from otlib.causal.assess.study import Study
from otlib.causal.assess.trust import GRADES, Trust
from otlib.causal.knowledge.constraints import locator

_MATERIAL = 0.05  # of the most that any one edge carries of an effect
_OFTEN = 0.2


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
        The estimate and its interval in plain words.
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

    def __str__(self) -> str:
        adjust = [f"To check it by regression, adjust for {some(self.adjust_for, 30)}."]
        return " ".join([self.sentence, *self.caveats, *adjust * bool(self.adjust_for)])


@dataclass(frozen=True)
class Effects:
    """All total effects of a fit. Arrays are [lag, effect, cause]; a table has lag 0 alone."""

    units: Units
    edges: pd.DataFrame  # graded
    confounded: pd.DataFrame
    total: np.ndarray
    bounds: np.ndarray  # lower and upper
    frequency: np.ndarray
    spread: np.ndarray

    @classmethod
    def gather(
        cls,
        study: Study,
        edges: pd.DataFrame,
        total_effects: pd.DataFrame,
        bootstrap: BootstrapResult,
        confounded: pd.DataFrame,
        units: Units,
    ) -> Self:
        tables, names = (total_effects, bootstrap.total_effects), units.names
        steps = 1 + max(max(table.get("lag", [0]), default=0) for table in tables)
        total = _stacked(total_effects, "weight", names, steps)
        lower, upper, frequency = (
            _stacked(bootstrap.total_effects, column, names, steps)
            for column in ("lower", "upper", "frequency")
        )
        # The percentiles of few resamples hold less than they claim.
        count, level = bootstrap.n_sampling - bootstrap.n_failed, bootstrap.confidence
        z, held = ndtri((1 + level * np.array([1, max(count - 1, 1) / (count + 1)])) / 2)
        bounds = np.array([lower, upper])
        bounds = np.where(bounds == 0, 0, total + (bounds - total) * z / held)
        # A path that no fit has found may still be there, too weak to show.
        unseen = np.broadcast_to(total, (2, *total.shape)).copy()
        unseen[:, 0] = np.where(total[0] == 0, adjusted_bounds(study, total[0] != 0, z), total[0])
        bounds = np.array([np.minimum(bounds[0], unseen[0]), np.maximum(bounds[1], unseen[1])])
        sample = study.objective.family.sample
        spread = np.where(sample.is_a("category"), 1, sample.scale)[: len(names)]
        return cls(units, edges, confounded, total, bounds, frequency, spread)

    def on(self, outcome: Hashable) -> list[Effect]:
        (j,) = locator(self.units.names, "outcome")([outcome])
        sizes = np.abs(self.total[:, j]).max(axis=0) * self.spread
        causes = [k for k in np.argsort(-sizes, kind="stable") if sizes[k] and k != j]
        return [self.of(self.units.names[k], outcome, None) for k in causes]

    def of(self, cause: Hashable, outcome: Hashable, lag: int | None) -> Effect:
        names, timed = self.units.names, "lag" in self.edges
        k, j = effect_positions(names, cause, outcome, timed)
        if lag is None:
            lag = int(np.abs(self.total[:, j, k]).argmax())
        check_scalar(lag, "lag", Integral, min_val=0, max_val=len(self.total) - 1)
        estimate, lower, upper = map(float, (self.total[lag, j, k], *self.bounds[:, lag, j, k]))
        adjust_for = self._adjust_for(k, j)
        trust, caveats = (
            self._grounds(k, j, lag, adjust_for) if estimate else self._absent(k, j, lag)
        )
        when = lag if timed else None
        sentence = self.units.sentence(k, j, estimate, lower, upper, when)
        numbers = estimate, lower, upper
        return Effect(names[k], names[j], *numbers, adjust_for, trust, caveats, when, sentence)

    def _adjust_for(self, k: int, j: int) -> list[Any]:
        names = self.units.names
        if "lag" in self.edges:
            own = zip(self.edges["cause"], self.edges["effect"], self.edges["lag"], strict=True)
            return [(cause, lag) for cause, effect, lag in own if effect == names[k]]
        parents = _stacked(self.edges.assign(edge=1), "edge", names, 1)[0] > 0
        return [names[i] for i in backdoor_set(parents, k, j)]

    def _carrying(self, k: int, j: int, lag: int) -> pd.DataFrame:
        """The edges through which a material part of the effect runs."""
        paths = self.total.copy()
        paths[0] += np.eye(paths.shape[1])
        places = zip(*_places(self.edges, self.units.names), strict=True)
        flows = np.abs(self.edges["weight"].to_numpy()) * [
            abs(sum(paths[lag - own - t, j, b] * paths[t, a, k] for t in range(lag - own + 1)))
            for own, b, a in places
        ]
        return self.edges[flows >= _MATERIAL * flows.max()]

    def _grounds(self, k: int, j: int, lag: int, adjusted: list[Any]) -> tuple[Trust, list[str]]:
        edges, caveats = self._carrying(k, j, lag), []
        along = {*edges["cause"], *edges["effect"]}
        near = along | {own[0] if "lag" in edges else own for own in adjusted}
        pairs = [set(pair) for pair in self.confounded.itertuples(index=False)]
        for (first, second), pair in zip(self.confounded.to_numpy(), pairs, strict=True):
            if pair <= near and pair & along:
                caveats.append(
                    f"{some([first])} ↔ {some([second])} seem to share a hidden cause, which would "
                    "bias it beyond its interval."
                )
        for edge in edges[edges["trust"] == "doubtful"].itertuples():
            if {edge.cause, edge.effect} not in pairs:
                arrow = f"{some([edge.cause])} → {some([edge.effect])}"
                arrow += f" at lag {edge.lag}" if "lag" in edges else ""
                caveats.append(f"It rests on the doubtful edge {arrow}: {edge.reason}.")
        return "doubtful" if caveats else max(edges["trust"], key=GRADES.index), caveats

    def _absent(self, k: int, j: int, lag: int) -> tuple[Trust, list[str]]:
        if (share := self.frequency[lag, j, k]) >= _OFTEN:
            return "doubtful", [f"But {share:.0%} of the resamples have one."]
        if lag == 0 and self.total[0, k, j]:
            trust, caveats = self._grounds(j, k, 0, [])
            return trust, ["The path runs the other way.", *caveats] if caveats else []
        return "likely", []


def effect_positions(
    names: list[Hashable], cause: Hashable, outcome: Hashable, timed: bool
) -> tuple[int, int]:
    (k,), (j,) = locator(names, "cause")([cause]), locator(names, "outcome")([outcome])
    if k == j and not timed:
        raise ValueError(f"The cause and the outcome are both {some([names[j]])}.")
    return k, j


def _places(table: pd.DataFrame, names: list[Hashable]) -> tuple[np.ndarray, ...]:
    place = {name: j for j, name in enumerate(names)}
    ends = ([place[name] for name in table[side]] for side in ("effect", "cause"))
    return tuple(np.array(own, int) for own in (table.get("lag", [0] * len(table)), *ends))


def _stacked(table: pd.DataFrame, column: str, names: list[Hashable], steps: int) -> np.ndarray:
    matrices = np.zeros((steps, len(names), len(names)))
    matrices[_places(table, names)] = table[column]
    return matrices
