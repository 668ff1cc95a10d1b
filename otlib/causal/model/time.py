"""All that differs between a table and a time series. A table is a series of order 0."""

import math
import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import check_scalar

from otlib._validation import locator, quoted
from otlib.causal.graph import Graph, backdoor_set, pair_table, total_effect_matrix
from otlib.causal.model import late
from otlib.causal.model.equations import Equations
from otlib.causal.series.grouping import Grouping
from otlib.causal.series.layout import Layout, lag_table
from otlib.causal.series.panel import LONG_SERIES, Dynamics, Panel, usable_rows
from otlib.causal.series.timeline import Timeline
from otlib.tables.recipe import Recipe

_LEAST_HORIZON, _HORIZON_PER_LAG = 10, 3
_OTHER_STEP = 1.5  # times as long, or as short; months and uneven logs stay within that


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Rows that are independent of each other."""

    layout: Layout

    @classmethod
    def of(cls, d: int) -> Self:
        return cls(Layout(0, np.ones(d, bool)))

    def timeline(self, frame: pd.DataFrame, groups: Any, recipe: Recipe | None) -> Timeline:
        """Find which row of new data follows which."""
        if groups is not None:
            raise ValueError("groups tells time series apart, and this model is of a table.")
        return Timeline.in_order(len(frame))

    def offsets(self, values: np.ndarray, timeline: Timeline) -> np.ndarray | float:
        """How far each cell's series lies from the mean of all these rows."""
        return 0.0

    def fitted_offsets(
        self, values: np.ndarray, timeline: Timeline, means: np.ndarray
    ) -> np.ndarray | float:
        """How far each cell's series lay from the fit's `means`, for the series that it had."""
        return 0.0

    def is_levelled(self, variable: int) -> bool:
        return False

    def design(self, values: np.ndarray, timeline: Timeline) -> np.ndarray:
        return self.layout.values(values - self.offsets(values, timeline), timeline)

    def steps(self, timeline: Timeline) -> Iterable[np.ndarray]:
        """Split the rows into batches, each of which depends on earlier batches alone."""
        if not self.layout.lags:
            return [np.arange(len(timeline.age))]
        by_age = np.argsort(timeline.age, kind="stable")
        return np.split(by_age, np.cumsum(np.bincount(timeline.age))[:-1])

    def resample(self, n: int, seed: int) -> np.ndarray:
        """Draw the rows of a bootstrap's resample."""
        return np.random.default_rng(seed).integers(n, size=n)

    def horizon(self, steps: int | None) -> int:
        """How many steps an effect is followed."""
        return 0

    def total_effects(self, equations: Equations, horizon: int) -> np.ndarray:
        """The impulse responses as [lag, effect, cause], less the impulse itself."""
        B, d = self.layout.by_lag(equations.weights), len(self.layout.moving)
        at_once = total_effect_matrix(B[0], [j for j in equations.graph.order if j < d]) + np.eye(d)
        responses = np.zeros((horizon + 1, d, d))
        # An intervention cuts its variable from its causes, so no loop adds to the impulse.
        responses[0] = at_once / at_once.diagonal()
        for step in range(1, horizon + 1):
            lags = range(1, min(step, self.layout.lags) + 1)
            responses[step] = at_once @ sum((B[k] @ responses[step - k] for k in lags), 0 * at_once)
        for k, shifts in equations.shifts.items():  # shifts of unlike patterns partly cancel
            responses[:, :, k] = [shifts.spread(matrix @ shifts.direct[:d]) for matrix in responses]
        np.fill_diagonal(responses[0], 0)
        return responses + 0.0  # no negative zeros

    def table(
        self,
        names: Sequence[Hashable],
        order: Sequence[int],
        keep: np.ndarray,
        **arrays: np.ndarray,
    ) -> pd.DataFrame:
        """List the kept places of [lag, effect, cause] as people get them: here without lags."""
        return pair_table(names, order, keep[0], **{key: at[0] for key, at in arrays.items()})

    def shown_lag(self, lag: int) -> int | None:
        return None

    def locate_pair(
        self, names: list[Hashable], cause: Hashable, outcome: Hashable
    ) -> tuple[int, int]:
        """The positions of an effect's cause and outcome."""
        k, j = _locate(names, cause, outcome)
        if k == j:
            raise ValueError(f"The cause and the outcome are both {quoted([names[j]])}.")
        return k, j

    def adjustment_set(self, graph: Graph, cause: int, outcome: int) -> list[int]:
        """The design's columns that a regression of the outcome on the cause must hold fixed."""
        return backdoor_set(graph.parents, cause, outcome)

    def column_name(self, names: list[Hashable], column: int) -> Any:
        return names[column]


@dataclass(frozen=True, eq=False)
class TimeSeries(CrossSection):
    """Rows in time order, in one series or several."""

    levelled: np.ndarray  # the columns from which each series' mean is taken out
    step: str | None = None
    spacing: float | None = None  # this and the next two are the fitted timeline's
    dated: bool = False
    group: Hashable = None
    several: bool = False
    series: tuple[str, ...] = ()  # if any column is levelled, their labels and their offsets
    levels: np.ndarray = field(default_factory=lambda: np.zeros(0))
    dynamics: Dynamics | None = None  # corrects the levelled rows for the checks of the fit

    def fitted_to(self, values: np.ndarray, timeline: Timeline) -> Self:
        """Remember the timeline's step, and each of its series' levels."""
        facts = {
            name: getattr(timeline, name)
            for name in ("step", "spacing", "dated", "group", "several")
        }
        if self.levelled.any():
            codes, first = np.unique(timeline.series, return_index=True)
            facts["series"] = tuple(timeline.labels[code] for code in codes)
            facts["levels"] = np.asarray(self.offsets(values, timeline))[first]
        return replace(self, **facts)

    def timeline(self, frame: pd.DataFrame, groups: Any, recipe: Recipe | None) -> Timeline:
        if recipe:
            times, labels = late.frames.stamps_again(frame, recipe)
            frame, groups = frame.set_axis(times), labels if groups is None else groups
        elif groups is None and self.group is not None:
            groups = self.group if self.group in [*frame.columns, *frame.index.names] else None
        timeline = Grouping(None, frame.index).split(frame, groups)[1]
        comparable = self.dated == timeline.dated and timeline.step
        if (
            comparable
            and self.spacing
            and timeline.spacing
            and not 1 / _OTHER_STEP < timeline.spacing / self.spacing < _OTHER_STEP
        ):
            raise ValueError(
                f"The rows are {timeline.step} apart, and the model's step is {self.step}. Give "
                "a row for each of the model's steps."
            )
        if self.step and not comparable and len(frame) > 1:
            warnings.warn(
                f"The rows lack the fit's times, so one step was taken to be {self.step}.",
                stacklevel=4,
            )
        if self.several and not timeline.labels:
            warnings.warn(
                "The model was fitted to several series, and X does not say which row is whose, so "
                "it was taken for one. Pass groups if it holds several.",
                stacklevel=4,
            )
        return timeline

    def offsets(self, values: np.ndarray, timeline: Timeline) -> np.ndarray | float:
        if not self.levelled.any():
            return 0.0
        frame = pd.DataFrame(values)
        offsets = frame.groupby(timeline.series).transform("mean") - frame.mean()
        return offsets.fillna(0).to_numpy() * self.levelled

    def fitted_offsets(
        self, values: np.ndarray, timeline: Timeline, means: np.ndarray
    ) -> np.ndarray | float:
        if not self.levelled.any():
            return 0.0
        place = {label: k for k, label in enumerate(self.series)}
        places = np.array([place.get(label, -1) for label in timeline.labels] or [-1])[
            timeline.series
        ]
        offsets = self.levels[places]
        if (new := places < 0).any():
            warnings.warn(
                "Each series has its own level, and X holds one that the fit did not. Its level "
                "was taken from X's own means, so a lasting change does not show, and on few rows "
                "the model seems to fit better than it does.",
                stacklevel=4,
            )
            levels = pd.DataFrame(values[new]).groupby(timeline.series[new]).transform("mean")
            offsets[new] = (levels - means).fillna(0).to_numpy() * self.levelled
        return offsets

    def design(self, values: np.ndarray, timeline: Timeline) -> np.ndarray:
        design = super().design(values, timeline)
        if self.levelled.any():
            rows = self.layout.values(values, timeline)
            usable = usable_rows(rows, timeline, self.layout, levelled=True)
            panel = Panel.of(rows[usable], usable, timeline, self.layout, self.levelled)
            if panel.freedom:
                design[timeline.age >= self.layout.lags] = np.nan
                dynamics = self.dynamics if panel.correctable else None
                design[np.flatnonzero(usable)[panel.kept]] = panel.design(dynamics)
        return design

    def is_too_short(self, timeline: Timeline) -> bool:
        """Whether the series' own levels may bias the weights, for want of complete steps."""
        if not (self.layout.lags and timeline.several) or self.dynamics:
            return False
        rows = np.sum(timeline.age >= self.layout.lags) / len(np.unique(timeline.series))
        return bool(rows < LONG_SERIES if self.levelled.any() else rows <= 1)

    def is_levelled(self, variable: int) -> bool:
        return bool(self.levelled[variable])

    def resample(self, n: int, seed: int) -> np.ndarray:
        """Draw stretches of n^(1/3) rows. They wrap around, so that all rows are equally likely."""
        length = math.ceil(n ** (1 / 3))
        starts = np.random.default_rng(seed).integers(n, size=-(-n // length))
        return (starts[:, None] + np.arange(length)).ravel()[:n] % n

    def horizon(self, steps: int | None) -> int:
        if steps is None:
            return max(_LEAST_HORIZON, _HORIZON_PER_LAG * self.layout.lags)
        return int(check_scalar(steps, "horizon", Integral, min_val=0))

    def table(
        self,
        names: Sequence[Hashable],
        order: Sequence[int],
        keep: np.ndarray,
        **arrays: np.ndarray,
    ) -> pd.DataFrame:
        return lag_table(names, order, keep, **arrays)

    def shown_lag(self, lag: int) -> int | None:
        return lag

    def locate_pair(
        self, names: list[Hashable], cause: Hashable, outcome: Hashable
    ) -> tuple[int, int]:
        return _locate(names, cause, outcome)

    def adjustment_set(self, graph: Graph, cause: int, outcome: int) -> list[int]:
        """The cause's own causes block every back door, whatever the outcome and its lag."""
        place, lag, source = np.argsort(graph.order), self.layout.lag, self.layout.source
        causes = np.flatnonzero(graph.parents[cause]).tolist()
        return sorted(causes, key=lambda k: (lag[k], place[source[k]]))

    def column_name(self, names: list[Hashable], column: int) -> Any:
        return names[self.layout.source[column]], int(self.layout.lag[column])


def _locate(names: list[Hashable], cause: Hashable, outcome: Hashable) -> tuple[int, int]:
    return locator(names, "cause")([cause])[0], locator(names, "outcome")([outcome])[0]
