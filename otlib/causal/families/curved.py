"""Curved links: each variable is a sum of smooth functions of its parents, plus noise.

The functions are natural cubic splines, with knots at the cause's quantiles. They go on straight
beyond the outer knots.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import lapack

from otlib.causal.equations import Curve, Equations
from otlib.causal.families.additive import Additive
from otlib.causal.graph import Graph
from otlib.kernels.likelihood import log_likelihood

_TERM_COST = 1.0  # in nats, for each term of a curve beyond its slope
_ROWS_PER_TERM = 2  # a variable takes no more parents than leave this many rows for each term
_RIDGE = 1e-10  # keeps the Gram matrix regular where one cause is nearly a curve of another


@dataclass(frozen=True)
class Bend:
    """unit × (spline(z) − slope × z − level), for z = (x − centre) / scale."""

    spline: CubicSpline
    centre: float = 0.0
    scale: float = 1.0
    slope: float = 0.0
    level: float = 0.0
    unit: float = 1.0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        z = (x - self.centre) / self.scale
        inside = np.clip(z, *self.spline.x[[0, -1]])
        curve = self.spline(inside).T + self.spline(inside, 1).T * (z - inside)
        return self.unit * (curve - self.slope * z - self.level)


@dataclass(frozen=True)
class _Terms:
    """Each variable has a block of uncorrelated terms of unit variance, padded with zeros."""

    values: np.ndarray  # (d, block, n)
    knots: list[np.ndarray]
    heights: list[np.ndarray]  # each term's value at each knot
    gram: np.ndarray  # of all terms
    own: np.ndarray  # (d, block, block): the Gram matrix's diagonal blocks
    covariances: np.ndarray  # (d, all terms): with the variables
    sizes: np.ndarray


class Curved(Additive):
    quick_values = 1 << 23

    def predict(self, effect: int, parents: np.ndarray) -> np.ndarray:
        values = self._terms.values[parents].reshape(-1, self.sample.n)
        return self._solve(effect, parents)[0] @ values

    def fit(self, effect: int, parents: np.ndarray) -> float:
        variance = self._solve(effect, parents)[1]
        return log_likelihood(self.sample.n, variance, 0.0) - self._cost(parents)

    def score(self, effect: int, parents: np.ndarray) -> float:
        return super().score(effect, parents) - self._cost(parents)

    def changes(self, effect: int, parents: np.ndarray) -> np.ndarray:
        terms, (n, d, block) = self._terms, (self.sample.n, *self._terms.own.shape[:2])
        chosen, count = np.repeat(parents, block), np.count_nonzero(parents)
        root = self._inverse_root(chosen)
        shared, own = root @ terms.gram[chosen], root @ terms.covariances[effect, chosen]
        variance = max(1 - own @ own, _RIDGE)
        # What each block would add, or adds now, is a quadratic form in a block-sized matrix.
        vectors = (terms.covariances[effect] - own @ shared).reshape(d, block)
        shared = shared.reshape(-1, d, block).transpose(1, 0, 2)
        matrices = terms.own - shared.transpose(0, 2, 1) @ shared
        blocks = root.reshape(len(root), count, block).transpose(1, 0, 2)
        vectors[parents], matrices[parents] = own @ blocks, blocks.transpose(0, 2, 1) @ blocks
        explained = (vectors * np.linalg.solve(matrices, vectors[..., None])[..., 0]).sum(axis=1)
        signs = np.where(parents, -1, 1)
        ratios = np.maximum(variance - signs * explained, _RIDGE) / variance
        changes = log_likelihood(n, ratios, 0.0) - signs * _TERM_COST * (terms.sizes - 1)
        crowded = ~parents & (_ROWS_PER_TERM * (terms.sizes + terms.sizes @ parents) > n)
        changes[crowded] = changes[effect] = -np.inf
        return changes

    def guess_parents(self, order: np.ndarray) -> np.ndarray:
        """Going backwards from all the earlier curves would cost more than it finds."""
        return np.zeros((len(order), len(order)), bool)

    def equations(self, graph: Graph) -> Equations:
        sample, terms = self.sample, self._terms
        slopes = np.zeros(graph.parents.shape)
        curves: dict[tuple[int, int], Curve] = {}
        for effect, parents in enumerate(graph.parents):
            weights = self._solve(effect, parents)[0].reshape(-1, terms.own.shape[1])
            for cause, own in zip(np.flatnonzero(parents).tolist(), weights, strict=True):
                z, knots = sample.rows[cause], terms.knots[cause]
                spline = _spline(knots, own[: terms.sizes[cause]] @ terms.heights[cause])
                slope = slopes[effect, cause] = spline(z.clip(knots[0], knots[-1]), 1).mean()
                units = sample.mean[cause], sample.scale[cause]
                level = Bend(spline)(z).mean()
                curves[effect, cause] = Bend(spline, *units, slope, level, sample.scale[effect])
        return replace(Equations.from_standardized(sample, graph, slopes), curves=curves)

    def _cost(self, parents: np.ndarray) -> float:
        """A required edge aside, too many terms for the rows are never worth it."""
        sizes = self._terms.sizes[parents]
        excess = max(0, _ROWS_PER_TERM * sizes.sum() - self.sample.n) * (len(sizes) > 1)
        return _TERM_COST * (sizes - 1).sum() + 1e3 * self.sample.n * excess

    def _inverse_root(self, chosen: np.ndarray) -> np.ndarray:
        """The inverse of the Cholesky factor of some terms' Gram matrix."""
        if not chosen.any():
            return np.zeros((0, 0))
        lower = lapack.dpotrf(self._terms.gram[chosen][:, chosen], lower=True, clean=True)[0]
        return lapack.dtrtri(lower, lower=True)[0]

    def _solve(self, effect: int, parents: np.ndarray) -> tuple[np.ndarray, float]:
        """The weights of the parents' terms, and the residual variance."""
        chosen = np.repeat(parents, self._terms.own.shape[1])
        root = self._inverse_root(chosen)
        own = root @ self._terms.covariances[effect, chosen]
        return own @ root, max(1 - own @ own, _RIDGE)

    @cached_property
    def _terms(self) -> _Terms:
        rows, n, d = self.sample.rows, self.sample.n, self.sample.d
        block = int(np.clip(round(1.1 * n**0.25), 2, 9))
        levels = np.linspace(0, 1, 2 * block + 3)[1::2].clip(0.05, 0.95)
        levels[[0, -1]] = 0.025, 0.975
        values, knots, heights = np.zeros((d, block, n)), [], []
        for j, row in enumerate(rows):
            own = np.unique(np.quantile(row, levels, method="nearest").round(9))
            knots.append(own if len(own) > 1 else np.array([row.min(), row.max()]))
            basis = Bend(_spline(knots[j], np.eye(len(knots[j]))[:, 1:]))(row)
            basis -= basis.mean(axis=1, keepdims=True)
            whitening = np.linalg.inv(np.linalg.cholesky(basis @ basis.T / n))
            values[j, : len(basis)] = whitening @ basis
            heights.append(np.pad(whitening, ((0, 0), (1, 0))))
        flat = values.reshape(-1, n)
        gram = flat @ flat.T / n
        np.fill_diagonal(gram, 1 + _RIDGE)
        own = np.einsum("jajb->jab", gram.reshape(d, block, d, block))
        sizes = np.array([len(own) - 1 for own in knots])
        return _Terms(values, knots, heights, gram, own, rows @ flat.T / n, sizes)


def _spline(knots: np.ndarray, heights: np.ndarray) -> CubicSpline:
    return CubicSpline(knots, heights, bc_type="natural")
