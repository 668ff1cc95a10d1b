"""Each source's own density, as a score function ψ = −(log p)′ that is straight between knots.

Score matching minimises E[ψ² − 2ψ′], which is quadratic in ψ's heights at the knots and needs
no normalising constant.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from otlib.kernels.density import interval_moments

_KNOT_COUNTS = (4, 6, 8, 12, 16, 24, 32)
_ROWS_PER_KNOT = 15
_CAUTION = 2  # times Takeuchi's penalty: the sources were themselves fitted to these rows
_TEMPERATURE = 3  # of the weights with which the fits are averaged
_BLUR = 0.2  # in errors of 1/√n. Ties, as in silence, would give an endless likelihood
_IMAGINED_ROWS = 0.1
_OVERLAP = 8


class Density(NamedTuple):
    knots: np.ndarray
    heights: np.ndarray
    information: float  # E[ψ²] less its optimism: 1 for a Gaussian, and more for all else

    @property
    def is_peaked(self) -> bool:
        """Whether ψ is steeper around the mean than a Gaussian's."""
        return bool(np.diff(np.interp([-0.5, 0.5], self.knots, self.heights))[0] > 1)

    def pieces(self) -> np.ndarray:
        """As `apply_scores` takes them. Beyond the ends ψ goes straight on, but never back."""
        knots, heights, centre = self.knots, self.heights, len(self.knots) // 2
        widths, slopes = np.full((2, len(knots) + 1), np.inf)
        widths[1:-1] = knots[1:] - knots[:-1]
        slopes[1:-1] = (heights[1:] - heights[:-1]) / widths[1:-1]
        slopes[0], slopes[-1], zeros = max(slopes[1], 0), max(slopes[-2], 0), np.zeros(len(knots))
        right = np.array([knots, zeros, widths[1:], heights, slopes[1:]]).T[centre:]
        left = np.array([knots, -widths[:-1], zeros, heights, slopes[:-1]]).T[: centre + 1]
        return np.ascontiguousarray(np.concatenate([right, left]), np.float32)


def sorted_with_blur(sources: np.ndarray) -> np.ndarray:
    """Overwrites the sources, which have unit variance."""
    n = sources.shape[1]
    sources += np.random.default_rng(0).standard_normal(n, np.float32) * np.float32(_BLUR / n**0.5)
    sources.sort()
    return sources


def fit_densities(ordered: np.ndarray) -> list[Density]:
    """For each sorted row, a mean of fits with few and many knots. The best alone is noisier."""
    n = ordered.shape[1]
    counts = [count for count in _KNOT_COUNTS if count * _ROWS_PER_KNOT <= n] or _KNOT_COUNTS[:1]
    fits = [_match_scores(ordered, _knots(ordered, count)) for count in counts]
    return list(map(_averaged, zip(*fits, strict=True), _knots(ordered, _KNOT_COUNTS[-1])))


def rough_densities(ordered: np.ndarray, count: int) -> list[Density]:
    """For each sorted row, one fit with so many knots."""
    return _match_scores(ordered, _knots(ordered, count))


def entropies(ordered: np.ndarray) -> np.ndarray:
    """Of each sorted row, less a constant, from the spacings of its values."""
    spaced = ordered[:, :: max(int(ordered.shape[1] ** 0.5) // _OVERLAP, 1)]
    spacings = (spaced[:, _OVERLAP:] - spaced[:, :-_OVERLAP]).astype(float)
    return np.log(spacings + 1e-9).mean(axis=1)


def _averaged(fits: tuple[Density, ...], knots: np.ndarray) -> Density:
    information = np.array([fit.information for fit in fits])
    best = max(information.max(), 1)
    heights = [np.interp(knots, fit.knots, fit.heights) for fit in fits]
    return Density(knots, softmax(information / best / _TEMPERATURE) @ heights, best)


def _knots(ordered: np.ndarray, count: int) -> np.ndarray:
    """At quantiles that are even on the Gaussian scale, from the least value to the greatest."""
    n = ordered.shape[1]
    ranks = (n * ndtr(np.linspace(1, -1, count) * ndtri(0.5 / n))).astype(int)
    gaps = 0.1 / n * np.arange(count)  # in few rows, two quantiles can be one value
    return np.maximum.accumulate(ordered[:, ranks] - gaps, axis=1) + gaps


def _match_scores(ordered: np.ndarray, knots: np.ndarray) -> list[Density]:
    n, widths = ordered.shape[1], np.diff(knots)
    moments = interval_moments(ordered, knots) / n
    products = moments[..., np.add.outer(range(3), range(3))]  # of 1, t and t² with each other

    # In an interval, the hats of its two knots are 1 − t and t, with slopes ∓1/width.
    hats, signs = np.array([[1.0, -1, 0], [0, 1, 0]]), np.array([-1, 1])
    # Imagined rows keep a steep ψ in a narrow interval from spilling over a wide one beside it.
    beside = np.pad(widths, ((0, 0), (1, 1)), "edge")
    imagined = _IMAGINED_ROWS * (widths / np.minimum(beside[:, :-2], beside[:, 2:])) ** 2 / n
    gram = _assembled(hats @ products @ hats.T + imagined[..., None, None] * (1 + np.eye(2)) / 6)
    shares = np.pad(moments[..., 0] / widths, ((0, 0), (1, 1)))
    mean_slopes = -np.diff(shares)
    inverse = np.linalg.inv(gram)
    heights = np.einsum("jab,jb->ja", inverse, mean_slopes)

    # A row's term in the estimating equation is hat·ψ − hat′, a quadratic in t.
    terms = heights[:, :-1, None, None] * hats
    terms += np.diff(heights)[..., None, None] * np.roll(hats, 1, axis=1)
    terms[..., 0] -= signs / widths[..., None]
    optimism = 2 * np.sum(inverse * _assembled(terms @ products @ terms.mT), axis=(1, 2)) / n
    information = np.vecdot(heights, mean_slopes) - _CAUTION * optimism
    return list(map(Density, knots, heights, information))


def _assembled(blocks: np.ndarray) -> np.ndarray:
    """The tridiagonal matrices that a 2 × 2 block for each interval adds up to."""
    count, k = blocks.shape[1] + 1, np.arange(blocks.shape[1])
    matrices = np.zeros((len(blocks), count, count))
    for a, b in np.ndindex(2, 2):
        matrices[:, k + a, k + b] += blocks[..., a, b]
    return matrices
