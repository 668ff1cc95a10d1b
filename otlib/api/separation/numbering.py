"""Fit the sources, number them alike under every seed, and measure their reliability."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone

from otlib.api.console import collected_warnings
from otlib.api.options import SeparationOptions
from otlib.ica.estimator import OTICA

Ranking = Callable[[OTICA], np.ndarray]


def _as_fitted(estimator: OTICA) -> np.ndarray:
    return np.arange(len(estimator.components_))


def fit_sources(
    estimator: OTICA, X: Any, options: SeparationOptions, ranking: Ranking = _as_fitted
) -> tuple[np.ndarray, list[dict[str, Any]]]:
    """Fit the estimator. Give the order of its components, and a record of each in that order."""
    order = ranking(estimator.fit(X))
    if options.seed != SeparationOptions.seed:
        # In any ranking, a source that comes out otherwise would renumber those that it passes.
        with collected_warnings():
            usual = clone(estimator).set_params(random_state=SeparationOptions.seed).fit(X)
        likeness = np.abs(estimator.components_ @ usual.mixing_[:, ranking(usual)])
        order = linear_sum_assignment(likeness.T**2, maximize=True)[1]
    scores = estimator.reliability(X).tolist() if options.reliability else [None] * len(order)
    return order, [{"reliability": scores[k]} for k in order]
