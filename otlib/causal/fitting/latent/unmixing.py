"""The likelihood of a system whose noises can be seen: they are (I − B)x, with or without loops.

It is that of ICA, log|det(I − B)| plus each noise's own log density. The covariance alone cannot
tell the two slopes of a loop apart, unless its ends have different causes.
"""

import numpy as np
from scipy.linalg import lapack

from otlib._budget import MILLISECOND, spend
from otlib.causal.families.additive import plan_slices
from otlib.causal.fitting.latent.stepwise import ENOUGH, Likelihood, Maximum, cholesky, inverse
from otlib.causal.fitting.latent.system import Structure, System
from otlib.ica.density import Density, rough_densities, sorted_with_blur
from otlib.kernels.density import apply_scores
from otlib.kernels.likelihood import transport_gains

_KNOTS = 6  # with more, chance in the noises' shapes would buy false edges
_MOST_STEPS, _LENGTHS = 10, 0.5 ** np.arange(6)
_RIDGE = 0.5  # the precision of a slope's prior, for a loop of Gaussian noises
_GAUSSIAN = Density(np.array([-1.0, 0, 1]), np.array([-1.0, 0, 1]), 1)


class Unmixing(Likelihood):
    def __init__(self, system: System, loops: bool = False) -> None:
        super().__init__(system, 1, loops)

    def at(self, parents: np.ndarray, point: np.ndarray) -> Structure:
        slopes, d = np.zeros(parents.shape), self.system.d
        slopes[parents] = point
        unmixing = np.eye(d, len(slopes)) - slopes[:d]
        variances = np.vecdot(unmixing @ self.system.covariance, unmixing)
        return Structure(parents, slopes, variances, np.zeros(d))

    def maximise(self, start: Structure) -> Maximum:
        """Each step fits the densities anew, and then moves the slopes by Fisher scoring."""
        self.fits += 1
        parents, point, n = start.parents, start.slopes[start.parents], self.system.n
        edges, density = parents.nonzero(), MILLISECOND / 8 + 60 * self.system.rows.shape[1]
        for left in reversed(range(_MOST_STEPS)):
            spend(self.system.d * density + len(point) ** 2 * (30 + len(point) / 8))
            local = _Local(self.system, self.at(parents, point))
            value, scores = local.value(local.structure)
            gradient = n * local.gradient(scores) - _RIDGE * local.structure.slopes[: self.system.d]
            information = n * local.information(*(end[:, None] for end in edges), *edges)
            lower = _root(information + _RIDGE * np.eye(len(point)))
            step = lapack.dpotrs(lower, gradient[edges], lower=True)[0] if len(point) else point
            if step @ gradient[edges] / 2 < 10 * ENOUGH or not left:
                break
            for length in _LENGTHS / max(np.abs(step).max(), 1):
                if local.value(self.at(parents, point + length * step))[0] > value:
                    point = point + length * step
                    break
            else:
                break
        each = np.indices(gradient.shape)
        return Maximum(
            local.structure,
            value,
            point,
            inverse(lower),
            gradient,
            n * local.information(*each, *each) + _RIDGE,
            lambda effects, causes: (
                n * local.information(effects[:, None], causes[:, None], *edges)
            ),
        )

    def nats(self, maximum: Maximum) -> tuple[float, float]:
        """Score the noises by the transport likelihood, which needs no fitted density."""
        system, structure = self.system, maximum.structure
        gains = transport_gains(system.residuals(structure), plan_slices(system.rows.shape[1]))
        volume = np.linalg.slogdet(np.eye(system.size) - structure.slopes)[1]
        fit = volume - np.log(structure.variances).sum() / 2
        return system.n * fit, system.n * gains[system.measured].sum()


def _root(information: np.ndarray) -> np.ndarray:
    """Far from its best, a loop's likelihood can curve upwards. Steps must still go uphill."""
    try:
        return cholesky(information.copy())
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(information)
        return cholesky(vectors * (np.abs(values) + _RIDGE) @ vectors.T)


class _Local:
    """The likelihood of a row near one structure, with the densities that its noises have."""

    def __init__(self, system: System, structure: Structure) -> None:
        self._system, self.structure, self._mixing = system, structure, structure.mixing
        ordered = sorted_with_blur(self._standardised(structure))
        densities = [
            density if measured and density.information > 1 else _GAUSSIAN
            for density, measured in zip(
                rough_densities(ordered, _KNOTS), system.measured, strict=True
            )
        ]
        pieces = [density.pieces() for density in densities]
        self._pieces, self._bounds = np.vstack(pieces), np.cumsum([0, *map(len, pieces)])

    def value(self, structure: Structure) -> tuple[float, np.ndarray]:
        """Give the log-likelihood, and ψ of each noise."""
        scores = np.empty_like(noises := self._standardised(structure))
        loss = apply_scores(noises, self._pieces, self._bounds, scores) / noises.shape[1]
        volume = np.linalg.slogdet(np.eye(self._system.size) - structure.slopes)[1]
        return volume - np.log(structure.variances).sum() / 2 - loss, scores

    def gradient(self, scores: np.ndarray) -> np.ndarray:
        system, structure, spreads = self._system, self.structure, np.sqrt(self.structure.variances)
        n = scores.shape[1]
        self._sharpness = np.maximum(np.vecdot(scores, scores) / n, 1)
        moments = scores @ system.rows.T / (n * spreads[:, None])
        unmixing = np.eye(system.d, system.size) - structure.slopes[: system.d]
        # Each noise is rescaled as its slopes move, which counts unless the mean of ψ(e)·e is 1.
        rescaling = (1 - np.vecdot(moments, unmixing)) / structure.variances
        moments += rescaling[:, None] * (unmixing @ system.covariance)
        return np.asarray(moments - self._mixing.T[: system.d])

    def information(
        self, j: np.ndarray, k: np.ndarray, j2: np.ndarray, k2: np.ndarray
    ) -> np.ndarray:
        """Cross the slopes of k → j and of k2 → j2."""
        structure, covariance = self.structure, self._system.covariance
        shared = covariance - structure.slopes @ covariance  # of each noise with each node
        variances = structure.variances[j]
        apart = covariance[k, k2] - shared[j, k] * shared[j, k2] / variances
        within = self._sharpness[j] * apart / variances
        return np.where(j == j2, within, self._mixing[k, j2] * self._mixing[k2, j])

    def _standardised(self, structure: Structure) -> np.ndarray:
        noises = self._system.residuals(structure) / np.sqrt(structure.variances)[:, None]
        return np.asarray(noises, np.float32)
