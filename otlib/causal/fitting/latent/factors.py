"""Hidden factors: causes of many columns at once, such as load or the market."""

import math
from dataclasses import replace

import numpy as np

from otlib.causal.fitting.latent.climb import Climb
from otlib.causal.fitting.latent.gaussian import CovarianceLikelihood
from otlib.causal.fitting.latent.past import factor_scores, principal_components, with_past
from otlib.causal.fitting.latent.stepwise import LatentFit, Scored
from otlib.causal.fitting.latent.system import System

_EDGE_WEIGHT, _SLOPE_VARIANCE, _SHAPE_WEIGHT = 0.7, 2.0, 1.5
_STARTS, _CLIMBS, _KICKS = 14, 4, 6
_WIDE = 15  # nodes. Beyond, the starts get fewer: they cost more, and more of them succeed
_FIRST_SHARE, _MOST_SHARE = 0.8, 0.98  # of the most that a factor can explain along its loadings
_REFINEMENTS = 2


def fit_factors(system: System, random: np.random.RandomState) -> LatentFit | None:
    """Add factors until two in a row do not pay. Few columns cannot tell many from edges."""
    plain, best = _likelihood(system, 0).fitted(system.start), None
    loadings, paying = np.zeros((system.size, 0)), 0
    for count in range(1, max((system.measured.sum() + 2) // 6, 1) + 1):
        likelihood = _likelihood(with_past(system, principal_components(system, count)), count)
        if not (scored := _search(likelihood, loadings, random)):
            break
        price = system.measured.sum() * count * (system.lags.max() + 1) * math.log(system.n) / 2
        other = LatentFit("factors", likelihood, scored, plain, price)
        for _ in range(_REFINEMENTS if system.lags.any() else 0):
            other = _with_better_past(system, other, count)
        if not best or other.gain > best.gain:
            best, paying = other, count
        elif count > paying + 1:
            break
        loadings = _total_loadings(other.system, other.best)[: system.size]
    kicks = _KICKS * _WIDE // max(system.size, _WIDE)
    if best and (kicked := Climb(best.likelihood, random).best([best.best], kicks)):
        return replace(best, best=kicked)
    return best


def _with_better_past(system: System, solution: LatentFit, count: int) -> LatentFit:
    """Principal components blur the factors' past, and false edges would make up for that."""
    likelihood = _likelihood(with_past(system, factor_scores(system, solution.structure)), count)
    other = likelihood.polished(solution.structure)
    if other and other.score > solution.best.score:
        return replace(solution, likelihood=likelihood, best=other)
    return solution


def _likelihood(system: System, count: int) -> CovarianceLikelihood:
    return CovarianceLikelihood(
        system,
        weight=_EDGE_WEIGHT,
        slope_variance=_SLOPE_VARIANCE,
        shape_weight=_SHAPE_WEIGHT,
        n_factors=count,
    )


def _search(
    likelihood: CovarianceLikelihood, earlier: np.ndarray, random: np.random.RandomState
) -> Scored | None:
    """Keep the total loadings of the `earlier` factors, and guess those of one more."""
    system, climb = likelihood.system, Climb(likelihood, random)
    d, fewer = system.d, min(_WIDE / system.size, 1) / (2 if earlier.size or system.quick else 1)

    def start(loadings: np.ndarray) -> Scored | None:
        if not (candidate := system.searched(random, system.covariance - loadings @ loadings.T)):
            return None
        parents, slopes = (np.pad(x, (0, loadings.shape[1])) for x in candidate[:2])
        parents[:d, system.size :] = system.measured[:, None]
        slopes[: system.size, system.size :] = loadings - candidate.slopes @ loadings
        return likelihood.polished(candidate._replace(parents=parents, slopes=slopes * parents))

    earlier = _within_reach(system, np.pad(earlier, ((0, system.size - len(earlier)), (0, 0))))
    values, vectors = np.linalg.eigh(
        np.cov(system.innovations, bias=True) - earlier[:d] @ earlier[:d].T
    )
    ways = random.standard_normal((d, math.ceil(_STARTS * fewer))) * values[:, None] ** 0.25
    ways[:, 0] = np.arange(d) == d - 1
    guesses = vectors * np.sqrt(_FIRST_SHARE * values) @ (ways / np.linalg.norm(ways, axis=0))
    starts = (start(np.c_[earlier, np.pad(guess, (0, system.size - d))]) for guess in guesses.T)
    ranked = sorted(filter(None, starts), key=lambda candidate: -candidate.score)
    best = climb.best(ranked[: math.ceil(_CLIMBS * fewer)], 0)
    return best and climb.best([best, start(_total_loadings(system, best))], 0)


def _total_loadings(system: System, scored: Scored) -> np.ndarray:
    return _within_reach(system, scored.structure.mixing[: system.size, system.size :])


def _within_reach(system: System, loadings: np.ndarray) -> np.ndarray:
    """Shrink loadings that would leave the nodes no variance in some direction."""
    shares = np.linalg.eigvalsh(loadings.T @ np.linalg.solve(system.covariance, loadings))
    return np.asarray(loadings * np.sqrt(_MOST_SHARE / shares.max(initial=_MOST_SHARE)))
