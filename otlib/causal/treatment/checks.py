"""What speaks for and against an estimate of a treatment's effect."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from otlib.causal.finding import Finding
from otlib.causal.treatment.cohort import Cohort
from otlib.causal.treatment.estimate import Estimation, Slopes, least_squares, regress

_UNBALANCED = 0.25  # standard deviations, Rubin's limit
_CLEAR = 3  # standard errors


@dataclass(frozen=True)
class Checks:
    balance: pd.DataFrame  # for each covariate, `before` and `after` the adjustment
    robustness: np.ndarray  # for each estimate
    strongest: tuple[Hashable, float] | None  # the measured covariate, on the robustness's scale
    doubts: list[Finding]

    @classmethod
    def of(cls, cohort: Cohort, estimation: Estimation, suspects: list[Hashable]) -> Self:
        """The `suspects` are the covariates that a graph takes for consequences."""
        balance, doubts = _balance(cohort, estimation), []
        if estimation.weak_overlap:
            kind = "overlap" if estimation.doubly_robust else "extrapolated"
            doubts.append(Finding(kind if cohort.levels else "dose", share=1 - estimation.overlap))
        if (bend := estimation.bend) and abs(bend.estimates[0]) > _CLEAR * bend.errors[0]:
            doubts.append(Finding("curved"))
        chance = _CLEAR * np.sqrt(np.sum(1 / cohort.regressors.sum(axis=0))) if cohort.levels else 0
        unbalanced = balance["variable"][balance["after"] > max(_UNBALANCED, chance)]
        if estimation.doubly_robust and len(unbalanced):
            doubts.append(Finding("unbalanced", names=list(unbalanced)))
        if suspects := [name for name in cohort.covariates if name in suspects]:
            kept = [source not in suspects for source in cohort.sources]
            without = regress(cohort, cohort.terms[:, kept])
            moves = without.estimates - estimation.regression.estimates
            if (sizes := np.abs(moves) / estimation.effect.errors).max() > 1:
                doubts.append(Finding("consequences", names=suspects, move=moves[sizes.argmax()]))
        robustness = _robustness(estimation.effect._replace(freedom=estimation.regression.freedom))
        return cls(balance, robustness, _strongest(cohort), doubts)


def _balance(cohort: Cohort, estimation: Estimation) -> pd.DataFrame:
    """Give the largest difference of the groups' means in deviations, or a dose's correlation."""
    terms, treatment, propensity = cohort.terms, cohort.treatment, estimation.propensity

    def difference(weights: np.ndarray) -> np.ndarray:
        return np.asarray(np.ptp(terms.T @ (weights / weights.sum(axis=0)), axis=1))

    def correlation(dose: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs(terms.T @ (dose - dose.mean())) / len(dose) / (dose.std() or 1))

    if cohort.levels:
        marks, support = np.eye(len(cohort.levels))[treatment], estimation.support[:, None]
        figures = difference(marks), difference(marks * support / (propensity + 1e-12))
    else:
        figures = correlation(treatment), correlation(treatment - propensity[:, 0])
    table = pd.DataFrame({"variable": cohort.sources, "before": figures[0], "after": figures[1]})
    return table.groupby("variable", sort=False).max().reset_index()


def _robustness(effect: Slopes) -> np.ndarray:
    """Give Cinelli and Hazlett's robustness value.

    A hidden confounder takes the estimate to zero if it explains this share of the variance that
    is left in both the treatment and the outcome.
    """
    ratios = (effect.estimates / np.maximum(effect.errors, 1e-300)).clip(-1e6, 1e6) ** 2
    ratios /= effect.freedom
    return np.asarray((np.sqrt(ratios**2 + 4 * ratios) - ratios) / 2)


def _strongest(cohort: Cohort) -> tuple[Hashable, float] | None:
    """Find the covariate whose shares of those two variances have the largest geometric mean."""
    if not cohort.sources:
        return None
    wanted, regressors = len(cohort.sources), cohort.regressors
    fits = [
        least_squares(cohort.terms, regressors[:, -1], wanted),
        least_squares(np.hstack([cohort.terms, regressors]), cohort.outcome, wanted),
    ]
    shares = [x.estimates**2 / (x.estimates**2 + x.freedom * x.errors**2 + 1e-300) for x in fits]
    strengths = np.sqrt(shares[0] * shares[1])
    return cohort.sources[strengths.argmax()], float(strengths.max())
