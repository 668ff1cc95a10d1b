"""Total effects by regression: what to adjust for, and the interval that gives."""

import numpy as np

from otlib.causal.assess.fitted_graph import FittedGraph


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
