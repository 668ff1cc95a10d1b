"""Groups of rows that have their own means, and that no column names."""

import warnings
from typing import Any

import numpy as np

from otlib.causal.assess.dependence import Dependence
from otlib.causal.assess.fitted_graph import FittedGraph

_MOST_GROUPS, _STEPS = 4, 30
_LEAST_SHARE, _ROWS_PER_COLUMN = 0.03, 10
_MOST_LEFT = 0.6  # of the misfit


def unlabelled_groups(fitted: FittedGraph) -> np.ndarray | None:
    """Label each row's group, or NaN, if a mean for each group takes most of the misfit away."""
    measured = np.flatnonzero(fitted.table.is_a("continuous")[: fitted.table.free])
    known = ~np.isnan(fitted.noises[measured]).any(axis=0)
    if len(measured) < 2 or known.sum() < _ROWS_PER_COLUMN * len(measured):
        return None
    noises = fitted.noises[measured][:, known].T
    white = np.linalg.svd(noises - noises.mean(axis=0), full_matrices=False)[0] * len(noises) ** 0.5
    order = np.argsort(np.argsort(fitted.equations.graph.order)[measured]).tolist()

    def misfit(labels: np.ndarray) -> float:
        dummies, rests = labels[:, None] == np.unique(labels), []
        for j in measured:
            values = fitted.table.values[known]
            causes = values[:, fitted.parents[j]]
            terms = np.hstack(
                [dummies, (causes - causes.mean(axis=0)) / (causes.std(axis=0) + 1e-300)]
            )
            rests.append(values[:, j] - terms @ np.linalg.lstsq(terms, values[:, j])[0])
        return Dependence.of(
            np.array(rests), order, fitted.reweighted, fitted.exogenous[measured]
        ).size

    labels = _clusters(white)
    if labels is None or misfit(labels) >= _MOST_LEFT * misfit(0 * labels):
        return None
    groups = np.full(len(known), np.nan)
    groups[known] = labels
    return groups


def _clusters(white: np.ndarray) -> np.ndarray | None:
    """Equal groups flatten the direction in which they differ, and unequal ones skew it."""
    sizes = np.sum(white**2, axis=1)
    flattest = _flattest(white, np.linalg.eigh((white.T * sizes) @ white)[1])
    mixtures = [_mixture(white, white @ direction, 2) for direction in (flattest, sizes @ white)]
    best = min(mixtures, key=lambda mixture: mixture.bic(white))
    for count in range(3, _MOST_GROUPS + 1):
        apart = np.linalg.svd(best.means_ - best.means_.mean(axis=0))[2][0]
        if (finer := _mixture(white, white @ apart, count)).bic(white) >= best.bic(white):
            break
        best = finer
    labels = best.predict(white)
    return labels if np.bincount(labels, minlength=2).min() >= _LEAST_SHARE * len(labels) else None


def _flattest(white: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Find, from several starts, the direction in which the rows lie closest to two points."""
    for _ in range(_STEPS):
        starts = white.T @ np.tanh(3 * white @ starts)
        starts /= np.linalg.norm(starts, axis=0)
    return starts[:, np.abs(white @ starts).mean(axis=0).argmax()]


def _mixture(white: np.ndarray, along: np.ndarray, count: int) -> Any:
    from sklearn.mixture import GaussianMixture  # slow to import, and needed only for a misfit

    means = [white[part].mean(axis=0) for part in np.array_split(np.argsort(along), count)]
    mixture = GaussianMixture(
        count,
        covariance_type="tied",
        max_iter=30,
        weights_init=np.full(count, 1 / count),
        means_init=means,
        precisions_init=np.linalg.inv(
            np.eye(white.shape[1]) - np.cov(means, rowvar=False, bias=True)
        ),
        init_params="random_from_data",
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a rough answer is enough
        return mixture.fit(white)
