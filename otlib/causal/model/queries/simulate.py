"""New rows from the model, with or without an intervention."""

import math
import warnings
from collections.abc import Hashable, Mapping
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state, check_scalar

from otlib.causal.model.equilibrium import sweep
from otlib.causal.model.queries.inputs import read_interventions
from otlib.causal.model.queries.paths import spectral_radius
from otlib.causal.series.timeline import Timeline

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

_FORGOTTEN = 1e-4  # of the start, which the burn-in leaves
_SHORTEST_BURN_IN, _LONGEST_BURN_IN = 200, 20_000


def simulate(
    model: "CausalModel",
    n: int,
    *,
    do: Mapping[Hashable, Any] | None = None,
    random_state: int | np.random.RandomState | None = 0,
) -> pd.DataFrame:
    """Draw n rows, in the data's own units and labels.

    Parameters
    ----------
    n : int
        For a time series, the rows are successive steps of one series that has settled.
    do : dict, default=None
        An intervention, such as `{"price": 10}`. Each column gets one value, or one for each row.
    random_state : int, RandomState or None, default=0
        A seed draws the same noises whatever is set, so two runs differ by the intervention alone.
    """
    check_scalar(n, "n", Integral, min_val=1)
    random, layout = check_random_state(random_state), model.time.layout
    held = read_interventions(model, {} if do is None else do, pd.RangeIndex(n))
    burn_in = _burn_in(model, list(held))
    # The burn-in is drawn last, since its length depends on the intervention.
    noises = [mechanism.draw(n, random) for mechanism in model.mechanisms]
    for j, mechanism in enumerate(model.mechanisms):
        noises[j] = np.append(mechanism.draw(burn_in, random)[::-1], noises[j])

    values = np.tile(
        [variable.mean for variable in model.variables], (layout.lags + burn_in + n, 1)
    )
    for j, numbers in held.items():
        values[:, j] = np.pad(model.variables[j].to_scale(numbers), (len(values) - n, 0), "edge")
    free, hidden = [j for j in model.order if j not in held], model.equations.hidden
    added, errors = np.zeros((2, len(model.variables), burn_in + n))
    if hidden:
        errors += hidden.errors(burn_in + n, random)
        course = hidden.course(values[0, layout.source], 1 if layout.lags else n, random)
        added = np.hstack(list(islice(course, burn_in + n if layout.lags else 1)))
    for rows in model.time.steps(Timeline.in_order(burn_in + n)):
        design = values[layout.lags + rows[:, None] - layout.lag, layout.source]
        for j in sweep(model.equations, free, design.T):
            index = model.mechanisms[j].index(design) + added[j, rows]
            design[:, j] = model.mechanisms[j].value(index, noises[j][rows])
        values[layout.lags + rows] = design[:, : values.shape[1]]
    values[layout.lags :] += errors.T

    columns = {
        j: variable.labelled(held[j].copy() if j in held else variable.from_scale(values[-n:, j]))
        for j, variable in enumerate(model.variables)
    }
    return pd.DataFrame(columns).set_axis(pd.Index(model.names, tupleize_cols=False), axis=1)


def _burn_in(model: "CausalModel", held: list[int]) -> int:
    """How many steps a series needs to forget its start, by its slowest mode."""
    if not model.time.layout.lags:
        return 0
    radius = spectral_radius(model, held)
    if radius < _FORGOTTEN ** (1 / _LONGEST_BURN_IN):
        return max(math.ceil(math.log(_FORGOTTEN, max(radius, 0.5))), _SHORTEST_BURN_IN)
    warnings.warn(
        "The series does not settle at a level, so the simulation starts from the fitted means, "
        "and its own means depend on n.",
        stacklevel=3,
    )
    return 0
