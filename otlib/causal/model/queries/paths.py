"""Run many simulated courses side by side. Forecasts and held interventions both rest on that."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from otlib.causal.model.equilibrium import sweep
from otlib.causal.model.mechanisms import AdditiveNoise
from otlib.causal.model.spread import spectral_radii

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel


def run(
    model: "CausalModel", past: np.ndarray, held: np.ndarray, n: int, random: np.random.RandomState
) -> Iterator[np.ndarray]:
    """Yield each step's values as [variable, scenario, path], on the model's scale.

    `past` is [step, variable], with a row for each lag. `held` is [step, variable, scenario], and
    NaN where a variable is free. All scenarios get the same noises, and a single path gets none.
    """
    layout, (_, d, scenarios) = model.time.layout, held.shape
    earlier = past[len(past) - layout.lag[d:], layout.source[d:]]
    design = np.repeat(np.r_[np.zeros(d), earlier][:, None], scenarios * n, axis=1)
    # For each earlier value, where it stood one step before.
    before = layout.columns(layout.lag[d:] - 1, layout.source[d:])
    order, hidden = model.order, model.equations.hidden
    course = hidden.course(design[:, 0].copy(), n, random, n == 1) if hidden else None
    for settings, free in zip(held, np.isnan(held), strict=True):
        added = np.tile(next(course), scenarios) if course else None
        for j in sweep(model.equations, order, design, free):
            index = (mechanism := model.mechanisms[j]).index(design.T)
            if added is not None:
                index += added[j]
            if n == 1:
                design[j] = mechanism.expect(index)
            else:
                noise = mechanism.draw(n, random)
                if isinstance(mechanism, AdditiveNoise):
                    noise -= noise.mean()  # so that a linear model's means are exact
                design[j] = mechanism.value(index, np.tile(noise, scenarios))
            if not free[j].all():
                design[j].reshape(-1, n)[~free[j]] = settings[j, ~free[j], None]
        yield design[:d].reshape(d, scenarios, n).copy()
        design[d:] = design[before]


def needs_paths(model: "CausalModel") -> bool:
    """Whether its means depend on its noises. Otherwise one path without noise gives them."""
    logged = any(variable.log_offset is not None for variable in model.variables)
    return logged or not model.equations.linear


def in_units(model: "CausalModel", values: np.ndarray) -> np.ndarray:
    """Take values with a first axis of variables back from the model's scale."""
    with np.errstate(over="ignore"):
        return np.array([v.from_scale(x) for v, x in zip(model.variables, values, strict=True)])


def spectral_radius(model: "CausalModel", held: list[int]) -> float:
    """Give the share of a disturbance that outlasts a step, by the slowest mode. A table has 0."""
    weights = model.weights
    if len(weights) == 1:
        return 0.0
    weights[:, held] = 0
    spreads = np.array([variable.spread for variable in model.variables])
    return float(spectral_radii(weights[None] * (spreads / spreads[:, None]))[0])
