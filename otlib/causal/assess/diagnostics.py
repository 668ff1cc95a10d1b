"""Checks of the model's assumptions on a fit's residuals, and their results in plain words."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import linalg, stats

from otlib._validation import quoted
from otlib.causal.graph import pair_table

_DEPENDENCE_LEVEL = 0.01  # for all pairs together; below 5%, as a fit's own errors add alarms
_FEW_LEVELS = 10
_DEGREE = 4
_MOST_ROWS = 50_000  # more would only find dependence too faint to matter
_SHAPIRO_ROWS = 5000
_NAMED_PAIRS = 5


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
    """

    gaussian: list[Hashable]
    dependent: pd.DataFrame
    few_levels: dict[Hashable, int]
    too_few_rows: bool

    @property
    def messages(self) -> list[str]:
        """A plain sentence or two for each finding, the gravest first."""
        found = []
        if self.too_few_rows:
            found.append("The rows are too few to find the graph, or to check the model, reliably.")
        if len(self.dependent):
            pairs = [f"{a!r} and {b!r}" for a, b in self.dependent[["first", "second"]].to_numpy()]
            if len(pairs) > _NAMED_PAIRS:
                pairs[_NAMED_PAIRS:] = [f"{len(pairs) - _NAMED_PAIRS} more"]
            found.append(
                f"The model does not fit: residuals depend on one another ({'; '.join(pairs)}). "
                "This is a sign of a hidden common cause or a non-linear link. Edges among these "
                "variables may be wrong or reversed, however stable they look."
            )
        if self.gaussian:
            found.append(
                f"The residuals of {quoted(self.gaussian)} look Gaussian. Their shapes cannot tell "
                "cause from effect, so directions among them may be guesses. More rows or prior "
                "knowledge would help."
            )
        if self.few_levels:
            counts = ", ".join(f"{name!r} ({count})" for name, count in self.few_levels.items())
            found.append(
                f"Some columns have only a few distinct values: {counts}. They can be causes, but "
                "a linear model describes them poorly as effects, and category codes not at all."
            )
        return found

    def __str__(self) -> str:
        return "\n".join(self.messages) or "No check found a problem."


def diagnose_fit(
    values: np.ndarray, residuals: np.ndarray, names: list[Hashable], order: Sequence[int]
) -> Diagnostics:
    """Run every check."""
    if len(values) < 3:
        raise ValueError(f"{len(values)} rows are too few for diagnostics. Pass the fitted data.")
    levels = (len(pd.unique(column)) for column in values.T)
    most = min(_FEW_LEVELS, len(values) // 2)
    few_levels = {name: count for name, count in zip(names, levels, strict=True) if count <= most}

    rows = residuals[:: -(-len(residuals) // _MOST_ROWS)].T
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.where(rows.any(axis=1), rows.std(axis=1), 1)[:, None]
    test = stats.shapiro if rows.shape[1] <= _SHAPIRO_ROWS else stats.normaltest
    # In a small sample any law passes a lax test, so the bar for looking Gaussian is higher there.
    level = np.clip(30 / rows.shape[1], 0.01, 0.3)
    gaussian = [j for j, row in enumerate(rows) if row.any() and test(row).pvalue > level]

    p_values = _dependence_p_values(rows, order)
    dependent = pair_table(names, order, p_values < _DEPENDENCE_LEVEL, p_value=p_values)
    dependent = dependent.rename(columns={"cause": "first", "effect": "second"})
    return Diagnostics(
        gaussian=[names[j] for j in gaussian] if len(gaussian) > 1 else [],
        dependent=dependent.sort_values("p_value", kind="stable", ignore_index=True),
        few_levels=few_levels,
        too_few_rows=len(values) < max(30, 3 * len(names)),
    )


def _dependence_p_values(rows: np.ndarray, order: Sequence[int]) -> np.ndarray:
    """p[later, earlier]: a χ² test on the correlations between polynomials of the ranks.

    Ranks make it safe under heavy tails. An error in a fitted weight leaks the earlier noise into
    the later residual, so the earlier one keeps only the polynomials uncorrelated with itself.
    """
    d, n = rows.shape
    as_later, as_earlier = np.zeros((2, d, _DEGREE, n))
    for j, row in enumerate(rows):
        polynomials = legvander((2 * stats.rankdata(row) - 1) / n - 1, _DEGREE)[:, 1:]
        features = linalg.orth(polynomials - polynomials.mean(axis=0), rcond=1e-8).T
        if row.any():
            as_later[j, : len(features)] = features
            as_earlier[j, : len(features) - 1] = linalg.null_space([features @ row]).T @ features
    correlations = as_later.reshape(-1, n) @ as_earlier.reshape(-1, n).T
    statistics = n * (correlations**2).reshape(d, _DEGREE, d, _DEGREE).sum(axis=(1, 3))
    freedom = np.outer(as_later.any(axis=2).sum(axis=1), as_earlier.any(axis=2).sum(axis=1))
    corrected = stats.chi2.sf(statistics, np.maximum(freedom, 1)) * d * (d - 1) / 2
    position = np.argsort(order)
    return np.where(position[:, None] > position, np.minimum(corrected, 1), 1)
