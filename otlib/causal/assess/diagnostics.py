"""Checks of the model's assumptions on a fit's residuals."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from otlib.causal.assess.dependence import MOST_ROWS, Dependence, noises
from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.serial import autocorrelated_rows
from otlib.causal.equations import Equations
from otlib.causal.graph import pair_table
from otlib.tables.kinds import Kind

_DEPENDENCE_LEVEL = 0.01  # for all pairs together; below 5%, as a fit's own errors add alarms
_FEW_LEVELS = 10
_SHAPIRO_ROWS = 5000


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

    rows = noises(values, model)[:d]
    rows[~np.broadcast_to(evidence.noisy, d)] = 0
    continuous = np.array(evidence.kinds) == "continuous"
    gaussian = [j for j in np.flatnonzero(continuous).tolist() if _looks_gaussian(rows[j])]
    p_values = Dependence.of(rows, order, evidence.steadied).p_values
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
