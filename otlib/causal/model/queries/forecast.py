"""The next steps of a series, with or without held values, and what their errors come from."""

import warnings
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.utils import check_random_state, check_scalar

from otlib._text import some
from otlib.causal.model.hidden import LatentFactors
from otlib.causal.model.mechanisms import AdditiveNoise
from otlib.causal.model.queries.inputs import read_interventions, read_rows
from otlib.causal.model.queries.paths import in_units, needs_paths, run
from otlib.causal.model.time import TimeSeries

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

_PATHS, _RESAMPLED_PATHS = 4000, 200
_LOOKBACK = 50  # steps. Older values hardly tell what lies in a gap


def forecast(
    model: "CausalModel",
    X: Any,
    steps: int,
    *,
    do: Mapping[Hashable, Any] | None = None,
    confidence: float = 0.95,
    groups: Any = None,
    random_state: int | np.random.RandomState | None = 0,
) -> pd.DataFrame:
    """Forecast the steps after X's last row, by simulation with the fitted noises.

    Parameters
    ----------
    X : DataFrame or array-like
        The rows so far, with a column for each variable. Gaps at its end widen the intervals.
    steps : int
    do : dict, default=None
        Values that are held from the first step on: one for each column, or one for each step.
    confidence : float, default=0.95
        The level of the prediction intervals.
    groups : array-like or column name, default=None
        For several series, the one that each row belongs to. By default, as in the fit.
    random_state : int, RandomState or None, default=0

    Returns
    -------
    DataFrame
        `step` (from 1), `variable`, the expected value `estimate`, `lower` and `upper`; and for
        several series, `series`. Words count as their levels' positions. Categories are left out.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> valve, noise = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    >>> data = pd.DataFrame({"valve": valve, "heat": 3 * np.roll(valve, 1) + noise})
    >>> model = otlib.VAROTLiNGAM(lags=1).fit(data).model_
    >>> round(model.forecast(data, 2, do={"valve": 1})["estimate"].iloc[-1])
    3
    """
    _require_series(model, steps)
    check_scalar(
        confidence, "confidence", float, min_val=0, max_val=1, include_boundaries="neither"
    )
    d, random = len(model.variables), check_random_state(random_state)
    rows, seed = read_rows(model, X, range(d), groups), random.randint(2**31 - 1)
    timeline, offsets = rows.timeline, np.broadcast_to(rows.offsets, rows.values.shape)
    given = read_interventions(model, {} if do is None else do, pd.RangeIndex(steps))
    still = ~model.time.layout.moving
    tables, stuck, short = [], np.zeros(d, bool), False
    for last in np.flatnonzero(np.diff(timeline.series, append=-1)):
        known = rows.values[last - min(timeline.age[last], _LOOKBACK) : last + 1]
        future = np.full((steps, d), np.nan)
        future[:, still] = pd.DataFrame(known[:, still]).ffill().to_numpy()[-1]
        for j, numbers in given.items():
            future[:, j] = model.variables[j].to_scale(numbers)
        stuck |= still & (np.fmax.reduce(known) > np.fmin.reduce(known))
        short |= len(known) < model.time.layout.lags
        figures = _figures(model, known, future, offsets[last], confidence, seed)
        for j, numbers in given.items():  # a logarithm would round them
            figures[:, :, j] = np.where(np.isnan(numbers), figures[:, :, j], numbers)
        tables.append(_table(model, figures))
        if timeline.several:
            tables[-1]["series"] = timeline.labels[timeline.series[last]]
    if names := [model.names[j] for j in np.flatnonzero(stuck) if j not in given]:
        warnings.warn(
            f"The model does not foresee {some(names)}, so the last value was held. do can give "
            "one for each step.",
            stacklevel=2,
        )
    if short:
        warnings.warn(
            f"X ends with fewer than the {model.time.layout.lags} steps in a row that the model "
            "looks back. The earlier ones were simulated.",
            stacklevel=2,
        )
    return pd.concat(tables, ignore_index=True)


def variance_decomposition(model: "CausalModel", steps: int = 10) -> pd.DataFrame:
    """Say which noises drive each variable's forecast error, so many steps ahead.

    Returns
    -------
    DataFrame
        `variable`, the variable or factor whose `noise` it is, and its `share` of the error's
        variance on the model's scale. A link that is not straight counts by its mean slope.
    """
    _require_series(model, steps)
    d, random = len(model.variables), np.random.RandomState(0)
    responses = model.time.total_effects(model.equations, steps - 1)
    responses[0] += np.eye(d)
    means = np.array([[variable.mean for variable in model.variables]])[:, model.time.layout.source]
    variances = np.zeros(d)
    for j in np.flatnonzero(model.time.layout.moving):
        if isinstance(mechanism := model.mechanisms[j], AdditiveNoise):
            variances[j] = mechanism.law.variance
        else:
            index = np.repeat(mechanism.index(means), _PATHS)
            variances[j] = mechanism.value(index, mechanism.draw(_PATHS, random)).var()
    # Unlike an intervention, a noise is amplified by the loops that its variable is in.
    responses *= (
        np.linalg.inv(np.eye(d) - model.weights[0]).diagonal() if model.equations.loops else 1
    )
    parts, sources = np.sum(responses**2, axis=0) * variances, model.names
    if isinstance(factors := model.equations.hidden, LatentFactors):
        pushes = factors.pushes(steps)
        moves = [sum(responses[t - s] @ pushes[s] for s in range(t + 1)) for t in range(steps)]
        parts, sources = np.c_[parts, np.square(moves).sum(axis=0)], [*sources, *factors.labels]
    pairs = [(j, k) for j in range(d) for k in np.argsort(-parts[j], kind="stable") if parts[j, k]]
    records = [(model.names[j], sources[k], parts[j, k] / parts[j].sum()) for j, k in pairs]
    return pd.DataFrame(records, columns=["variable", "noise", "share"])


def _require_series(model: "CausalModel", steps: int) -> None:
    if not isinstance(model.time, TimeSeries):
        raise ValueError(
            "This model is of a table, whose rows have no next step. Fit a series, with "
            "VAROTLiNGAM or --lags."
        )
    check_scalar(steps, "steps", Integral, min_val=1)


def _figures(
    model: "CausalModel",
    known: np.ndarray,
    future: np.ndarray,
    offsets: np.ndarray,
    confidence: float,
    seed: int,
) -> np.ndarray:
    """Give the means and the bounds of one series, as [figure, step, variable]."""
    lags, means = model.time.layout.lags, [variable.mean for variable in model.variables]
    # Start after the last stretch without a gap. Later rows keep what is known of them.
    values = np.vstack([np.tile(means, (lags, 1)), np.full((lags, len(means)), np.nan)])
    values = np.vstack([values, known - offsets])
    whole = ~np.isnan(values).any(axis=1)
    start = next(t for t in range(len(values), -1, -1) if whole[t - lags : t].all())
    held = np.vstack([values[start:], future - offsets])[:, :, None]

    def summaries(model: "CausalModel", n: int, *shares: float) -> np.ndarray:
        figures = []
        for paths in run(model, values[:start], held, n, np.random.RandomState(seed)):
            paths = in_units(model, paths[:, 0] + offsets[:, None])
            figures.append([paths.mean(axis=1), *np.quantile(paths, shares, axis=1)])
        return np.array(figures[-len(future) :]).swapaxes(0, 1)

    figures = summaries(model, _PATHS, (1 - confidence) / 2, (1 + confidence) / 2)
    if len(variants := model.variants()) > 1:
        n = _RESAMPLED_PATHS if needs_paths(model) else 1
        doubt = np.std([summaries(variant, n)[0] for variant in variants], axis=0, ddof=1)
        margins = np.hypot(figures[1:] - figures[0], ndtri((1 + confidence) / 2) * doubt)
        # A discrete or logged column has limits, which the doubt must not take it beyond.
        free = [v.kind == "continuous" and v.log_offset is None for v in model.variables]
        figures[1:, :, free] = (figures[0] + [-margins[0], margins[1]])[:, :, free]
    return figures


def _table(model: "CausalModel", figures: np.ndarray) -> pd.DataFrame:
    records = [
        (step + 1, variable.name, *figures[:, step, j])
        for step in range(figures.shape[1])
        for j, variable in enumerate(model.variables)
        if variable.kind != "category"
    ]
    return pd.DataFrame(records, columns=["step", "variable", "estimate", "lower", "upper"])
