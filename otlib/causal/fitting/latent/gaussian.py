"""The score of a system with measurement noise or hidden factors, whose noises cannot be seen.

The covariance gives the slopes and the edges. The shapes of the noises' best estimates add a gain
that tells directions, as the shapes of the residuals do in the plain search.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtr, ndtri

from otlib.causal.fitting.latent.stepwise import ENOUGH, Likelihood, Maximum, cholesky, inverse
from otlib.causal.fitting.latent.system import Structure, System
from otlib.kernels import covariance

_MOST_STEPS, _LENGTHS = 40, 0.5 ** np.arange(8)
_SLICES = 24
_SHRINKAGE = 0.02  # of the estimates' correlations, which can be near 1
# The columns' log shares of measurement noise lie around a common one, which is hardly known.
_USUAL_ERROR, _COMMON_VARIANCE = -3.9, 9.0


class CovarianceLikelihood(Likelihood):
    """`shape_weight` is on the gain. With an `error_spread`, the columns have measurement noise."""

    def __init__(
        self,
        system: System,
        *,
        weight: float,
        slope_variance: float,
        shape_weight: float,
        error_spread: float = 0.0,
        n_factors: int = 0,
        loops: bool = False,
    ) -> None:
        super().__init__(system, weight, loops)
        self.shape_weight = shape_weight
        noisy = np.flatnonzero(system.measured & bool(error_spread))
        prior = error_spread**2 * np.eye(len(noisy)) + _COMMON_VARIANCE
        sizes = system.n, system.d, system.size + n_factors
        self.problem = covariance.Problem(
            system.covariance, *sizes, noisy, 1 / slope_variance, _USUAL_ERROR, np.linalg.inv(prior)
        )
        # Only the effects are scored, so that systems with other given causes compare.
        given = system.covariance[system.d :, system.d :]
        self._given = -system.n * (np.linalg.slogdet(given)[1] + len(given)) / 2

    def point(self, structure: Structure) -> np.ndarray:
        variances = np.concatenate([structure.variances, structure.errors[self.problem.noisy]])
        return np.concatenate([structure.slopes[structure.parents], np.log(variances)])

    def at(self, parents: np.ndarray, point: np.ndarray) -> Structure:
        d, edges = self.system.d, np.count_nonzero(parents)
        slopes, errors, variances = np.zeros(parents.shape), np.zeros(d), np.exp(point[edges:])
        slopes[parents], errors[self.problem.noisy] = point[:edges], variances[d:]
        return Structure(parents, slopes, variances[:d], errors)

    def maximise(self, start: Structure) -> Maximum:
        self.fits += 1
        problem, edges, nodes = self.problem, np.array(start.parents.nonzero()), len(start.parents)
        point = self.point(start)
        value, V, K = covariance.evaluate(problem, edges, point)
        for left in reversed(range(_MOST_STEPS)):
            gradient, information, R, M = covariance.derivatives(problem, edges, point, V, K)
            lower = cholesky(information)
            step = lapack.dpotrs(lower, gradient, lower=True)[0]
            if step @ gradient / 2 < ENOUGH or not left:
                break
            for length in _LENGTHS / max(np.abs(step).max(), 1):
                reached = covariance.evaluate(problem, edges, point + length * step)
                if reached[0] > value:
                    point, (value, V, K) = point + length * step, reached
                    break
            else:
                break

        def crossed(effects: np.ndarray, causes: np.ndarray) -> np.ndarray:
            columns, sizes = covariance.directions(problem, edges, point)
            slopes = np.array([effects, nodes + causes])
            return covariance.information(M, slopes, columns) * (problem.n * sizes)

        slopes, squares = (slice(nodes), slice(nodes, 2 * nodes)), M.diagonal()
        curvature = np.outer(squares[slopes[0]], squares[slopes[1]]) + M[slopes] ** 2
        return Maximum(
            self.at(start.parents, point),
            value,
            point,
            inverse(lower),
            problem.n * R[slopes],
            problem.n * curvature + problem.slope_precision,
            crossed,
        )

    def nats(self, maximum: Maximum) -> tuple[float, float]:
        shapes = self.shape_weight * self.system.n * self.gain(maximum.structure)
        return maximum.value - self._given, shapes

    def gain(self, structure: Structure) -> float:
        """Sum the estimated noises' W2² from the Gaussian, and count once what two of them share.

        Two estimates with the correlation c share c³ of their skew and c⁴ of their tails.
        """
        filters, correlations = noise_filters(self.system, structure)
        kept, (starts, targets, roots) = np.flatnonzero(self.system.measured), self._slices
        noises = filters[kept] @ self.system.rows
        noises /= np.sqrt(np.vecdot(noises, noises) / noises.shape[1])[:, None]
        noises = noises.astype(np.float32)
        noises.sort()
        means = np.add.reduceat(noises, starts, axis=1, dtype=float) / (roots**2 * noises.shape[1])
        distances, gain = (means - targets) * roots, 0.0
        for power, sign in (3, 1), (4, -1):
            part = (distances + sign * distances[:, ::-1]) / 2
            shared = (1 - _SHRINKAGE) * correlations[kept[:, None], kept] ** power
            np.fill_diagonal(shared, 1)
            gain += np.vdot(part, np.linalg.solve(shared, part))
        return gain

    @cached_property
    def _slices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the first ranks of slices that mirror each other, their Gaussian means and √mass."""
        n = self.system.rows.shape[1]
        lower = (n * ndtr(np.linspace(ndtri(0.5 / n), 0, _SLICES // 2 + 1))).astype(int)
        ranks = np.unique([lower, n - lower])
        heights = np.exp(-(ndtri(ranks / n) ** 2) / 2) / np.sqrt(2 * np.pi)
        shares = np.diff(ranks) / n
        return ranks[:-1], -np.diff(heights) / shares, np.sqrt(shares)


def true_covariance(system: System, structure: Structure) -> np.ndarray:
    """Give the covariance of all nodes and factors, without measurement noise."""
    d, size, mixing = system.d, system.size, structure.mixing
    shocks = np.eye(len(mixing))
    shocks[d:size, d:size] = system.covariance[d:, d:]
    shocks[range(d), range(d)] = structure.variances
    return np.asarray(mixing @ shocks @ mixing.T)


def noise_filters(system: System, structure: Structure) -> tuple[np.ndarray, np.ndarray]:
    """Give the weights that best estimate each node's noise, and the estimates' correlations."""
    d, size = system.d, system.size
    implied, mixing = true_covariance(system, structure)[:size, :size], structure.mixing[:size]
    implied[range(d), range(d)] += structure.errors
    filters = np.linalg.solve(implied, mixing).T
    spreads = np.sqrt((shared := filters @ mixing).diagonal())
    return filters, shared / spreads / spreads[:, None]
