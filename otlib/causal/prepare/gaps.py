"""One random value for each gap, from what the rest of its row predicts.

The prediction itself would have too little noise, and the search would buy edges to explain that.
Gaussian noise would make a column with gaps look like an effect of all the others. So a gap takes
the noise of a row with a like prediction, which keeps the curves, funnels and spikes of the data.
"""

from dataclasses import replace

import numpy as np

from otlib._budget import spend
from otlib._thinning import thinned
from otlib.causal.dummies import with_dummies
from otlib.causal.prepare.gaussian import Gaps, Gaussian, complete, fit_gaussian
from otlib.tables.dataset import Dataset

_MOST_ROWS = 20_000  # from which the covariances are taken
_SWEEPS, _GAPS_PER_TERM = 3, 5


def fill_gaps(table: Dataset, random: np.random.Generator) -> np.ndarray:
    """The table's values, complete. The draws follow the content, not its order or its units."""
    if table.environments:
        return _fill_within(table, random)
    missing = np.isnan(table.values)
    mean = np.nanmean(table.values, axis=0)
    unit = np.nanmax(np.abs(table.values - mean), axis=0)
    z = (table.values - mean) / unit
    z /= np.nanstd(z, axis=0)
    z *= _orientation(z)
    columns = np.argsort(-np.nanmean(z**4, axis=0).round(9), kind="stable")
    rows = np.lexsort(np.nan_to_num(z[:, columns[::-1]], nan=np.inf).round(9).T)
    canonical = np.ix_(rows, columns)
    drawn = np.empty(z.shape)
    drawn[canonical] = _draw(z[canonical], np.array(table.kinds)[columns], random)
    filled = table.values.copy()
    for j in np.flatnonzero(missing.any(axis=0)):
        known, gaps = ~missing[:, j], missing[:, j]
        ends = np.array([np.nanargmin(z[:, j]), np.nanargmax(z[:, j])])
        if table.kinds[j] == "continuous":
            slope = np.diff(table.values[ends, j]) / np.diff(z[ends, j])
            filled[gaps, j] = mean[j] + slope * drawn[gaps, j]
        else:
            levels, first = np.unique(z[known, j], return_index=True)
            filled[gaps, j] = table.values[known, j][first][np.searchsorted(levels, drawn[gaps, j])]
    return filled


def _fill_within(table: Dataset, random: np.random.Generator) -> np.ndarray:
    """Each environment fills its own gaps. A column that it lacks altogether follows the others."""
    assert table.environments
    values, pooled = table.values.copy(), replace(table, environments=None)
    for rows in table.environments.members():
        low, high = np.fmin.reduce(part := values[rows]), np.fmax.reduce(part)
        part = np.where(low == high, low, part)
        if np.isnan(part[:, varying := np.flatnonzero(low < high)]).any():
            part[:, varying] = fill_gaps(pooled.take(rows).select(varying.tolist()), random)
        values[rows] = part
    return fill_gaps(replace(pooled, values=values), random) if np.isnan(values).any() else values


def _orientation(z: np.ndarray) -> np.ndarray:
    """Choose signs that make each skew positive, or a symmetric column's link to the others."""
    signs = np.sign(np.nanmean(z**3, axis=0).round(9))
    link = np.nansum(z * np.nansum(z * signs, axis=1, keepdims=True), axis=0)
    return np.where(signs == 0, np.where(link < 0, -1, 1), signs)


def _draw(z: np.ndarray, kinds: np.ndarray, random: np.random.Generator) -> np.ndarray:
    terms, source = with_dummies(z, kinds == "category")
    discrete = ~np.isin(kinds, ["continuous", "semicontinuous"])
    missing, some = np.isnan(terms), thinned(len(z), _MOST_ROWS)
    model = fit_gaussian(terms[some], missing[some])
    drawn, measured = z.copy(), ~discrete[source]
    centred = complete(terms, Gaps(missing), model, random.standard_normal(terms.shape))[0]
    with_gaps = np.flatnonzero(discrete & np.isnan(z).any(axis=0))
    amounts = Gaps(missing & measured)
    for _ in range(_SWEEPS if with_gaps.size else 0):
        for j in with_gaps:
            gaps, of_column = np.isnan(z[:, j]), source == j
            levels, first, counts = np.unique(z[~gaps, j], return_index=True, return_counts=True)
            options = terms[~gaps][first][:, of_column] - model.mean[of_column]
            chosen = _choose_levels(centred[gaps], of_column, options, counts, model, random)
            drawn[gaps, j], centred[np.ix_(gaps, of_column)] = levels[chosen], options[chosen]
        draws = random.standard_normal(terms.shape)
        centred = complete(centred + model.mean, amounts, model, draws)[0]
    for _ in range(_SWEEPS):
        for t in np.flatnonzero(measured & missing.any(axis=0)):
            gaps, j = missing[:, t], source[t]
            noise = centred @ model.precision[t] / model.precision[t, t]
            predicted = centred[:, t] - noise
            donors = _donors(predicted, gaps, random)
            others, precision = np.delete(centred[gaps], t, axis=1), model.precision[t, t]
            centred[gaps, t] = predicted[gaps] + _with_moments(noise[donors], others, precision)
            drawn[gaps, j] = centred[gaps, t] + model.mean[t]
            if kinds[j] == "semicontinuous":  # only a donor's own value keeps the spike
                centred[gaps, t], drawn[gaps, j] = centred[donors, t], z[donors, j]
    return drawn


def _with_moments(noise: np.ndarray, others: np.ndarray, precision: float) -> np.ndarray:
    """Keep the donors' shape, but give their noise the model's variance and no trend.

    Gaps at the edge of the data have lopsided donors, which would bias the weights.
    """
    terms = np.column_stack([np.ones(len(noise)), others])
    if len(noise) < _GAPS_PER_TERM * terms.shape[1]:
        return noise
    spend(terms.size * (20 + terms.shape[1]))
    noise = noise - terms @ np.linalg.lstsq(terms.T @ terms, noise @ terms)[0]
    return noise / np.sqrt(precision * noise.var() + 1e-9)


def _donors(predicted: np.ndarray, gaps: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw for each gap one of the rows without a gap whose predictions lie around its own."""
    known = np.flatnonzero(~gaps)
    known = known[np.argsort(predicted[known].round(9), kind="stable")]
    reach = round(len(known) ** 0.5)
    first, last = (
        np.searchsorted(predicted[known].round(9), predicted[gaps].round(9), side)
        for side in ("left", "right")
    )
    return known[
        random.integers(np.maximum(first - reach, 0), np.minimum(last + reach, len(known)))
    ]


def _choose_levels(
    centred: np.ndarray,
    of_column: np.ndarray,
    options: np.ndarray,
    counts: np.ndarray,
    model: Gaussian,
    random: np.random.Generator,
) -> np.ndarray:
    """Draw levels in proportion to their counts, times the likelihood of the rest of the row."""
    block = np.ix_(of_column, of_column)
    curvature = model.precision[block] - np.linalg.inv(model.covariance[block])
    base = np.log(counts) - np.einsum("la,ab,lb->l", options, curvature, options) / 2
    pulls = centred[:, ~of_column] @ model.precision[np.ix_(~of_column, of_column)]
    chosen = []
    for part in np.array_split(pulls, 1 + len(pulls) * len(counts) // (1 << 21)):
        logits = base - part @ options.T
        chosen.append((logits + random.gumbel(size=logits.shape)).argmax(axis=1))
    return np.concatenate(chosen)
