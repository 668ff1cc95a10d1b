"""Which variables' own mechanisms changed, and which merely followed."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from otlib.causal.model.queries.surprises import GAUSSIAN, Noise, surprises
from otlib.causal.model.queries.window import Window

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

# In m rows, a distance up to _MISFIT + _CHANCE/√m is what a rough model and chance give.
_MISFIT, _CHANCE = 0.3, 3.3
_FALSE_ALARMS = 0.02  # the share of normal rows in which some variable may seem changed
_ROWS_FOR_SLOPE = 10  # in fewer, any two columns that step up together seem to have one
_CLEAR_SLOPE, _SLOPE_SHARE = 4, 0.1  # in standard errors; of the surprises' variance
FOLLOWED, UNUSUAL, UNCHANGED = "followed", "unusual", "unchanged"
NO_DATA, NEW = "no data", "new column"


def root_causes(
    model: "CausalModel", X: Any, *, outcome: Hashable = None, groups: Any = None
) -> pd.DataFrame:
    """Rank the variables by how far their own mechanisms have changed since the fit.

    Each variable's residuals in X are compared with its normal noise by the Wasserstein distance.
    A variable that only follows its causes keeps its residuals, however far it moves.

    Parameters
    ----------
    X : DataFrame or array-like
        One row, or a window of rows. It may have gaps, and lack or add columns.
    outcome : name, default=None
        The column that raised the alarm. Changes that go with its own then rank higher.
    groups : array-like or column name, default=None
        For several series, the one that each row belongs to. By default, as in the fit.

    Returns
    -------
    DataFrame
        The likeliest cause first: `variable`; `score`, which ranks them; `changed`, whether the
        change is beyond chance; and `how`. That is "level", "spread" or "dependence on" a cause,
        or else "followed", "unusual", "unchanged", "no data" or "new column".

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> load, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"load": load, "latency": 3 * load + noise})
    >>> model = otlib.OTLiNGAM().fit(data).model_
    >>> incident = data.head(20) + [4, 12]
    >>> model.root_causes(incident)[["variable", "how"]].to_numpy().tolist()
    [['load', 'level'], ['latency', 'followed']]
    """
    window = Window.read(model, X, groups)
    return ranking(window, None if outcome is None else window.position(outcome))


@np.errstate(invalid="ignore", divide="ignore")
def ranking(
    window: Window, outcome: int | None = None, context: np.ndarray | None = None
) -> pd.DataFrame:
    """Rank the window's columns. `context` is `Window.raw` of it and of some rows before."""
    model, d, noises = window.model, len(window.noises), window.noises
    counts: Any = np.count_nonzero(window.raw == window.raw, axis=0)
    shifts, centred = _centred(window.raw)
    spreads = np.sqrt(np.einsum("ij,ij->j", centred, centred) / counts)
    raw = np.hypot(shifts, spreads - window.usual_spreads)  # W2, had all one shape
    usual = _MISFIT + _CHANCE / np.sqrt(counts)

    seen, distances = window.surprises, raw.copy()
    slopes = _slopes(window, seen.scores)
    distances[:d] = np.maximum(list(map(_distance, seen.scores.T, noises)), slopes.max(axis=1))
    moved: np.ndarray = np.fmax(distances, raw) > usual
    # A false edge from a cause that moved would put the blame on a bystander.
    edges, pushed = model.parents.any(axis=0), np.zeros(len(raw), bool)
    pushed[:d] = (edges & ~np.eye(d, dtype=bool)) @ moved[:d]
    if len(suspects := np.flatnonzero(pushed & (distances > usual))):
        apart = surprises(model, noises, window.design, moved[:d]).scores
        excused = [_distance(apart[:, j], noises[j]) for j in suspects]
        distances[suspects] = np.minimum(distances[suspects], excused)
    reaches = _reaches(noises, len(raw))
    limits = _MISFIT + reaches / np.sqrt(counts)
    limits[:d] += np.sqrt(np.mean(seen.slack**2, axis=0))
    changed = distances > limits
    changed &= ~_only_spikes(window, changed, reaches, limits)

    scores = distances * window.resolved
    if outcome is not None:
        scores = _weighed(window, scores, raw, outcome, window.raw if context is None else context)
    hows = np.where(
        counts, np.where(moved, np.where(pushed, FOLLOWED, UNUSUAL), UNCHANGED), NO_DATA
    ).tolist()
    for j in np.flatnonzero(changed).tolist():
        hows[j] = _how(window, j, slopes)
    rows = [(window.names[j], scores[j], changed[j], hows[j]) for j in np.lexsort([-scores])]
    rows += [(name, np.nan, False, NEW) for name in window.new]
    return pd.DataFrame(rows, columns=["variable", "score", "changed", "how"])


def _only_spikes(
    window: Window, changed: np.ndarray, reaches: np.ndarray, limits: np.ndarray
) -> np.ndarray:
    """Mark the changes that are gone once spikes such as normal windows hold count as ordinary."""
    gone, peaks, d = np.zeros_like(changed), window.model.peaks, len(window.noises)
    if peaks and changed.any():
        tallest = peaks.quantile(np.array(1 - _FALSE_ALARMS / len(window.raw)))
        scores = np.hstack([window.surprises.scores, window.raw[:, d:]])
        spikes = (reaches < np.abs(scores)) & (np.abs(scores) <= tallest)
        if len(spiky := np.flatnonzero(changed & spikes.any(axis=0))):
            scores[spikes] = np.sign(scores[spikes]) * _CHANCE
            slopes = _slopes(window, scores[:, :d]).max(axis=1)
            for j in spiky:
                noise, slope = (window.noises[j], slopes[j]) if j < d else (GAUSSIAN, 0)
                gone[j] = max(_distance(scores[:, j], noise), slope) <= limits[j]
    return gone


def _distance(scores: np.ndarray, noise: Noise) -> float:
    """Give W2 between the surprises and the normal noise, in that noise's standard deviations."""
    if not len(ascending := np.sort(scores[scores == scores])):
        return np.nan
    square = ascending @ (ascending - 2 * noise.slice_means(len(ascending))) / len(ascending) + 1
    return float(np.sqrt(max(square, 0)))


def _slopes(window: Window, scores: np.ndarray) -> np.ndarray:
    """Give how far each cause in the design moves each surprise, as [effect, cause].

    A small change of a slope hardly widens the surprises, but shows here in full.
    """
    counts = np.count_nonzero(scores == scores, axis=0)[:, None]
    scores, causes = _centred(scores)[1], _centred(window.design)[1]
    slopes = np.abs(scores.T @ causes) / np.sqrt(counts * np.einsum("ik,ik->k", causes, causes))
    edges = window.model.equations.graph.parents[: len(counts)]
    return np.where(edges & (counts >= _ROWS_FOR_SLOPE), np.nan_to_num(slopes), 0)


def _centred(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the columns' means, and the values less those. A gap becomes 0."""
    if not (gaps := np.isnan(values)).any():
        return (means := values.mean(axis=0)), values - means
    means = np.nansum(values, axis=0) / np.sum(~gaps, axis=0)
    return means, np.where(gaps, 0, values - means)


def _reaches(noises: list[Noise], n_columns: int) -> np.ndarray:
    """Extend each largest normal surprise along an exponential tail, if the fit saw too few rows.

    The tails of a column that was not fitted are taken to be like the others'.
    """
    seen, n_rows = np.array([(noise.reach, noise.law.n_rows) for noise in noises]).T
    reaches = seen * np.maximum(np.log(n_columns / _FALSE_ALARMS) / np.log(n_rows), 1)
    return np.maximum(np.r_[reaches, [np.median(reaches)] * (n_columns - len(noises))], _CHANCE)


def _weighed(
    window: Window, scores: np.ndarray, raw: np.ndarray, outcome: int, context: np.ndarray
) -> np.ndarray:
    """Favour the changes that came with the outcome's, and that a given graph lets reach it."""
    frame, recipe = pd.DataFrame(context), window.model.recipe
    if recipe and recipe.graph:
        import networkx as nx  # slow to import, and every fit imports this module

        graph, names = nx.DiGraph(recipe.graph), window.names
        graph.add_nodes_from(names)
        moves = dict(zip(names, np.nan_to_num(raw * window.resolved), strict=True))
        upstream = nx.ancestors(graph, names[outcome]) | {names[outcome]}
        for j, name in enumerate(names):
            causes = max([moves.get(k, 0) for k in graph.pred[name] if k != name], default=0)
            scores[j] *= (name in upstream) / np.hypot(1, max(causes - _CHANCE, 0))
    # Only a window in which the outcome swings beyond its habit tells what goes with it.
    onset = 1 - 1 / max(np.nan_to_num(frame[outcome].var(ddof=0)) / 4, 1)
    together = frame.corrwith(frame[outcome]).fillna(0).to_numpy() ** 2 if onset else 1
    return np.asarray(np.log1p(scores) * (1 - onset + onset * together))


def _how(window: Window, j: int, slopes: np.ndarray) -> str:
    """Name the simplest change that would give these surprises."""
    modelled = j < len(window.noises)
    scores = (window.surprises.scores if modelled else window.raw)[:, j]
    rows = scores == scores
    if modelled and slopes[j].any():
        share = slopes[j].max() ** 2 / scores[rows].var()
        clear = max(_SLOPE_SHARE, _CLEAR_SLOPE**2 / (_CLEAR_SLOPE**2 + rows.sum() - 2))
        cause = window.model.time.layout.source[slopes[j].argmax()]
        if share > clear and cause != j:  # any step in a level goes with the column's own past
            return f"dependence on {window.names[cause]}"
    moves = np.sort(scores[rows])
    if modelled:
        moves -= window.noises[j].slice_means(len(moves))
    return "level" if abs(moves.mean()) > np.abs(moves).mean() / 2 else "spread"
