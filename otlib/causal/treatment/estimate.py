"""Estimate a treatment's effect: doubly robust and cross-fitted, or in few rows by regression."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from otlib.causal.treatment.cohort import Cohort

CONFIDENCE = 0.95
_FEWEST_ROWS, _FEWEST_IN_GROUP = 200, 20  # below, the learners only add noise
_HEAVIEST = 10  # times its usual weight, the most that a row may stand for
_ENOUGH_ROWS, _ENOUGH_VARIANCE = 0.9, 0.1  # the least overlap that is not weak
_STEADY_ROWS, _REPEATS = 2000, 3  # in fewer rows one split's luck shows, so several are averaged
# The standard error leaves out the product of the two learners' own errors. In simulations with
# curves, that bias is about half an error, and this much more keeps the intervals' level.
_ALLOWANCE = 1.1


class Slopes(NamedTuple):
    """Each array has an entry for the dose, or for each level against the reference."""

    estimates: np.ndarray
    errors: np.ndarray
    freedom: int

    @property
    def margins(self) -> np.ndarray:
        return np.asarray(self.errors * stdtrit(self.freedom, (1 + CONFIDENCE) / 2))


@dataclass(frozen=True)
class Estimation:
    effect: Slopes
    doubly_robust: bool
    regression: Slopes
    unadjusted: Slopes
    propensity: np.ndarray  # [row, level]: its chance; for a dose, one column with its mean
    support: np.ndarray  # how much each row counts: below 1 if some group has few rows like it
    overlap: float  # the share of rows with likes in all groups, or of a dose's variance left free
    weak_overlap: bool
    bend: Slopes | None  # the slope on a dose's square, if it was learned


def estimate(cohort: Cohort, seed: int) -> Estimation:
    # scikit-learn's learners are slow to import, and most runs have no treatment.
    from otlib.causal.treatment.learners import cross_fit_chances, cross_fit_mean, folds_within

    treatment, terms, n = cohort.treatment, cohort.terms, len(cohort.outcome)
    groups = treatment if cohort.levels else np.zeros(n, int)
    counts, random = np.bincount(groups), np.random.default_rng(seed)
    learned = bool(terms.size and n >= _FEWEST_ROWS and counts.min() >= _FEWEST_IN_GROUP)
    splits = [folds_within(groups, random) for _ in range(np.clip(_STEADY_ROWS // n, 1, _REPEATS))]

    def predicted(cross_fit: Callable[..., np.ndarray], *targets: np.ndarray) -> np.ndarray:
        with threadpool_limits(1):
            return np.asarray(np.mean([cross_fit(terms, x, *targets) for x in splits], axis=0))

    if terms.size:
        propensity = predicted(cross_fit_chances if cohort.levels else cross_fit_mean, treatment)
    else:
        propensity = np.tile(counts / n if cohort.levels else treatment.mean(), (n, 1))
    if cohort.levels:
        likes = np.maximum((propensity * n / counts).min(axis=1), 1e-12)
        overlap = float(np.mean(likes * _HEAVIEST >= 1))
        weak = overlap < _ENOUGH_ROWS
        # Where overlap is weak, a few heavy rows would decide. So none may weigh more than its due.
        support = np.minimum(likes * (1 if weak else _HEAVIEST), 1)
    else:
        left, support = treatment - propensity[:, 0], np.ones(n)
        overlap = min(float(left.var() / treatment.var()), 1)
        weak = overlap < _ENOUGH_VARIANCE

    regression, unadjusted = regress(cohort, terms), regress(cohort, terms[:, :0])
    effect, bend = regression, None
    if learned and cohort.levels:
        means = predicted(cross_fit_mean, cohort.outcome, groups)
        effect = _weighted(cohort, means, propensity, support)
    elif learned:
        residuals = cohort.outcome - predicted(cross_fit_mean, cohort.outcome)[:, 0]
        effect = least_squares(left[:, None], residuals, 1)
        square = (treatment - treatment.mean()) ** 2 - (propensity[:, 0] - treatment.mean()) ** 2
        bend = least_squares(np.column_stack([square, left]), residuals, 1)
    if learned:
        effect = effect._replace(errors=_ALLOWANCE * effect.errors)
    figures = effect, learned, regression, unadjusted
    return Estimation(*figures, propensity, support, overlap, weak, bend)


def regress(cohort: Cohort, terms: np.ndarray) -> Slopes:
    regressors = cohort.regressors
    return least_squares(np.hstack([regressors, terms]), cohort.outcome, regressors.shape[1])


def least_squares(X: np.ndarray, y: np.ndarray, wanted: int) -> Slopes:
    """Give the first slopes, with MacKinnon and White's HC3 errors, which allow unequal noise."""
    scales = np.append(np.where(X.std(axis=0) > 0, X.std(axis=0), 1), 1)
    X = np.column_stack([X - X.mean(axis=0), np.ones(len(X))]) / scales
    inverse = np.linalg.pinv(X)
    slopes, leverage = inverse @ y, np.einsum("ij,ji->i", X, inverse)
    errors = np.linalg.norm(inverse * (y - X @ slopes) / np.maximum(1 - leverage, 1e-6), axis=1)
    freedom = max(len(y) - round(leverage.sum()), 1)
    return Slopes((slopes / scales)[:wanted], (errors / scales)[:wanted], freedom)


def _weighted(
    cohort: Cohort, means: np.ndarray, propensity: np.ndarray, support: np.ndarray
) -> Slopes:
    """Augment the predicted outcomes by the residuals, weighted by the inverse propensities."""
    n, marks = len(means), np.eye(len(cohort.levels))[cohort.treatment]
    support = support[:, None]
    weights = marks * support / np.maximum(propensity, 1e-12)
    weights, support = weights / weights.mean(axis=0), support / support.mean()
    scores = support * means + weights * (cohort.outcome[:, None] - means)
    contrasts = scores[:, 1:] - scores[:, :1]
    estimates = contrasts.mean(axis=0)
    errors = (contrasts - support * estimates).std(axis=0) / np.sqrt(n)
    return Slopes(estimates, errors, int(marks.sum(axis=0).min()) - 1)
