"""The same rows, had some of their values been set."""

import warnings
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from otlib._text import some
from otlib.causal.graph import closure
from otlib.causal.model import late
from otlib.causal.model.equilibrium import sweep
from otlib.causal.model.hidden import MeasurementNoise
from otlib.causal.model.queries.inputs import Rows, read_interventions, read_rows

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel


def counterfactual(
    model: "CausalModel",
    X: Any,
    do: Mapping[Hashable, Any],
    *,
    groups: Any = None,
    random_state: int | np.random.RandomState | None = 0,
) -> pd.DataFrame:
    """Give X's rows back as they would have been, with the same noises, had `do` been set.

    Parameters
    ----------
    X : DataFrame or array-like
        It needs a column for each variable. Other columns come back as they are.
    do : dict
        Each column gets one value, or one for each row. In a series, it holds from X's first row.
    groups : array-like or column name, default=None
        For several series, the one that each row belongs to. By default, as in the fit.
    random_state : int, RandomState or None, default=0
        A discrete value does not fix its noise, so that is drawn among those that suit the row.

    Returns
    -------
    DataFrame
        It is labelled like X. A gap stays one unless it is set, and a value that depends on a gap
        becomes one.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
    >>> model = otlib.OTLiNGAM().fit(data).model_
    >>> dearer = model.counterfactual(data, {"price": data["price"] + 1})
    >>> round((dearer - data)["sales"].mean())
    -2
    """
    rows = read_rows(model, X, range(len(model.variables)), groups)
    held = read_interventions(model, do, rows.frame.index)
    reached = closure(np.logical_or.reduce(model.parents))[:, list(held)].sum(axis=1)
    moved = [j for j in model.order if reached[j] and j not in held]
    settings = {j: model.variables[j].to_scale(held[j])[rows.timeline.rows] for j in held}
    if isinstance(noise := model.equations.hidden, MeasurementNoise):
        # A setting replaces the true value, which lies an error away from the one that was read.
        errors = noise.inferred(rows.design, model.equations.unexplained(rows.design))
        settings = {j: setting + errors[:, j] for j, setting in settings.items()}
    changes = _changes(model, rows, settings, moved, check_random_state(random_state))

    result, numbers = rows.frame.copy(), dict(held)
    for j in moved:
        values = rows.restored(rows.values[:, j] + changes[:, j])
        same = rows.restored(changes[:, j]) == 0
        numbers[j] = np.where(same, rows.numbers[:, j], model.variables[j].from_scale(values))
    for j, column in numbers.items():
        labelled = model.variables[j].labelled(np.array(column))
        result.isetitem(rows.positions[j], _like(labelled, result.iloc[:, rows.positions[j]]))
    if held and model.recipe:
        present = late.frames.column_positions(rows.frame)
        if stale := [c.name for c in model.recipe.columns if c.derived and c.name in present]:
            warnings.warn(
                f"Other columns determine {some(stale)}, which the model lacks and leaves as in X.",
                stacklevel=2,
            )
    return result


def _changes(
    model: "CausalModel",
    rows: Rows,
    settings: dict[int, np.ndarray],
    moved: list[int],
    random: np.random.RandomState,
) -> np.ndarray:
    """How far each value moves. Changes, unlike values, pass through gaps on straight links."""
    layout, age, d = model.time.layout, rows.timeline.age, len(model.variables)

    def spread(batch: np.ndarray, design: np.ndarray, values: np.ndarray) -> np.ndarray:
        by = carried[np.maximum(batch[:, None] - layout.lag, 0), layout.source]
        by[age[batch, None] < layout.lag] = 0
        for j, setting in settings.items():
            by[:, j] = setting[batch] - values[batch, j]
        causes = design[batch]
        for j in sweep(model.equations, moved, by.T):
            mechanism = model.mechanisms[j]
            shift = sum(
                link.change(causes[:, link.cause], by[:, link.cause]) for link in mechanism.links
            )
            by[:, j] = mechanism.change(causes, causes[:, j], np.asarray(shift), random)
        return by[:, :d]

    # One gap must not blank all later steps, so they get the change that the last value would give.
    changes, carried = np.zeros((2, len(age), d))
    gappy = (rows.design, rows.values) if layout.lags else ()
    filled = [pd.DataFrame(values).ffill().bfill().to_numpy() for values in gappy]
    for batch in model.time.steps(rows.timeline) if moved else ():
        known = changes[batch] = spread(batch, rows.design, rows.values)
        if filled and np.isnan(known).any():
            known = np.where(np.isnan(known), spread(batch, *filled), known)
        carried[batch] = known
    return changes


def _like(labelled: Any, column: pd.Series) -> pd.Series:
    """Keep the column's type wherever it can hold the new values."""
    new = pd.Series(labelled, column.index)
    if isinstance(column.dtype, pd.CategoricalDtype):
        fits = new.dropna().isin(column.cat.categories).all()
        return new.astype(object).astype(column.dtype) if fits else new
    if new.dtype == column.dtype or (new.dtype.kind in "fi" and column.dtype.kind == "O"):
        return new
    with suppress(ValueError, TypeError):
        typed, known = new.astype(object).astype(column.dtype), new.notna()
        if typed.notna().equals(known) and typed[known].tolist() == new[known].tolist():
            return typed
    return new
