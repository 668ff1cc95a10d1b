"""Checks of the model's assumptions on a fit's residuals."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import linalg, stats

from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.serial import autocorrelated_rows
from otlib.causal.equations import Equations
from otlib.causal.families.ordered import ExpectedLevel
from otlib.causal.graph import pair_table
from otlib.causal.prepare.kinds import Kind

_DEPENDENCE_LEVEL = 0.01  # for all pairs together; below 5%, as a fit's own errors add alarms
_FEW_LEVELS = 10
_DEGREE = 4
MOST_ROWS = 50_000  # more would only find dependence too faint to matter
_SHAPIRO_ROWS = 5000
_SEED = 0x07115EED  # a usual seed would repeat the very draws from which a table was simulated


@dataclass(frozen=True)
class Evidence:
    """The values as the fit saw them, with NaN for gaps and for what was set aside.

    Columns beyond the names are earlier values, which are only causes.
    """

    values: np.ndarray
    names: list[Hashable]
    kinds: list[Kind]
    steadied: bool = False  # the noises share a scale, so their sizes are known to be dependent
    skewed: Sequence[int] = ()
    reversible: np.ndarray | bool = True  # [effect, cause]: the knowledge allows the other way too
    noisy: np.ndarray | bool = True  # the variables that have a noise at all


def diagnose_rows(evidence: Evidence, model: Equations) -> Diagnostics:
    """Run every check of a fit that took its rows to be independent."""
    found, values = diagnose_fit(evidence, model), evidence.values[:MOST_ROWS]
    echoing = autocorrelated_rows(model.residuals(values), values)
    return replace(found, autocorrelated=[evidence.names[j] for j in echoing])


def diagnose_fit(evidence: Evidence, model: Equations) -> Diagnostics:
    """Run the checks that do not depend on the order of the rows."""
    values, names, d = evidence.values, evidence.names, len(evidence.names)
    order = [j for j in model.graph.order if j < d]
    if len(values) < 3:
        raise ValueError(f"{len(values)} rows are too few for diagnostics. Pass the fitted data.")
    levels = (len(pd.unique(column[column == column])) for column in values.T[:d])
    most = min(_FEW_LEVELS, len(values) // 2)
    few_levels = {name: count for name, count in zip(names, levels, strict=True) if count <= most}

    rows = _noises(values[:: -(-len(values) // MOST_ROWS)], model)[:d]
    rows[~np.broadcast_to(evidence.noisy, d)] = 0
    continuous = np.array(evidence.kinds) == "continuous"
    gaussian = [j for j in np.flatnonzero(continuous).tolist() if _looks_gaussian(rows[j])]
    p_values = _dependence_p_values(rows, order, evidence.steadied)
    dependent = pair_table(names, order, p_values < _DEPENDENCE_LEVEL, p_value=p_values)
    dependent = dependent.rename(columns={"cause": "first", "effect": "second"})
    return Diagnostics(
        gaussian=[names[j] for j in gaussian] if len(gaussian) > 1 else [],
        dependent=dependent.sort_values("p_value", kind="stable", ignore_index=True),
        few_levels=few_levels,
        too_few_rows=len(values) < max(30, 3 * len(names)),
        unoriented=[(names[k], names[j]) for j, k in _unoriented(evidence, gaussian, model)],
        skewed=[names[j] for j in evidence.skewed],
        discrete=[names[j] for j in np.flatnonzero(~continuous)],
    )


def _noises(values: np.ndarray, model: Equations) -> np.ndarray:
    """A standardised row for each variable; for an ordered one, a draw of its latent noise."""
    rows, random = model.residuals(values).T.copy(), np.random.default_rng(_SEED)
    for j, response in model.responses.items():
        if isinstance(expect := response.expect, ExpectedLevel):
            known = values[~np.isnan(rows[j])]
            level = np.abs(known[:, j, None] - expect.levels).argmin(axis=1)
            above = np.pad(expect.chances_above(response.index(known)), ((0, 0), (1, 1)))
            above[:, 0], each = 1, np.arange(len(known))
            high, low = above[each, level], above[each, level + 1]
            rows[j, ~np.isnan(rows[j])] = low + (high - low) * random.random(len(known))
    for row in rows:
        if (known := row[row == row]).size:
            row -= known.mean()
            row /= np.abs(known - known.mean()).max() or 1
    return rows


def _looks_gaussian(row: np.ndarray) -> bool:
    known = row[row == row]
    if len(known) < 3 or not known.any():
        return False
    test = stats.shapiro if len(known) <= _SHAPIRO_ROWS else stats.normaltest
    # In a small sample any law passes a lax test, so the bar for looking Gaussian is higher there.
    return test(known).pvalue > np.clip(30 / len(known), 0.01, 0.3)


def _unoriented(evidence: Evidence, gaussian: list[int], model: Equations) -> list[tuple[int, int]]:
    """Edges at an ordered variable, where neither other parents nor a shape tell the direction."""
    parents, ordered = model.graph.parents, np.isin(evidence.kinds, ("binary", "ordinal"))
    d = len(ordered)
    shapeless = ordered | np.isin(range(d), gaussian)
    pairs = shapeless & shapeless[:, None] & (ordered | ordered[:, None])
    edges = np.argwhere((parents & evidence.reversible)[:d, :d] & pairs)
    return [(j, k) for j, k in edges.tolist() if np.count_nonzero(parents[j] ^ parents[k]) == 1]


def _dependence_p_values(rows: np.ndarray, order: Sequence[int], odd: bool) -> np.ndarray:
    """p[later, earlier]: a χ² test on the correlations between polynomials of the ranks.

    Ranks make it safe under heavy tails. An error in a fitted weight leaks the earlier noise into
    the later residual, so the earlier one keeps only the polynomials uncorrelated with itself.
    With `odd`, the even polynomials, which measure size, are left out.
    """
    (d, n), seen = rows.shape, ~np.isnan(rows)
    as_later, as_earlier = np.zeros((2, d, _DEGREE, n))
    for j, known in enumerate(seen):
        if not (row := rows[j, known]).any():
            continue
        ranks = (2 * stats.rankdata(row) - 1) / len(row) - 1
        polynomials = legvander(ranks, _DEGREE)[:, 1 :: 1 + odd]
        features = linalg.orth(polynomials - polynomials.mean(axis=0), rcond=1e-8).T
        features *= np.sqrt(len(row))
        as_later[j][: len(features), known] = features
        others = linalg.null_space([features @ row]).T @ features
        as_earlier[j][: len(others), known] = others
    products = as_later.reshape(-1, n) @ as_earlier.reshape(-1, n).T
    if odd:  # dependent sizes widen the spread of every product
        spreads = as_later.reshape(-1, n) ** 2 @ as_earlier.reshape(-1, n).T ** 2 + 1e-300
    else:
        shared = np.maximum(seen.astype(float) @ seen.T, 1)
        spreads = np.kron(shared, np.ones((_DEGREE, _DEGREE)))
    statistics = (products**2 / spreads).reshape(d, _DEGREE, d, _DEGREE).sum(axis=(1, 3))
    freedom = np.outer(as_later.any(axis=2).sum(axis=1), as_earlier.any(axis=2).sum(axis=1))
    corrected = stats.chi2.sf(statistics, np.maximum(freedom, 1)) * d * (d - 1) / 2
    position = np.argsort(order)
    return np.where(position[:, None] > position, np.minimum(corrected, 1), 1)
