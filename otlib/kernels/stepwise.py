"""Stepwise choice of one variable's parents by penalised least squares.

Entering and leaving are one operation, the sweep operator. Only the rows of the swept Gram matrix
that belong to the parents and the target are kept, so a step costs (parents × variables).
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.jit import inner

_LEAST_VARIANCE = 1e-15  # of a standardised column: below it, a Gram matrix holds only rounding


class Sweep(NamedTuple):
    """Scratch space. After a selection, rows[parent, target] is that parent's coefficient."""

    rows: np.ndarray
    diagonal: np.ndarray
    pivot_row: np.ndarray


def new_sweep(d: int) -> Sweep:
    return Sweep(np.empty((d, d)), np.empty(d), np.empty(d))


@inner
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """A plain loop, which compiles many times faster than a slice assignment."""
    for i in range(len(source)):
        target[i] = source[i]


@inner
def _toggle(gram: np.ndarray, sweep: Sweep, target: int, parents: np.ndarray, k: int) -> None:
    rows, diagonal, pivot_row = sweep
    d = len(gram)
    leaving = parents[k]
    copy_into(pivot_row, rows[k] if leaving else gram[k])
    if not leaving:
        for a in range(d):
            if parents[a]:
                weight = gram[k, a]
                for c in range(d):
                    pivot_row[c] -= weight * rows[a, c]
        for a in range(d):
            if parents[a]:
                pivot_row[a] = rows[a, k]
    pivot = diagonal[k] if leaving else max(diagonal[k], _LEAST_VARIANCE)
    factor = (-1 if leaving else 1) / pivot
    parents[k] = False
    for a in range(d):
        if parents[a] or a == target:
            weight = pivot_row[a] / pivot
            for c in range(d):
                rows[a, c] -= weight * pivot_row[c]
            rows[a, k] = pivot_row[a] * factor
    inverse = 1 / pivot
    for c in range(d):
        diagonal[c] -= pivot_row[c] * pivot_row[c] * inverse
        rows[k, c] = pivot_row[c] * factor
    diagonal[k] = rows[k, k] = -inverse
    parents[k] = not leaving


@inner
def _best_exchange(
    sweep: Sweep, target: int, parents: np.ndarray, optional: np.ndarray
) -> tuple[int, int]:
    """The parent and the outsider whose exchange lowers the residual variance most, or -1."""
    rows, diagonal, _ = sweep
    best, leaving, entering = diagonal[target] * (1 - 1e-9), -1, -1
    for a in range(len(parents)):
        if parents[a] and optional[a]:
            inverse = 1 / diagonal[a]
            without = diagonal[target] - rows[a, target] ** 2 * inverse
            for c in range(len(parents)):
                if optional[c] and not parents[c]:
                    covariance = rows[target, c] - rows[a, target] * rows[a, c] * inverse
                    spread = diagonal[c] - rows[a, c] ** 2 * inverse
                    if covariance**2 > (without - best) * spread and spread > _LEAST_VARIANCE:
                        best, leaving, entering = without - covariance**2 / spread, a, c
    return leaving, entering


@inner
def select_parents(
    gram: np.ndarray,
    sweep: Sweep,
    target: int,
    optional: np.ndarray,
    price: float,
    parents: np.ndarray,
    wanted: np.ndarray,
) -> float:
    """Add, drop and exchange `optional` parents while log(variance) + price·count falls.

    Returns that cost. `wanted` marks the variables, optional or not, whose entry would lower it.
    """
    rows, diagonal, _ = sweep
    d = len(gram)
    copy_into(rows[target], gram[target])
    diagonal[:] = 1
    copy_into(wanted, parents)
    parents[:] = False
    for k in range(d):
        if wanted[k]:
            _toggle(gram, sweep, target, parents, k)
    ratio = np.exp(price)
    for _ in range(4 * d):  # rounding could make the steps cycle
        best, chosen, exchanged = diagonal[target] * (1 - 1e-12), -1, -1
        for k in range(d):
            variance = diagonal[target] - rows[target, k] ** 2 / diagonal[k]
            variance = variance / ratio if parents[k] else variance * ratio
            enters = not parents[k] and diagonal[k] > _LEAST_VARIANCE
            wanted[k] = enters and variance < diagonal[target]
            if optional[k] and (parents[k] or enters) and 0 < variance < best:
                best, chosen = variance, k
        if chosen < 0:
            chosen, exchanged = _best_exchange(sweep, target, parents, optional)
        if chosen < 0:
            break
        _toggle(gram, sweep, target, parents, chosen)
        if exchanged >= 0:
            _toggle(gram, sweep, target, parents, exchanged)
    cost = np.log(max(diagonal[target], _LEAST_VARIANCE))
    for k in range(d):
        cost += price * parents[k]
    return cost
