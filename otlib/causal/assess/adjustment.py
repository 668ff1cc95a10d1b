"""Total effects by regression: what to adjust for, and the interval that gives."""

import numpy as np

from otlib.causal.assess.evidence import Evidence
from otlib.causal.assess.fitted_graph import FittedGraph
from otlib.causal.dummies import with_dummies


def adjusted_bounds(fitted: FittedGraph, leads: np.ndarray, z: float) -> np.ndarray:
    """Bound each slope beside the cause's parents by ± z errors, as [outcome, cause].

    Both are 0 where the outcome `leads` to the cause, and at a category.
    """
    sample, d = fitted.objective.family.sample, fitted.table.free
    gram, bounds = np.atleast_2d(np.cov(sample.plain, bias=True)), np.zeros((2, d, d))
    numeric = ~sample.is_a("category")[:d]
    for k in np.flatnonzero(numeric):
        parents = fitted.parents[k]
        weights = np.linalg.lstsq(gram[np.ix_(parents, parents)], gram[parents, :d])[0]
        variances = gram.diagonal()[:d] - np.sum(gram[parents, :d] * weights, axis=0)
        slopes = (gram[k, :d] - gram[k, parents] @ weights) / max(variances[k], 1e-300)
        left = np.maximum(variances / max(variances[k], 1e-300) - slopes**2, 0)
        errors = np.sqrt(left / max(sample.n - parents.sum() - 2, 1))
        open_to = numeric & ~leads[k] & (np.arange(d) != k)
        bounds[:, :, k] = (slopes + np.outer([-z, z], errors)) * open_to
    return bounds * sample.scale[:d, None] / sample.scale[:d]


def adjusted_slope(
    evidence: Evidence, cause: int, outcome: int, lag: int, columns: list[int]
) -> float | None:
    """Regress the outcome, so many steps later, on the cause and these columns of the design."""
    design, columns = evidence.design, [cause, *columns]
    categories = evidence.is_a("category")[evidence.model.time.layout.source[columns]]
    if categories[0] or evidence.is_a("category")[outcome] or (outcome == cause and not lag):
        return None
    terms = with_dummies(design[:, columns], categories)[0]
    table = np.column_stack([terms, evidence.timeline.earlier(design[:, outcome], -lag)])
    table = table[~np.isnan(table).any(axis=1)]
    if len(table) <= table.shape[1] or not (scales := np.ptp(table, axis=0))[[0, -1]].all():
        return None
    table = (table - table.mean(axis=0)) / np.where(scales, scales, 1)
    return float(np.linalg.lstsq(table[:, :-1], table[:, -1])[0][0] * (scales[-1] / scales[0]))
