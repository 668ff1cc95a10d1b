"""The total effect of one variable on another, how sure it is, and what it rests on."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.utils import check_scalar

from otlib._validation import locator
from otlib.causal.assess.adjustment import adjusted_bounds, adjusted_slope
from otlib.causal.assess.evidence import Evidence
from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.assess.series.long_run import HeldSystem, LongRun
from otlib.causal.assess.trust import GRADES, Direction, Graded, Trust
from otlib.causal.finding import Finding
from otlib.causal.fitting.bootstrap import BootstrapResult
from otlib.causal.model.model import CausalModel
from otlib.causal.series.layout import edge_places, lags_of

_MATERIAL = 0.05  # of the most that any one edge carries of an effect
_OFTEN = 0.2


@dataclass(frozen=True)
class TotalEffect:
    """The values behind an `Effect`, which explains them."""

    cause: Hashable
    outcome: Hashable
    estimate: float
    lower: float
    upper: float
    adjust_for: list[Any]
    trust: Trust
    caveats: list[Finding]
    lag: int | None
    direction: Direction
    long_run: LongRun | None
    settling: int | None  # the steps that most of the long run takes
    regression: float | None  # what the regression with `adjust_for` gives


@dataclass(frozen=True)
class TotalEffects:
    """All total effects of a model. Arrays are [lag, effect, cause]."""

    model: CausalModel
    edges: pd.DataFrame  # the model's, with `trust`, `direction`, `linked` and `strength`
    confounded: list[tuple[Hashable, Hashable]]
    total: np.ndarray
    bounds: np.ndarray  # lower and upper
    frequency: np.ndarray
    spread: np.ndarray
    held: HeldSystem
    evidence: Evidence

    @classmethod
    def gather(
        cls,
        evidence: Evidence,
        fitted: FittedGraph,
        grades: list[Graded],
        bootstrap: BootstrapResult,
        confounded: list[tuple[Hashable, Hashable]],
    ) -> Self:
        model = evidence.model
        tables, names = (model.total_effects(), bootstrap.total_effects), model.names
        steps = 1 + max(lags_of(table).max(initial=0) for table in tables)
        total = _stacked(tables[0], "weight", names, steps)
        lower, upper, frequency = (
            _stacked(tables[1], column, names, steps) for column in ("lower", "upper", "frequency")
        )
        # Even the whole range of few resamples holds less than the level.
        count, level = bootstrap.n_sampling - bootstrap.n_failed, bootstrap.confidence
        z, held = ndtri((1 + np.minimum(level, [1, max(count - 1, 1) / (count + 1)])) / 2)
        bounds = np.array([lower, upper])
        bounds = np.where(bounds == 0, 0, total + (bounds - total) * z / held)
        # A path that no fit has found may still be there, too weak to show.
        unseen = np.broadcast_to(total, (2, *total.shape)).copy()
        unseen[:, 0] = np.where(total[0] == 0, adjusted_bounds(fitted, total[0] != 0, z), total[0])
        bounds = np.array([np.minimum(bounds[0], unseen[0]), np.maximum(bounds[1], unseen[1])])
        sample = fitted.objective.family.sample
        spread = np.where(sample.is_a("category"), 1, sample.scale)[: len(names)]
        edges = model.edges.join(
            pd.DataFrame(grades, columns=Graded._fields).drop(columns="reason")
        )
        _, effects, causes = edge_places(edges, names)
        edges["strength"] = edges["weight"].abs() * spread[causes] / sample.scale[effects]
        edges["linked"] = edges["linked"].astype(bool)
        system = HeldSystem(model, fitted, bootstrap, held)
        return cls(model, edges, confounded, total, bounds, frequency, spread, system, evidence)

    def on(self, outcome: Hashable) -> list[TotalEffect]:
        """The effects of all that leads to the outcome, the strongest first."""
        (j,) = locator(names := self.model.names, "outcome")([outcome])
        sizes = np.abs(self.total[:, j]).max(axis=0) * self.spread
        causes = [k for k in np.argsort(-sizes, kind="stable") if sizes[k] and k != j]
        return [self.of(names[k], outcome, None) for k in causes]

    def of(self, cause: Hashable, outcome: Hashable, lag: int | None) -> TotalEffect:
        """Without a lag, the effect is taken where it is largest."""
        names, time = self.model.names, self.model.time
        k, j = time.locate_pair(names, cause, outcome)
        if lag is None:
            lag = int(np.abs(self.total[:, j, k]).argmax())
        check_scalar(lag, "lag", Integral, min_val=0, max_val=len(self.total) - 1)
        estimate, lower, upper = map(float, (self.total[lag, j, k], *self.bounds[:, lag, j, k]))
        equations = self.model.equations
        columns = time.adjustment_set(equations.graph, k, j) if equations.plain else []
        adjusted = {names[i] for i in time.layout.source[columns]}
        trust, caveats = self._grounds(k, j, lag, adjusted) if estimate else self._absent(k, j, lag)
        adjust_for = [time.column_name(names, i) for i in columns]
        numbers = (estimate, lower, upper)
        shown, direction = time.shown_lag(lag), self._direction(k, j, lag)
        long_run = self._long_run(k, j) if estimate else None
        settling = self.held.settling(k, j) if long_run and long_run.estimate else None
        checkable = equations.plain and (lag > 0 or self.total[0, k, j] == 0)
        slope = adjusted_slope(self.evidence, k, j, lag, columns) if checkable else None
        return TotalEffect(
            *(names[k], names[j], *numbers, adjust_for, trust, caveats, shown, direction),
            long_run=long_run,
            settling=settling,
            regression=slope,
        )

    def _long_run(self, k: int, j: int) -> LongRun | None:
        """It takes every edge on the way, so none of them may have an open direction."""
        between = [self.model.names[i] for i in self.held.between(k, j)]
        on_the_way = self.edges["effect"].isin(between)
        on_the_way &= self.edges["cause"].isin([*between, self.model.names[k]])
        is_open = (self.edges["direction"][on_the_way] == "open").any()
        return None if is_open else self.held.long_run(k, j)

    def _direction(self, k: int, j: int, lag: int) -> Direction:
        """Give the least sure direction along the paths between the two, whichever way they run."""
        if not self.total[lag, j, k]:
            return self._direction(j, k, 0) if lag == 0 and self.total[0, k, j] else "found"
        directions = set(self._carrying(k, j, lag)["direction"])
        return "open" if "open" in directions else "found" if "found" in directions else "given"

    def _carrying(self, k: int, j: int, lag: int) -> pd.DataFrame:
        """Find the edges through which a material part of the effect runs."""
        paths = self.total.copy()
        paths[0] += np.eye(paths.shape[1])
        places = zip(*edge_places(self.edges, self.model.names), strict=True)
        flows = np.abs(self.edges["weight"].to_numpy()) * [
            abs(sum(paths[lag - delay - t, j, b] * paths[t, a, k] for t in range(lag - delay + 1)))
            for delay, b, a in places
        ]
        return self.edges[flows >= _MATERIAL * flows.max()]

    def _grounds(
        self, k: int, j: int, lag: int, adjusted: set[Hashable]
    ) -> tuple[Trust, list[Finding]]:
        edges, pairs = self._carrying(k, j, lag), [set(pair) for pair in self.confounded]
        along = {*edges["cause"], *edges["effect"]}
        caveats = [
            Finding("confounded", first=first, second=second)
            for first, second in self.confounded
            if {first, second} <= along | adjusted and {first, second} & along
        ]
        for edge in edges.itertuples():
            if {edge.cause, edge.effect} in pairs:
                continue
            if edge.direction == "open" and edge.linked:
                caveats.append(Finding("open edge", cause=edge.cause, effect=edge.effect))
            elif edge.trust == "doubtful":
                caveats.append(Finding("doubtful edge", row=edge.Index))
        return "doubtful" if caveats else max(edges["trust"], key=GRADES.index), caveats

    def _absent(self, k: int, j: int, lag: int) -> tuple[Trust, list[Finding]]:
        if (share := self.frequency[lag, j, k]) >= _OFTEN:
            return "doubtful", [Finding("in some resamples", share=share)]
        if lag == 0 and self.total[0, k, j]:
            trust, caveats = self._grounds(j, k, 0, set())
            return trust, [Finding("the other way"), *caveats] if caveats else []
        return "likely", []


def _stacked(table: pd.DataFrame, column: str, names: list[Hashable], steps: int) -> np.ndarray:
    matrices = np.zeros((steps, len(names), len(names)))
    matrices[edge_places(table, names)] = table[column]
    return matrices
