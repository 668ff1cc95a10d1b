"""Predict each row from the other rows, by a blend of straight, smooth and boosted learners."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import nnls
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.preprocessing import SplineTransformer

from otlib._thinning import thinned

_FOLDS = 5
_MOST_ROWS = 20_000  # that a learner is trained on
_MOST_MULTIPLIED, _MOST_CURVED = 12, 30  # columns, of which the likeliest confounders come first
_STRAIGHT = 10  # straight terms are this much larger, so that a penalty spares them
_RIDGES, _LOGIT_PENALTIES = np.logspace(-2, 5, 15), (0.003, 0.03, 1)
_TREES = {"max_iter": 60, "learning_rate": 0.15, "max_leaf_nodes": 5, "early_stopping": False}


def folds_within(groups: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Deal the rows into folds, so that each fold has its share of each group."""
    return np.argsort(np.lexsort([random.random(len(groups)), groups])) % _FOLDS


def cross_fit_mean(
    X: np.ndarray, folds: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None
) -> np.ndarray:
    """Give each row's expected y. With `groups`, there is a column for each that it might be in."""
    rows, groups = np.arange(len(y)), np.zeros(len(y), int) if groups is None else groups
    marks, splines = np.eye(groups.max() + 1)[:, 1:], _splines(X)

    def terms(rows: np.ndarray, groups: Any) -> tuple[np.ndarray, np.ndarray]:
        plain = np.hstack([marks[np.broadcast_to(groups, len(rows))], X[rows]])
        return plain, _smooth(plain, splines[rows])

    scaled, predictions = (y - y.mean()) / (y.std() or 1), np.empty((3, len(y), len(marks)))
    for train, test in _splits(folds):
        (plain, smooth), target = terms(train, groups[train]), scaled[train]
        straight = RidgeCV(_RIDGES).fit(_STRAIGHT * plain, target)
        curved = RidgeCV(_RIDGES).fit(smooth, target)
        trees = HistGradientBoostingRegressor(**_TREES, random_state=0)
        trees.fit(plain, target - curved.predict(smooth))  # they add the steps and the kinks
        for group in range(len(marks)):
            plain, smooth = terms(test, group)
            line, curve = straight.predict(_STRAIGHT * plain), curved.predict(smooth)
            predictions[:, test, group] = line, curve, curve + trees.predict(plain)
    # One wild cell must not throw its row's prediction far beyond all that was seen.
    predictions = predictions.clip(scaled.min() - np.ptp(scaled), scaled.max() + np.ptp(scaled))
    weights = _blend(predictions[:, rows, groups], scaled)
    return np.asarray(y.mean() + (y.std() or 1) * np.tensordot(weights, predictions, 1))


def cross_fit_chances(X: np.ndarray, folds: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Give each row's chance of being in each group: its propensity scores."""
    smooth, marks = _smooth(X, _splines(X)), np.eye(groups.max() + 1)[groups]
    solver = "newton-cholesky" if marks.shape[1] == 2 else "lbfgs"  # more groups, a larger Hessian
    learners: list[tuple[Any, np.ndarray]] = [
        (LogisticRegression(C=1, solver=solver), X),
        *((LogisticRegression(C=c, solver=solver), smooth) for c in _LOGIT_PENALTIES),
        (HistGradientBoostingClassifier(**_TREES, random_state=0), X),
    ]
    predictions = np.empty((len(learners) + 1, *marks.shape))
    predictions[-1] = marks.mean(axis=0)  # which is right for a randomised trial
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # such a learner gets little weight
        for train, test in _splits(folds):
            for k, (learner, terms) in enumerate(learners):
                predictions[k, test] = learner.fit(terms[train], groups[train]).predict_proba(
                    terms[test]
                )
    weights = _blend(predictions.reshape(len(predictions), -1), marks.ravel())
    return np.tensordot(weights, predictions, 1)


def _splits(folds: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for fold in np.unique(folds):
        train = np.flatnonzero(folds != fold)
        yield train[thinned(len(train), _MOST_ROWS)], np.flatnonzero(folds == fold)


def _splines(X: np.ndarray) -> np.ndarray:
    varied = X[:, [len(np.unique(column)) > 2 for column in X.T]][:, :_MOST_CURVED]
    if not varied.size:
        return varied
    # Knots between the extremes' neighbours suit skewed and heaped columns alike.
    low, high = np.quantile(varied, [0.01, 0.99], axis=0)
    knots = np.linspace(low - 1e-6, high + 1e-6, round(min(len(X), _MOST_ROWS) ** 0.25) + 2)
    basis = SplineTransformer(knots=knots, extrapolation="constant", include_bias=False)
    return np.asarray(_STRAIGHT / 2 * basis.fit_transform(varied))


def _smooth(X: np.ndarray, splines: np.ndarray) -> np.ndarray:
    """Put the splines beside the columns, and the products of the first few."""
    first, second = np.triu_indices(min(X.shape[1], _MOST_MULTIPLIED))
    return np.hstack([_STRAIGHT * X, splines, X[:, first] * X[:, second]])


def _blend(predictions: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Find the weights that predict best. They are positive, and add up to 1."""
    errors = (predictions - target).T / np.sqrt(len(target))
    weights = nnls(np.vstack([errors, np.ones(len(predictions))]), np.r_[0 * target, 1])[0]
    return np.asarray(weights / weights.sum())
