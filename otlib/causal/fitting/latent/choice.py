"""Which fitter a table gets. With "auto", only one that the plain graph's misfit points to.

The best score alone would not do: a richer model also gains from heavy tails, curves and whatever
else the plain one lacks. So each must pass a test of its own, and may not need a denser graph.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from otlib.causal.dependence import NOTICEABLE
from otlib.causal.fitting.latent.factors import fit_factors
from otlib.causal.fitting.latent.groups import fit_groups
from otlib.causal.fitting.latent.loops import plain_explanation, with_loops
from otlib.causal.fitting.latent.noise import fit_noise
from otlib.causal.fitting.latent.stepwise import LatentFit
from otlib.causal.fitting.latent.system import System

# How many continuous columns each needs to tell its part from the edges.
FEWEST_COLUMNS = {"noise": 3, "groups": 2, "factors": 4}
# The nats that each must gain. Loops are scored on a steeper scale, unless the noises are blurred.
_NATS = {"noise": 4, "factors": 2, "loops": 30, "blurred loops": 5}
_GROUP_NATS = 0.1  # a row
# Noise and factors leave no residuals to check. A larger misfit than these has another cause.
_MOST_MISFIT = {"noise": 0.07, "factors": 0.3}
_MISFIT_LEFT, _UNPAID_LOADINGS = 0.25, 0.25


class Chooser:
    """`tried` lists all that were fitted. Each fitter gets one seed, whatever ran before it."""

    def __init__(self, system: System, latent: str | None, loops: bool | str, seed: int) -> None:
        self._system, self._latent, self._loops, self._seed = system, latent, loops, seed
        self.tried: list[LatentFit] = []

    def best(self) -> LatentFit | None:
        """Give None if the plain graph stays."""
        if self._latent in FEWEST_COLUMNS:
            solution = self._fit(self._latent, wary=False)
            return solution and self._looped(solution)
        admitted = list(self._admitted())
        latent = sorted((x for x in admitted if x.kind), key=_surplus)[-1:]
        looped = [x for x in admitted if not x.kind and x.structure.has_loops]
        # Loops alone gain on another scale, so the sparser graph wins, and they win a tie.
        return min([*looped, *latent], key=_links, default=None)

    def _admitted(self) -> Iterator[LatentFit]:
        misfit, kinds = self._misfit, FEWEST_COLUMNS if self._latent else {}
        kinds = {kind: x for kind, x in kinds.items() if self._system.measured.sum() >= x}
        if self._system.lags.any():  # the others take rows that are independent
            kinds = {kind: x for kind, x in kinds.items() if kind == "factors"}
        # Groups also pass for a factor, but nothing passes their test in their place.
        groups = self._fit("groups") if misfit and "groups" in kinds else None
        if groups and groups.gain > _GROUP_NATS * max(self._system.n, 200) and self._cures(groups):
            yield self._looped(groups)
            return
        # Noise can hide from the misfit, since more edges absorb it. Its first fit is its sign.
        if "noise" in kinds and misfit <= _MOST_MISFIT["noise"]:
            noise = self._fit("noise", wary=not misfit)
            if noise and noise.gain > 0 and self._pays(noise := self._looped(noise)):
                yield noise
        if "factors" in kinds and 0 < misfit <= _MOST_MISFIT["factors"]:
            factors = self._fit("factors")
            if factors and self._pays(factors):
                yield self._looped(factors)
        yield self._looped(self._plain)

    def _fit(self, kind: str, wary: bool = True) -> LatentFit | None:
        random = np.random.RandomState(self._seed)
        if kind == "groups":
            solution = fit_groups(self._plain, random, wary)
        elif kind == "noise":
            solution = fit_noise(self._system, random, wary)
        else:
            solution = fit_factors(self._system, random)
        if not solution or solution.gain == -np.inf:  # every graph that was found is unstable
            return None
        self.tried.append(solution)
        return solution

    def _looped(self, acyclic: LatentFit) -> LatentFit:
        asked, blurred = self._loops is True, acyclic.kind in _MOST_MISFIT
        random = np.random.RandomState(self._seed)
        if not (
            self._loops
            and (asked or self._misfit or acyclic.likelihood.hints_at_loops(acyclic.best))
        ):
            return acyclic
        if not (looped := with_loops(acyclic, random)):
            return acyclic
        self.tried.append(looped)
        gain = looped.gain - acyclic.gain
        if blurred:
            clear = gain > _NATS["blurred loops"]
        else:
            clear = gain > _NATS["loops"] and self._cures(looped)
        return looped if clear or asked else acyclic

    def _cures(self, solution: LatentFit) -> bool:
        left = solution.system.misfit(solution.structure)
        return self._is_sparse(solution) and left <= _MISFIT_LEFT * self._misfit + NOTICEABLE

    def _pays(self, solution: LatentFit) -> bool:
        """The covariance must show it too, since skew alone can feign a gain in the shapes."""
        shown = solution.shapeless_gain > -_UNPAID_LOADINGS * solution.price
        return self._is_sparse(solution) and shown and solution.gain > _NATS[str(solution.kind)]

    def _is_sparse(self, solution: LatentFit) -> bool:
        return _links(solution) <= self._system.links(self._system.plain) + 1

    @cached_property
    def _misfit(self) -> float:
        return self._system.misfit(self._system.start)

    @cached_property
    def _plain(self) -> LatentFit:
        return plain_explanation(self._system)


def _surplus(solution: LatentFit) -> float:
    return solution.gain - _NATS.get(str(solution.kind), 0)


def _links(solution: LatentFit) -> int:
    return solution.system.links(solution.structure.parents)
