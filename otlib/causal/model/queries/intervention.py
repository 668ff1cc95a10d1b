"""How far every column's mean moves if some are set, and how sure that is."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from otlib.causal.graph import closure
from otlib.causal.model.queries.paths import in_units, needs_paths, run, spectral_radius
from otlib.causal.model.spread import (
    MOST_STEPS,
    resampled_bounds,
    steps_to_forget,
    steps_to_settle,
    surely_settles,
)

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

CONFIDENCE = 0.95
_UNSETTLED_STEPS, _BURN_IN = 20, 30
_VALUES, _FEWEST_PATHS = 50_000, 1000  # paths × steps. A resample gets a tenth as many paths


@dataclass(frozen=True)
class Intervention:
    """Arrays are [step, variable], in the data's units. A table has one step."""

    usual: np.ndarray  # the means if nothing is set
    changes: np.ndarray
    bounds: np.ndarray | None  # of the changes: lower and upper. Without resamples there are none
    settled: bool  # the last step is the long run
    moved: np.ndarray  # for each variable: a path leads to it
    through_open: np.ndarray  # such a path has an edge whose direction is open
    might_move: np.ndarray  # a path would lead to it, if open edges ran the other way

    def steps_to_settle(self, variable: int) -> int:
        return steps_to_settle(self.changes[:, variable])

    @classmethod
    def of(cls, model: "CausalModel", settings: dict[int, float], steps: int | None) -> Self:
        """The `settings` are numbers, as `read_interventions` gives them."""
        held, lags, d = list(settings), model.time.layout.lags, len(model.variables)
        edges = np.logical_or.reduce(model.parents)
        undirected = np.zeros((d, d), bool)
        for cause, effect in model.open_edges or ():
            undirected[effect, cause] = True
        directed = model.parents[1:].any(axis=0) | (model.parents[0] & ~undirected)

        def reached(edges: np.ndarray, sources: list[int] = held) -> np.ndarray:
            cut = edges & ~np.isin(range(d), held)[:, None]
            return np.asarray(closure(cut)[:, sources].any(axis=1))

        moved = reached(edges)
        entered = moved & undirected[:, moved | np.isin(range(d), held)].any(axis=1)
        through_open = entered | reached(edges, np.flatnonzero(entered).tolist())
        variants, still = model.variants(), np.flatnonzero(~moved).tolist()
        radii = np.array([spectral_radius(x, still) for x in (model, *variants)])
        radius = radii[0] if surely_settles(radii[0], radii) else 1
        needed = steps_to_forget(radius, lags * int(moved.sum()))
        if steps is None:
            steps = int(needed) if needed <= MOST_STEPS else _UNSETTLED_STEPS
        steps, needed = (steps, needed) if lags else (1, 1)

        n = max(_VALUES // steps, _FEWEST_PATHS)
        usual, changes = _means(model, settings, steps, n)
        bounds = None
        if len(variants) > 1:
            drawn = np.array([_means(x, settings, steps, n // 10)[1] for x in variants])
            bounds = resampled_bounds(changes, drawn, CONFIDENCE)
            # If every path has an open edge, the other direction would leave it as it is.
            unsure = moved & ~reached(directed)
            bounds[:, :, unsure] = np.array([bounds[0].clip(max=0), bounds[1].clip(0)])[..., unsure]
        might_move = reached(edges | undirected.T) & ~moved
        return cls(usual, changes, bounds, steps >= needed, moved, through_open, might_move)


def _means(
    model: "CausalModel", settings: dict[int, float], steps: int, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give the usual means, and how far the settings move them."""
    lags, means = model.time.layout.lags, [variable.mean for variable in model.variables]
    burn_in = _BURN_IN if lags else 0
    held = np.full((burn_in + steps, len(means), 2), np.nan)
    for j, number in settings.items():
        held[burn_in:, j, 1] = model.variables[j].to_scale(np.array([number]))[0]
    n, past = n if needs_paths(model) else 1, np.tile(means, (lags, 1))
    with np.errstate(over="ignore", invalid="ignore"):  # a resample may never settle
        paths = run(model, past, held, n, np.random.RandomState(0))
        means_by_step = np.array([in_units(model, step).mean(axis=2) for step in paths])[burn_in:]
        return means_by_step[..., 0], np.diff(means_by_step)[..., 0]
