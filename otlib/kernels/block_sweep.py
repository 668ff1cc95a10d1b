"""What a least-squares fit would gain as a block of terms joins or leaves: the sweep operator.

The members' terms are swept in once. Sweeping one block out again then costs a row for each of its
terms, where a fit without it would cost a row for each of all the others'.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.blocks import RIDGE, Terms, cholesky, forward, members_of
from otlib.kernels.jit import inner


class Swept(NamedTuple):
    """A column for each term, and then one more for each of the parents' terms.

    The first kind holds what is left of a term. The second holds, negated, the terms' weights and
    the inverse of their Gram matrix.
    """

    rows: np.ndarray  # the covariances with what was new in each term; then room for one block
    left: np.ndarray  # the covariances with the effect
    band: np.ndarray  # [o, t]: the covariance of columns t and t − o, as far as a block reaches
    explained: float


@inner
def sweep_in(terms: Terms, covariances: np.ndarray, parents: np.ndarray) -> Swept:
    members, (_, gram, starts), reach = members_of(terms, parents), terms, 1
    for k in range(len(parents)):
        reach = max(reach, starts[k + 1] - starts[k])
    count, width, explained = len(members), len(gram), 0.0
    space = np.zeros((count + 2 * reach + 1, width + count))
    rows, left, band = space[: count + reach], space[count + reach], space[count + reach + 1 :]
    for t in range(width):
        left[t] = covariances[t]
        for o in range(min(reach, t + 1)):
            band[o, t] = gram[t, t - o]
    for a in range(count):
        row, source = rows[a], gram[members[a]]
        row[width + a] = 1.0
        for t in range(width):
            row[t] = source[t]
        explained += _pivot(rows, left, band, a, members[a])
    return Swept(rows, left, band, explained)


@inner
def sweep_out(terms: Terms, swept: Swept, parents: np.ndarray, leaving: int) -> Swept:
    """Do without one parent. `swept` stays valid; the result, until the next call."""
    rows, left, band, explained = swept.rows, swept.left.copy(), swept.band.copy(), swept.explained
    count, column, starts = len(rows) - len(band), len(terms.gram), terms.starts
    for k in range(leaving):
        column += parents[k] * (starts[k + 1] - starts[k])
    for a in range(starts[leaving + 1] - starts[leaving]):
        row = rows[count + a]
        for t in range(len(row)):
            row[t] = 0.0
        explained += _pivot(rows, left, band, count + a, column + a)
    return Swept(rows, left, band, explained)


@inner
def explained_changes(terms: Terms, swept: Swept, parents: np.ndarray, changes: np.ndarray) -> None:
    """Write the change in the explained variance as each variable joins or leaves.

    `parents` are those that were swept in. The entry of one that was swept out means nothing.
    """
    starts, place, left, band = terms.starts, len(terms.gram), swept.left, swept.band
    space = np.empty(len(band) * (len(band) + 1))
    for k in range(len(parents)):
        first, size, sign = starts[k], starts[k + 1] - starts[k], 1.0
        if parents[k]:
            first, place, sign = place, place + size, -1.0
        if size == 1:
            changes[k] = sign * left[first] ** 2 / max(sign * band[0, first], RIDGE)
            continue
        vector, matrix = space[:size], space[size : size + size * size].reshape((size, size))
        for a in range(size):
            vector[a] = left[first + a]
            for b in range(a + 1):
                matrix[a, b] = sign * band[a - b, first + a]
        cholesky(matrix)
        changes[k] = sign * forward(matrix, vector)


@inner
def _pivot(rows: np.ndarray, left: np.ndarray, band: np.ndarray, a: int, column: int) -> float:
    """Sweep on a column, whose plain covariances are in row a. Returns what that explains."""
    row, count = rows[a], len(rows) - len(band)
    for b in range(a):
        earlier, weight = rows[b], rows[b, column] if b < count else -rows[b, column]
        for t in range(len(row)):
            row[t] -= weight * earlier[t]
    sign = 1.0 if a < count else -1.0
    scale = 1 / np.sqrt(max(sign * band[0, column], RIDGE))
    scaled = left[column] * scale
    for t in range(len(row)):
        row[t] *= scale
        left[t] -= sign * scaled * row[t]
    for o in range(len(band)):
        covariances, later = band[o][o:], row[o:]
        for t in range(len(later)):
            covariances[t] -= sign * later[t] * row[t]
    return sign * scaled * scaled
