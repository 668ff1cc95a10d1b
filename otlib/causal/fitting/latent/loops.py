"""Feedback loops. The data are the equilibrium, and of graphs that fit equally the stable one."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from otlib._budget import spend
from otlib.causal.fitting.latent.climb import Climb
from otlib.causal.fitting.latent.stepwise import LatentFit, Scored, best_of
from otlib.causal.fitting.latent.system import Structure, System
from otlib.causal.fitting.latent.unmixing import Unmixing
from otlib.ica.estimator import OTICA

_KICKS = 4
_MOST_PARENTS = 8  # on average, in the start from ICA


def plain_explanation(system: System) -> LatentFit:
    likelihood = Unmixing(system)
    plain = likelihood.fitted(system.start)
    return LatentFit(None, likelihood, plain, plain)


def with_loops(acyclic: LatentFit, random: np.random.RandomState) -> LatentFit | None:
    """Search again with loops allowed. It gives None unless a graph with one is the better."""
    likelihood, system = acyclic.likelihood.with_loops(), acyclic.system

    def settled(start: Structure | None) -> Scored | None:
        scored = likelihood.polished(start)
        if scored and scored.structure.loop_gain >= 1:
            return likelihood.polished(reassigned(system, scored.structure))
        return scored

    best = best_of(acyclic.best, settled(acyclic.structure))
    if isinstance(likelihood, Unmixing):
        best = best_of(best, settled(_from_ica(system, random)))
        assert best
        best = best_of(best, settled(_both_ways(system, best.structure)))
    else:
        best = Climb(likelihood, random).best([best], _KICKS)
    if not (best and best.structure.has_loops):
        return None
    return replace(acyclic, likelihood=likelihood, best=best)


def reassigned(
    system: System, structure: Structure, rows: np.ndarray | None = None
) -> Structure | None:
    """Solve equation `rows[j]` for effect j, which leaves the likelihood as it is.

    By default the diagonal of I − B gets the largest product, which makes each loop's gain small.
    """
    d, unmixing = system.d, np.eye(len(structure.slopes)) - structure.slopes
    if rows is None:
        rows = _assignment(unmixing[:d, :d])
    unmixing[:d], diagonal = unmixing[rows], unmixing[rows, range(d)]
    unmixing[:d] /= diagonal[:, None]
    slopes = np.eye(len(unmixing)) - unmixing
    other = Structure(
        slopes != 0, slopes, structure.variances[rows] / diagonal**2, structure.errors
    )
    return other if system.obeys(other.parents, loops=True) else None


def _assignment(unmixing: np.ndarray) -> np.ndarray:
    return np.asarray(linear_sum_assignment(-np.log(np.abs(unmixing.T) + 1e-300))[1])


def _from_ica(system: System, random: np.random.RandomState) -> Structure | None:
    """Keep the clearest entries of the unmixing matrix, which presumes no order."""
    d, innovations = system.d, system.innovations
    spend(2 * innovations.size * d**2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a rough answer is enough
        unmixing = OTICA(algorithm="adaptive", random_state=random).fit(innovations.T).components_
    if len(unmixing) < d:  # some columns all but determine another
        return None
    unmixing = unmixing[_assignment(unmixing)]
    clarity = np.abs(unmixing) / np.sqrt(np.linalg.inv(np.cov(innovations)).diagonal())
    clarity *= system.optional[:d, :d]
    parents, slopes = system.plain.copy(), system.start.slopes.copy()
    least = np.sort(clarity, axis=None)[-min(_MOST_PARENTS * d + 1, d * d)]
    parents[:d, :d] = (clarity > least) | system.constraints.required[:d, :d]
    slopes[:d, :d] = -unmixing / unmixing.diagonal()[:, None] * parents[:d, :d]
    return _within_knowledge(
        system, system.start._replace(parents=parents, slopes=slopes), system.start
    )


def _both_ways(system: System, structure: Structure) -> Structure:
    parents = structure.parents | (structure.parents.T & system.optional)
    return _within_knowledge(system, structure._replace(parents=parents), structure)


def _within_knowledge(system: System, wanted: Structure, valid: Structure) -> Structure:
    """If the wanted graph breaches the knowledge, add what it can of its edges to a valid one."""
    if system.obeys(wanted.parents, loops=True):
        return wanted
    parents = valid.parents.copy()
    for j, k in np.argwhere(wanted.parents & ~parents):
        parents[j, k] = True
        parents[j, k] = system.obeys(parents, loops=True)
    return valid._replace(parents=parents)
