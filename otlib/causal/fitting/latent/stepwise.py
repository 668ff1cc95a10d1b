"""Choose edges by Wald's test and the score test, under any likelihood of a whole system."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import lapack

from otlib._budget import MILLISECOND, spend
from otlib._parallel import checkpoint
from otlib.causal.fitting.latent.system import Structure, System
from otlib.kernels.wald import prune, reachable

ENOUGH = 0.02  # nats: a step that promises less ends a fit
_MOST_ROUNDS = 30
_QUICK_PARAMETERS = 100  # a fit of so many takes twice as long as the smallest
_CANDIDATES = 6  # for each effect, that get a score test


@dataclass(frozen=True)
class Maximum:
    """A graph's best parameters. The first of them are its slopes, row by row."""

    structure: Structure
    value: float
    point: np.ndarray
    uncertainty: np.ndarray  # the inverse of the information
    gradient: np.ndarray  # by each possible slope, as [effect, cause]
    curvature: np.ndarray  # the information of each on its own
    crossed: Callable[[np.ndarray, np.ndarray], np.ndarray]  # that of some with all parameters

    @property
    def worth(self) -> np.ndarray:
        """Give what the likelihood would lose without each edge, in nats."""
        parents = self.structure.parents
        worth, edges = np.zeros(parents.shape), slice(np.count_nonzero(parents))
        worth[parents] = self.point[edges] ** 2 / (2 * self.uncertainty.diagonal()[edges])
        return worth


@dataclass(frozen=True)
class Scored:
    maximum: Maximum
    score: float  # in nats, less the price of the edges
    shapes: float  # the part of it that the covariance does not show

    @property
    def structure(self) -> Structure:
        return self.maximum.structure


class Likelihood(ABC):
    """`weight` is on the price of an edge."""

    def __init__(self, system: System, weight: float, loops: bool) -> None:
        self.system, self.weight, self.loops = system, weight, loops
        self.fits = 0  # a search spends these, so that its work does not follow the clock

    @abstractmethod
    def maximise(self, start: Structure) -> Maximum:
        """Fit the parameters of the start's graph."""

    @abstractmethod
    def at(self, parents: np.ndarray, point: np.ndarray) -> Structure:
        """Give the structure that has these parameters."""

    @abstractmethod
    def nats(self, maximum: Maximum) -> tuple[float, float]:
        """Give the Gaussian log-likelihood, and the gain for the noises' shapes."""

    def fitted(self, start: Structure) -> Scored:
        """Score the start's graph as it is."""
        return self.scored(self.maximise(start))

    def scored(self, maximum: Maximum) -> Scored:
        structure = maximum.structure
        if (self.loops and structure.loop_gain >= 1) or self.system.explodes(structure):
            return Scored(maximum, -np.inf, 0)
        edges = self.system.edges(structure.parents)
        fit, shapes = self.nats(maximum)
        return Scored(maximum, fit + shapes - self.system.cost(edges, self.weight), shapes)

    def polished(
        self, start: Structure | None, barred: np.ndarray | bool = False, rounds: int = _MOST_ROUNDS
    ) -> Scored | None:
        """Drop and add edges while that pays, but none that is `barred`. None if no fit ends."""
        if start is None:
            return None
        system, addable = self.system, self.system.optional & np.logical_not(barred)
        try:
            best = self.maximise(start)
            for _ in range(rounds):
                checkpoint()
                spend(MILLISECOND * (1 + len(best.point) ** 2 / _QUICK_PARAMETERS**2))
                price = self.price(system.edges(best.structure.parents))
                if not (step := self._pruned(best, price) or self._extended(best, price, addable)):
                    break
                best = self.maximise(step)
            return self.scored(best)
        except np.linalg.LinAlgError:
            return None

    def price(self, edges: int) -> float:
        """Give what one more edge would cost."""
        return self.system.cost(edges + 1, self.weight) - self.system.cost(edges, self.weight)

    def with_loops(self) -> Self:
        twin = copy(self)
        twin.loops = True
        return twin

    def hints_at_loops(self, fit: Scored) -> bool:
        """Tell whether the score test asks for an edge, once any is allowed."""
        price = self.price(self.system.edges(fit.structure.parents))
        return bool(self.with_loops()._extended(fit.maximum, price, self.system.optional.copy()))

    def _pruned(self, maximum: Maximum, price: float) -> Structure | None:
        parents, size = maximum.structure.parents, self.system.size
        optional = np.zeros(parents.shape, bool)
        optional[:size, :size] = self.system.optional
        if self.system.constraints.required_paths.any():
            optional[:size, :size] &= ~self._on_required_paths(parents[:size, :size].copy())
        point = maximum.point.copy()
        dropped = prune(point, maximum.uncertainty.copy(), optional[parents], price)
        if not dropped.any():
            return None
        kept, edges = parents.copy(), len(dropped)
        kept[parents] = ~dropped
        # The variances are far from linear in the slopes, so they move by a limited step.
        rest = maximum.point[edges:] + np.clip((point - maximum.point)[edges:], -1, 1)
        return self.at(kept, np.concatenate([point[:edges][~dropped], rest]))

    def _on_required_paths(self, parents: np.ndarray) -> np.ndarray:
        reach = reachable(parents) | np.eye(len(parents), dtype=bool)
        return np.asarray(reach.T @ self.system.constraints.required_paths @ reach.T)

    def _extended(self, maximum: Maximum, price: float, addable: np.ndarray) -> Structure | None:
        """Add the best edge, and strike it off the `addable` ones, so that the steps must end."""
        system, parents = self.system, maximum.structure.parents
        seen = np.ascontiguousarray(parents[: system.size, : system.size])
        effects, causes = np.nonzero(addable & ~(seen if self.loops else seen | reachable(seen).T))
        gradient, curvature = maximum.gradient[effects, causes], maximum.curvature[effects, causes]
        best = np.argsort(-(gradient**2) / curvature, kind="stable")[: _CANDIDATES * system.d]
        crossed = maximum.crossed(effects[best], causes[best])
        left = curvature[best] - np.vecdot(crossed @ maximum.uncertainty, crossed)
        # The gradient by the other parameters is only nearly zero, which a tiny rest would inflate.
        gains = gradient[best] ** 2 / (2 * np.maximum(left, 1e-3 * curvature[best]))
        for e in best[np.argsort(-gains, kind="stable")][: np.count_nonzero(gains > price)]:
            addable[effects[e], causes[e]], more = False, parents.copy()
            more[effects[e], causes[e]] = True
            if system.obeys(more, self.loops):
                return maximum.structure._replace(parents=more)
        return None


@dataclass(frozen=True)
class LatentFit:
    """A fitter's answer."""

    kind: str | None  # of what is latent
    likelihood: Likelihood
    best: Scored
    plain: Scored  # the plain graph, on the same scale
    price: float = 0.0  # of what is latent
    members: np.ndarray | None = None  # of each group, as [group, row]

    @property
    def gain(self) -> float:
        return self.best.score - self.price - self.plain.score

    @property
    def shapeless_gain(self) -> float:
        """The gain less what the noises' shapes add to it."""
        return self.gain - self.best.shapes + self.plain.shapes

    @property
    def system(self) -> System:
        return self.likelihood.system

    @property
    def structure(self) -> Structure:
        return self.best.structure


def cholesky(information: np.ndarray) -> np.ndarray:
    """Factor a symmetric matrix in place. SciPy's own checks would take longer than the work."""
    lower, failed = lapack.dpotrf(information.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The information is singular.")
    return np.asarray(lower)


def inverse(lower: np.ndarray) -> np.ndarray:
    # A graph without edges has an empty matrix, of which LAPACK would print a complaint.
    root = lapack.dtrtri(lower, lower=True)[0] if len(lower) else lower
    return np.asarray(root.T @ root)


def best_of(*candidates: Scored | None) -> Scored | None:
    return max(filter(None, candidates), key=lambda scored: scored.score, default=None)
