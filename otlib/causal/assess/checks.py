"""The checks of a model's assumptions that do not depend on the order of the rows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from otlib.causal.assess.evidence import Evidence
from otlib.causal.dependence import Dependence
from otlib.causal.fitting.logs import would_help
from otlib.causal.graph import pair_table

_DEPENDENCE_LEVEL = 0.01  # for all pairs together; below 5%, as a fit's own errors add alarms
_FEW_LEVELS = 10
_SHAPIRO_ROWS = 5000


def check_rows_and_levels(evidence: Evidence) -> dict[str, Any]:
    values, names = evidence.usable, evidence.model.names
    levels = [len(pd.unique(column[column == column])) for column in values.T[: len(names)]]
    most = min(_FEW_LEVELS, len(values) // 2)
    return {
        "too_few_rows": len(values) < max(30, 3 * len(names)),
        "few_levels": {name: n for name, n in zip(names, levels, strict=True) if n <= most},
        "discrete": [names[j] for j in np.flatnonzero(~evidence.is_a("continuous"))],
    }


def check_shapes(evidence: Evidence) -> dict[str, Any]:
    """Find the Gaussian noises, and the edges whose direction no shape can then tell."""
    names, continuous = evidence.model.names, np.flatnonzero(evidence.is_a("continuous"))
    gaussian = [j for j in continuous.tolist() if _looks_gaussian(evidence.noises[j])]
    return {
        "gaussian": [names[j] for j in gaussian] if len(gaussian) > 1 else [],
        "unoriented": [(names[k], names[j]) for j, k in _unoriented(evidence, gaussian)],
    }


def check_independence(evidence: Evidence) -> dict[str, Any]:
    fit, names, order = evidence.fit, evidence.model.names, evidence.model.order
    excused = fit.exogenous | np.full(len(names), evidence.model.equations.blurred)
    p_values = Dependence.of(evidence.noises, order, fit.reweighted, excused).p_values
    pairs = pair_table(names, order, p_values < _DEPENDENCE_LEVEL, p_value=p_values)
    pairs = pairs.rename(columns={"cause": "first", "effect": "second"})
    return {"dependent": pairs.sort_values("p_value", kind="stable", ignore_index=True)}


def check_logs(evidence: Evidence) -> dict[str, Any]:
    if not evidence.fit.logs_untried:
        return {}
    model, layout = evidence.model, evidence.model.time.layout
    design = layout.values(evidence.kept, evidence.timeline)[evidence.has_past]
    kinds = [model.variables[j].kind for j in layout.source]
    copied = tuple(layout.source[len(model.variables) :])
    skewed = would_help(design, kinds, model.equations.graph, copied)
    return {"skewed": [model.variables[j].name for j in skewed]}


def _looks_gaussian(row: np.ndarray) -> bool:
    known = row[row == row]
    if len(known) < 3 or not known.any():
        return False
    test = stats.shapiro if len(known) <= _SHAPIRO_ROWS else stats.normaltest
    # In a small sample any law passes a lax test, so the bar for looking Gaussian is higher there.
    return test(known).pvalue > np.clip(30 / len(known), 0.01, 0.3)


def _unoriented(evidence: Evidence, gaussian: list[int]) -> list[tuple[int, int]]:
    """Find the edges at an ordered variable that neither other parents nor a shape can orient."""
    parents, ordered = evidence.model.equations.graph.parents, evidence.is_a("binary", "ordinal")
    d = len(ordered)
    shapeless = ordered | np.isin(range(d), gaussian)
    pairs = shapeless & shapeless[:, None] & (ordered | ordered[:, None])
    edges = np.argwhere((parents & evidence.fit.reversible)[:d, :d] & pairs)
    return [(j, k) for j, k in edges.tolist() if np.count_nonzero(parents[j] ^ parents[k]) == 1]
