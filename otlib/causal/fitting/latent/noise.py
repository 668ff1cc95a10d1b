"""Measurement noise: each column is its true value plus an error, which no effect follows."""

import numpy as np

from otlib.causal.fitting.latent.climb import Climb
from otlib.causal.fitting.latent.gaussian import CovarianceLikelihood
from otlib.causal.fitting.latent.stepwise import LatentFit, Scored, best_of
from otlib.causal.fitting.latent.system import System
from otlib.wasserstein import standardized_scores

_EDGE_WEIGHT, _SLOPE_VARIANCE = 0.85, 0.5
_ERROR_SPREAD = 0.5  # of the columns' log shares, around their common one
# The errors blur sharp shapes in a way that the gain only roughly allows for, so it is capped.
_MOST_SHAPE_WEIGHT, _SHAPE_NATS = 3, 0.02
_STARTS = 0.8, 0.4, 0.9  # shares of the most noise that all columns could have
_KICKS = 8


def fit_noise(system: System, random: np.random.RandomState, wary: bool) -> LatentFit | None:
    """If `wary`, give up unless a first fit beats the plain graph."""
    likelihood, exact = _likelihood(system, _ERROR_SPREAD), _likelihood(system, 0)
    plain = exact.fitted(system.start)
    most = np.linalg.eigvalsh(system.covariance)[0] * system.measured

    def start(share: float, as_plain: bool = False) -> Scored | None:
        covariance = system.covariance - np.diag(np.pad(share * most, (0, system.size - system.d)))
        structure = (
            system.regressed(system.plain, covariance)
            if as_plain
            else system.searched(random, covariance)
        )
        return structure and likelihood.polished(structure._replace(errors=share * most))

    starts = [start(_STARTS[1], as_plain=True), start(_STARTS[0])]
    if wary and not ((first := best_of(*starts)) and first.score > plain.score):
        return None
    best = Climb(likelihood, random).best([*starts, *map(start, _STARTS[1:])], _KICKS)
    if not best:
        return None
    # With few rows, this score prefers another graph even without noise. That is no sign of any.
    rival = exact.polished(system.regressed(best.structure.parents, system.covariance))
    return LatentFit("noise", likelihood, best, best_of(plain, rival) or plain)


def _likelihood(system: System, error_spread: float) -> CovarianceLikelihood:
    shapes = standardized_scores(system.residuals(system.start)[system.measured]).mean()
    return CovarianceLikelihood(
        system,
        weight=_EDGE_WEIGHT,
        slope_variance=_SLOPE_VARIANCE,
        shape_weight=min(_MOST_SHAPE_WEIGHT, _SHAPE_NATS / shapes),
        error_spread=error_spread,
    )
