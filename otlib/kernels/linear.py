"""The linear family, as the compiled local search calls it."""

from typing import Any, NamedTuple

import numpy as np

from otlib.kernels.jit import inner, lean_kernel
from otlib.kernels.likelihood import Shape, log_likelihood, quick_gain
from otlib.kernels.memo import Memo, key_of, recall, remember
from otlib.kernels.stepwise import LEAST_VARIANCE, Sweep, mark_wanted, select_parents

_HOPELESS = -1e15


class LinearChooser(NamedTuple):
    causes: np.ndarray  # standardised, a row for each variable
    effects: np.ndarray  # the same, with ties spread
    gram: np.ndarray
    shape: Shape
    memo: Memo
    sweep: Sweep
    known: np.ndarray  # scratch space for a fit and a score


@lean_kernel
def choose_linear(chooser: LinearChooser, effect: int, offer: Any, price: float) -> Any:
    """What `moves.choose` calls."""
    n, sweep = chooser.causes.shape[1], chooser.sweep
    ratio = np.exp(2 * price / n)
    count = select_parents(chooser.gram, sweep, effect, offer.optional, ratio, offer.parents)
    mark_wanted(sweep, ratio, offer.wanted)

    known, key = chooser.known, key_of(chooser.memo, effect, offer.parents)
    if not recall(chooser.memo, key, known):
        known[0], known[1] = _score(chooser, effect, offer.parents, count)
        remember(chooser.memo, key, known)
    return known[0] - price * count, known[1] - price * count


@inner
def _score(
    chooser: LinearChooser, effect: int, parents: np.ndarray, count: int
) -> tuple[float, float]:
    """The fit and the score, from scratch: so to the last bit they depend on the parents alone."""
    members, size = np.empty(count + 1, np.int64), 0
    for k in range(len(parents)):
        members[size] = k
        size += parents[k]
    members[count] = effect
    slopes, variance = _regress(chooser.gram, members)
    n, effect_row = chooser.causes.shape[1], chooser.effects[effect]
    residual = np.empty(n)
    for i in range(n):
        residual[i] = effect_row[i]
    for s in range(count):
        slope, cause = slopes[s], chooser.causes[members[s]]
        for i in range(n):
            residual[i] -= slope * cause[i]
    gain, spread = quick_gain(residual, chooser.shape)
    if not 0 < spread < np.inf:  # the Gram matrix has run out of digits
        return _HOPELESS, _HOPELESS
    return log_likelihood(n, variance, 0.0), log_likelihood(n, spread, gain)


@inner
def _regress(gram: np.ndarray, members: np.ndarray) -> tuple[np.ndarray, float]:
    """The slopes of the last member on the others, and its residual variance, by Cholesky."""
    size = len(members)
    lower = np.empty((size, size))
    for a in range(size):
        for b in range(a + 1):
            rest = gram[members[a], members[b]]
            for c in range(b):
                rest -= lower[a, c] * lower[b, c]
            lower[a, b] = rest / lower[b, b] if b < a else np.sqrt(max(rest, LEAST_VARIANCE))
    slopes = lower[size - 1]
    for a in range(size - 2, -1, -1):
        slopes[a] /= lower[a, a]
        for b in range(a):
            slopes[b] -= slopes[a] * lower[a, b]
    return slopes, lower[size - 1, size - 1] ** 2
