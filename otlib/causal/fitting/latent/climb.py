"""A search over graphs by reversals, each of which is followed by a stepwise choice of edges."""

from collections.abc import Iterable

import numpy as np

from otlib.causal.fitting.latent.gaussian import true_covariance
from otlib.causal.fitting.latent.stepwise import Likelihood, Scored, best_of
from otlib.causal.fitting.latent.system import Structure, with_parents

_BETTER = 0.1  # nats. Less is the fits' own imprecision
_FITS, _QUICK_FITS, _WIDE = 1000, 300, 60  # at so many nodes, a search gets half of those fits
_KICK = 2, 5  # the fewest reversals, and one more than the most


class Climb:
    """Its work is bounded by a count of fits, which is the lower the more each of them costs."""

    def __init__(self, likelihood: Likelihood, random: np.random.RandomState) -> None:
        self._likelihood, self._random = likelihood, random
        fits = _QUICK_FITS if likelihood.system.quick else _FITS
        self._budget = likelihood.fits + fits / (1 + (likelihood.system.size / _WIDE) ** 2)
        self._tops: dict[bytes, Scored] = {}

    def best(self, starts: Iterable[Scored | None], kicks: int) -> Scored | None:
        """Climb from each start, and then from kicks of the best, until so many fail in a row."""
        best, failed = best_of(*(self.top(start) for start in starts if start)), 0
        while best and failed < kicks * (not self._likelihood.system.quick) and not self._spent:
            other = self._kicked(best.structure)
            if other and (other := self.top(other)).score > best.score + _BETTER:
                best, failed = other, 0
            else:
                failed += 1
        return best

    def top(self, current: Scored) -> Scored:
        """Try the edges in turn, until no reversal helps or the way is a known one."""
        passed, place, failed = [], 0, 0
        while not self._spent:
            if not failed:
                if (key := current.structure.parents.tobytes()) in self._tops:
                    known = self._tops[key]
                    current = known if known.score > current.score else current
                    break
                passed.append(key)
                edges = self._reversible(current.structure)
                covariance = true_covariance(self._likelihood.system, current.structure)
            if failed >= len(edges):
                break
            place = (place + 1) % len(edges)
            j, k = edges[place]
            other = turned(self._likelihood, current.structure, covariance, j, k)
            if other and other.score > current.score + _BETTER:
                current, failed = other, 0
            else:
                failed += 1
        self._tops |= dict.fromkeys(passed, current)
        return current

    @property
    def _spent(self) -> bool:
        return self._likelihood.fits >= self._budget

    def _reversible(self, structure: Structure) -> list[list[int]]:
        system = self._likelihood.system
        free = (system.optional & system.optional.T)[: system.d, : system.d]
        return np.argwhere(structure.parents[: system.d, : system.d] & free).tolist()

    def _kicked(self, structure: Structure) -> Scored | None:
        likelihood, kicked = self._likelihood, None
        for _ in range(self._random.randint(*_KICK)):
            covariance = true_covariance(likelihood.system, structure)
            edges = self._reversible(structure)
            for j, k in self._random.permutation(edges).tolist():
                if other := turned(likelihood, structure, covariance, j, k):
                    kicked, structure = other, other.structure
                    break
        return kicked


def turned(
    likelihood: Likelihood,
    structure: Structure,
    covariance: np.ndarray,
    j: int,
    k: int,
    without: np.ndarray | bool = False,
    quickly: bool = False,
) -> Scored | None:
    """Reverse k → j. Both ends start with the causes of either, so that nothing is lost at first.

    They do `without` some nodes. Done `quickly`, the edges get one round of tests.
    """
    system, parents = likelihood.system, structure.parents.copy()
    size, both = system.size, (parents[j] | parents[k]) & np.logical_not(without)
    for end in j, k:
        parents[end, :size] = both[:size] & system.constraints.allowed[end]
    parents[j, k], parents[k, j] = False, True
    if not system.obeys(parents, likelihood.loops):
        return None
    barred = np.zeros((size, size), bool)
    barred[j, k] = True
    start = with_parents(structure, parents, covariance, [j, k])
    return likelihood.polished(start, barred, 1) if quickly else likelihood.polished(start, barred)
