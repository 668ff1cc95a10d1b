"""How well the score of a fitter of this package bears each of its edges out."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from otlib.causal.fitting.latent.climb import turned
from otlib.causal.fitting.latent.gaussian import true_covariance
from otlib.causal.fitting.latent.loops import reassigned
from otlib.causal.fitting.latent.stepwise import LatentFit

_MOST_LOOPS = 100  # that are turned round


class Support(NamedTuple):
    """Each is a matrix of the design's [effect, cause]. The margins are in nats."""

    explained: np.ndarray  # the likelihood that the edge adds
    removal: np.ndarray  # that, less its price
    reversal: np.ndarray  # the loss if it points the other way alone; infinite where it cannot
    denser: np.ndarray  # that takes more edges
    tied: np.ndarray  # another stable graph, which fits exactly as well, lacks the edge


def support_of(solution: LatentFit, width: int) -> Support:
    system, structure, likelihood = solution.system, solution.structure, solution.likelihood
    d, parents, covariance = system.d, structure.parents, true_covariance(system, structure)
    explained, edges = solution.best.maximum.worth, system.edges(parents)
    removal = explained - likelihood.price(max(edges - 1, 0))
    reversal, denser = np.full(parents.shape, np.inf), np.zeros(parents.shape, bool)
    reach = structure.reach
    for j, k in np.argwhere(
        parents[:d, :d] & system.optional[:d, :d] & system.constraints.allowed.T[:d, :d]
    ):
        if parents[k, j]:
            reversal[j, k], denser[j, k] = removal[j, k], True
            continue
        # What lies on another path from k to j cannot stay a cause of j.
        detour = reach[:, k] & ~reach[k] & (np.arange(len(reach)) != k)
        if other := turned(likelihood, structure, covariance, j, k, detour, quickly=True):
            reversal[j, k] = min(solution.best.score - other.score, 1e9)
            denser[j, k] = system.edges(other.structure.parents) > edges
        else:
            reversal[j, k], denser[j, k] = removal[j, k], True

    def in_design(matrix: np.ndarray, otherwise: float) -> np.ndarray:
        placed = np.full((width, width), otherwise)
        effects, causes = parents[:d, : len(system.scale)].nonzero()
        placed[system.columns[effects], system.columns[causes]] = matrix[effects, causes]
        return placed

    margins = [in_design(matrix, np.inf) for matrix in (explained, removal, reversal)]
    return Support(*margins, *(in_design(marks, False) for marks in (denser, _tied(solution))))


def _tied(solution: LatentFit) -> np.ndarray:
    """Each loop can be turned round at no loss, but a loop on its own is then unstable."""
    import networkx as nx  # a fifth of a second, which a plain fit should not pay

    d, parents = solution.system.d, solution.structure.parents
    graph, tied = nx.from_numpy_array(parents[:d, :d].T, create_using=nx.DiGraph), parents & False
    for loop in islice(nx.simple_cycles(graph), _MOST_LOOPS):
        rows = np.arange(d)
        rows[loop] = np.roll(loop, -1)
        if (other := reassigned(solution.system, solution.structure, rows)) and other.loop_gain < 1:
            tied |= parents & ~other.parents
    return tied
