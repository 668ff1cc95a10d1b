"""How well each component comes back from other starts, on other stretches of the data.

As in ICASSO (Himberg, Hyvärinen and Esposito 2004), but on halves in place of bootstrap samples. A
half's estimate strays from the whole's about as far as the whole's strays from the truth, at half
the cost. A half is made of stretches, since rows near in time are alike.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from otlib._parallel import Workers, progress_bar
from otlib._validation import Columns, DegenerateColumnsError, is_constant
from otlib.ica.glitches import without_rows
from otlib.ica.whitening import Whitening, fit_whitening

RELIABLE = 0.9  # a squared correlation, so a correlation of 0.95

_STRETCHES = 64
_ROWS_PER_TAP = 4  # in a stretch at least, since a prefilter loses the first rows of each
# The two halves of a split cost about one fit, so small data can have more splits than large.
_FEWEST_SPLITS, _MOST_SPLITS, _VALUES_IN_SPLITS = 2, 8, 4_000_000
_REFITS_PER_SLIP = 12  # one refit in so many may end in a poor optimum, and does not count
_MOST_VALUES = 1 << 23  # in a refit

# It takes a whitening, the rows to omit and a seed, and unmixes the whitened data.
Refit = Callable[[Whitening, np.ndarray, int], np.ndarray]


def reliabilities(
    columns: Columns,
    unmixing: np.ndarray,
    refit: Refit,
    workers: Workers,
    *,
    glitches: np.ndarray,
    prefilter: int,
    random: np.random.RandomState,
    verbose: bool,
) -> np.ndarray:
    """The mean squared correlation of each source with its match in the refits."""
    (n, width), d = columns.values.shape, len(unmixing)
    # Times this root of the covariance, rows of an unmixing have their sources' inner products.
    root = fit_whitening(without_rows(columns, glitches), width, workers).backward

    def matches(omitted: np.ndarray) -> np.ndarray:
        if np.sum(np.convolve(omitted, np.ones(prefilter + 1, bool), "valid") == 0) <= d:
            return np.zeros(d)
        try:
            whitening = _whitening(without_rows(columns, omitted), d, workers)
            W = refit(whitening, omitted, random.randint(2**31 - 1)) @ whitening.forward
        except DegenerateColumnsError:  # nothing varies in these stretches, so nothing comes back
            return np.zeros(d)
        return _squared_matches(unmixing @ root, W @ root)

    splits = int(np.clip(_VALUES_IN_SPLITS // (n * d), _FEWEST_SPLITS, _MOST_SPLITS))
    refits = []
    with progress_bar(verbose, "Reliability", 2 * splits) as bar:
        for _ in range(splits):
            for omitted in _halves(n, d, prefilter, random):
                refits.append(matches(omitted | glitches))
                bar.update()
    return np.sort(refits, axis=0)[len(refits) // _REFITS_PER_SLIP :].mean(axis=0)


def _squared_matches(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Pair the rows one to one. Each of the first gets its squared cosine with its match, or 0."""
    products = (first @ second.T) ** 2
    lengths = np.outer(np.vecdot(first, first), np.vecdot(second, second))
    squares = np.divide(products, lengths, out=np.zeros_like(products), where=lengths > 0)
    paired, partners = linear_sum_assignment(squares, maximize=True)
    matches = np.zeros(len(first))
    matches[paired] = np.minimum(squares[paired, partners], 1)
    return matches


def _halves(n: int, d: int, prefilter: int, random: np.random.RandomState) -> Iterator[np.ndarray]:
    """Deal the stretches out to two halves, and give the rows that each omits."""
    count = int(np.clip(n // (_ROWS_PER_TAP * (prefilter + 1)), 2, _STRETCHES))
    edges = np.linspace(0, n, count + 1).astype(int)
    for half in np.array_split(random.permutation(count), 2):
        omitted, longest = np.ones(n, bool), _MOST_VALUES // (d * len(half))
        for k in half:
            length = min(edges[k + 1] - edges[k], longest)
            start = random.randint(edges[k], edges[k + 1] - length + 1)
            omitted[start : start + length] = False
        yield omitted


def _whitening(columns: Columns, d: int, workers: Workers) -> Whitening:
    """A channel that is silent in these rows gets no weight."""
    X = columns.values
    live = ~is_constant(X.min(axis=0), X.max(axis=0))
    if live.all() or not live.any():
        return fit_whitening(columns, d, workers)
    varying = replace(columns, values=X[:, live], precision=columns.precision[live])
    mean, forward, backward = fit_whitening(varying, d, workers)
    spread = np.eye(len(live))[live]
    return Whitening(mean @ spread, forward @ spread, spread.T @ backward)
