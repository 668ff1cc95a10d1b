"""How well each component comes back from other starts, on other stretches of the data.

As in ICASSO (Himberg, Hyvärinen and Esposito 2004), but on halves in place of bootstrap samples. A
half's estimate strays from the whole's about as far as the whole's strays from the truth, at half
the cost, and it repeats no row, which would look like structure to the score.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from otlib._parallel import Workers, progress_bar
from otlib._validation import Columns
from otlib.ica.whitening import fit_whitening, whiten

RELIABLE = 0.9  # a share of variance, so a correlation of 0.95

_SPLITS = 4  # each gives two refits
_STRETCHES = 64  # long enough to hold what rows near in time share, and enough to spread events
_MOST_VALUES = 1 << 22  # in a refit

Separator = Callable[[np.ndarray, np.random.RandomState], np.ndarray]


def reliabilities(
    sources: np.ndarray,
    samples: np.ndarray,
    separate: Separator,
    random: np.random.RandomState,
    workers: Workers,
    verbose: bool,
) -> np.ndarray:
    """The mean squared correlation of each source with its match in the refits.

    Both arrays have a row for each source. `separate` unmixes whitened halves of the `samples`,
    which are the sources after any prefilter. The correlations are those of the `sources`.
    """
    d, covariance = len(sources), _covariance(sources)

    def refit(task: tuple[np.ndarray, int]) -> np.ndarray:
        rows, seed = task
        half = samples[:, rows]
        # A source can be silent throughout a half, and then it does not come back.
        live = np.flatnonzero(half.min(axis=1) < half.max(axis=1))
        if not len(live):
            return np.zeros(d)
        precision = np.full(len(live), np.finfo(half.dtype).eps)
        half, alone = half[live].T, Workers()
        whitening = fit_whitening(Columns(half, [*live], precision), len(live), alone)
        W = np.zeros((len(whitening.forward), d))
        white = whiten(half, whitening, samples.dtype.type, alone)
        W[:, live] = separate(white, np.random.RandomState(seed)) @ whitening.forward
        return _matches(W, covariance)

    halves = [*_halves(samples.shape[1], d, random)]
    tasks = zip(halves, random.randint(2**31 - 1, size=len(halves)), strict=True)
    total = np.zeros(d)
    with progress_bar(verbose, "Reliability", len(halves)) as bar:
        for matches in workers.map(refit, tasks):
            total += matches
            bar.update()
    return total / len(halves)


def _covariance(sources: np.ndarray) -> np.ndarray:
    return np.atleast_2d(np.cov(sources, dtype=sources.dtype)).astype(float)


def _halves(n: int, d: int, random: np.random.RandomState) -> Iterator[np.ndarray]:
    """Each split deals the stretches out to two halves, so that all rows count alike."""
    edges = np.linspace(0, n, min(_STRETCHES, n) + 1).astype(int)
    stretches = [np.arange(*ends) for ends in pairwise(edges)]
    for _ in range(_SPLITS):
        for hand in np.array_split(random.permutation(len(stretches)), 2):
            rows = np.concatenate([stretches[k] for k in hand])
            yield np.sort(random.permutation(rows)[: _MOST_VALUES // d])


def _matches(W: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Each source's squared correlation with the row of W that it is paired with, or 0."""
    shared = W @ covariance
    variances = np.outer(np.vecdot(shared, W), covariance.diagonal())
    squares = np.divide(shared**2, variances, out=np.zeros_like(shared), where=variances > 0)
    refitted, fitted = linear_sum_assignment(squares, maximize=True)
    matches = np.zeros(len(covariance))
    matches[fitted] = squares[refitted, fitted].clip(0, 1)
    return matches
