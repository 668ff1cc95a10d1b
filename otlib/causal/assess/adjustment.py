"""Total effects by regression: what to adjust for, and the interval that gives."""

import numpy as np

from otlib.causal.assess.fitted_graph import FittedGraph


def adjusted_bounds(fitted: FittedGraph, leads: np.ndarray, z: float) -> np.ndarray:
    """Lower and upper, as [outcome, cause]: the slope beside the cause's parents, ± z errors.

    Both are 0 where the outcome `leads` to the cause, and at a category.
    """
    sample, d = fitted.objective.family.sample, fitted.table.free
    gram, bounds = np.atleast_2d(np.cov(sample.plain, bias=True)), np.zeros((2, d, d))
    numeric = ~sample.is_a("category")[:d]
    for k in np.flatnonzero(numeric):
        own = fitted.parents[k]
        weights = np.linalg.lstsq(gram[np.ix_(own, own)], gram[own, :d])[0]
        variances = gram.diagonal()[:d] - np.sum(gram[own, :d] * weights, axis=0)
        slopes = (gram[k, :d] - gram[k, own] @ weights) / max(variances[k], 1e-300)
        left = np.maximum(variances / max(variances[k], 1e-300) - slopes**2, 0)
        errors = np.sqrt(left / max(sample.n - own.sum() - 2, 1))
        open_to = numeric & ~leads[k] & (np.arange(d) != k)
        bounds[:, :, k] = (slopes + np.outer([-z, z], errors)) * open_to
    return bounds * sample.scale[:d, None] / sample.scale[:d]
