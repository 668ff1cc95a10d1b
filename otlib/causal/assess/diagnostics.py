"""Checks of the model's assumptions on a fit's residuals, and their results in plain words."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import linalg, stats

from otlib._validation import quoted
from otlib.causal.equations import Equations
from otlib.causal.families.ordered import ExpectedLevel
from otlib.causal.graph import pair_table
from otlib.causal.prepare.kinds import Kind

_DEPENDENCE_LEVEL = 0.01  # for all pairs together; below 5%, as a fit's own errors add alarms
_FEW_LEVELS = 10
_DEGREE = 4
_MOST_ROWS = 50_000  # more would only find dependence too faint to matter
_SHAPIRO_ROWS = 5000
_NAMED_PAIRS = 5
_SEED = 0x07115EED  # a usual seed would repeat the very draws from which a table was simulated


@dataclass(frozen=True)
class Diagnostics:
    """Reasons to doubt a fit. Each field is empty or false when its check found nothing.

    Attributes
    ----------
    gaussian : list
        Variables whose residuals look Gaussian, if there are two or more: the model allows one.
    dependent : DataFrame
        `first`, `second` and `p_value` for the pairs whose residuals depend on one another, the
        clearest first. The p-values are corrected for the number of pairs.
    few_levels : dict
        Columns with at most ten distinct values, and how many each has.
    too_few_rows : bool
        Fewer than 30 rows, or than 3 for each column: silence from the checks then means nothing.
    unoriented : list of (cause, effect)
        Edges at a yes/no or ordered column that nothing in the data gives a direction.
    skewed : list
        Columns whose logarithms would fit much better.
    discrete : list
        The columns that the fit modelled as discrete, so that few levels are no fault in them.
    """

    gaussian: list[Hashable]
    dependent: pd.DataFrame
    few_levels: dict[Hashable, int]
    too_few_rows: bool
    unoriented: list[tuple[Hashable, Hashable]] = field(default_factory=list)
    skewed: list[Hashable] = field(default_factory=list)
    discrete: list[Hashable] = field(default_factory=list)

    @property
    def messages(self) -> list[str]:
        """A plain sentence or two for each finding, the gravest first."""
        found = []
        if self.too_few_rows:
            found.append("The rows are too few to find the graph, or to check the model, reliably.")
        if self.skewed:
            found.append(
                f"The logarithms of {quoted(self.skewed)} would fit much better than their values. "
                'Fit again with log="auto" (--log auto).'
            )
        if len(self.dependent):
            pairs = _listed(zip(self.dependent["first"], self.dependent["second"], strict=True))
            found.append(
                f"The model does not fit: residuals depend on one another ({pairs}). "
                "This is a sign of a hidden common cause or a non-linear link. Edges among these "
                "variables may be wrong or reversed, however stable they look."
            )
        if self.gaussian:
            found.append(
                f"The residuals of {quoted(self.gaussian)} look Gaussian. Their shapes cannot tell "
                "cause from effect, so directions among them may be guesses. More rows or prior "
                "knowledge would help."
            )
        if self.unoriented:
            found.append(
                f"The direction is a guess between {_listed(self.unoriented)}. With a column of "
                "few levels, either way round fits about as well. Prior knowledge would settle it."
            )
        if coarse := [item for item in self.few_levels.items() if item[0] not in self.discrete]:
            counts = ", ".join(f"{name!r} ({count})" for name, count in coarse)
            found.append(
                f"Some columns have only a few distinct values: {counts}. They can be causes, but "
                "a linear model describes them poorly as effects, and category codes not at all."
            )
        return found

    def __str__(self) -> str:
        return "\n".join(self.messages) or "No check found a problem."


def _listed(pairs: Iterable[tuple[Hashable, Hashable]]) -> str:
    named = [f"{quoted([first])} and {quoted([second])}" for first, second in pairs]
    if len(named) > _NAMED_PAIRS:
        named[_NAMED_PAIRS:] = [f"{len(named) - _NAMED_PAIRS} more"]
    return "; ".join(named)


@dataclass(frozen=True)
class Evidence:
    """The values as the fit saw them, with NaN for gaps and for what was set aside."""

    values: np.ndarray
    names: list[Hashable]
    kinds: list[Kind]
    steadied: bool = False  # the noises share a scale, so their sizes are known to be dependent
    skewed: Sequence[int] = ()
    reversible: np.ndarray | bool = True  # [effect, cause]: the knowledge allows the other way too


def diagnose_fit(evidence: Evidence, model: Equations) -> Diagnostics:
    """Run every check."""
    values, names, order = evidence.values, evidence.names, model.graph.order
    if len(values) < 3:
        raise ValueError(f"{len(values)} rows are too few for diagnostics. Pass the fitted data.")
    levels = (len(pd.unique(column[column == column])) for column in values.T)
    most = min(_FEW_LEVELS, len(values) // 2)
    few_levels = {name: count for name, count in zip(names, levels, strict=True) if count <= most}

    rows = _noises(values[:: -(-len(values) // _MOST_ROWS)], model)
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
    shapeless = ordered | np.isin(range(len(ordered)), gaussian)
    pairs = shapeless & shapeless[:, None] & (ordered | ordered[:, None])
    edges = np.argwhere(parents & pairs & evidence.reversible)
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
