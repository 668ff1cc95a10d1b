"""Stepwise choice of one variable's parents by penalised least squares.

Entering and leaving are one operation, the sweep operator. Only the rows of the swept Gram matrix
that belong to the target and its parents are kept, so a step costs (parents × variables).
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.jit import as_variable, lean
from otlib.kernels.likelihood import TIE

LEAST_VARIANCE = 1e-15  # of a standardised column: below it, a Gram matrix holds only rounding


class Sweep(NamedTuple):
    """Scratch space. Row 0 belongs to the target, and row s to the parent `members[s]`."""

    rows: np.ndarray
    members: np.ndarray
    diagonal: np.ndarray
    free: np.ndarray  # the optional variables that are not parents
    most: int  # no variable is added to so many parents


def new_sweep(d: int, most: int) -> Sweep:
    members = np.empty(d + 1, np.int64)
    return Sweep(np.empty((d + 1, d)), members, np.empty(d), np.empty(d, bool), most)


@lean
def _pivot(sweep: Sweep, last: int, sign: float) -> None:
    """Sweep on the variable of the last row: +1 brings it in, and −1 takes it out."""
    rows, members, diagonal, _, _ = sweep
    k, row = members[last], rows[last]
    inverse = 1 / (max(diagonal[k], LEAST_VARIANCE) if sign > 0 else diagonal[k])
    for s in range(last):
        other, weight = rows[s], row[members[s]] * inverse
        for c in range(len(row)):
            other[c] -= weight * row[c]
        other[k] = sign * weight
    for c in range(len(row)):
        diagonal[c] -= row[c] * row[c] * inverse
        row[c] *= inverse
    diagonal[k] = row[k] = -inverse


@lean
def _enter(gram: np.ndarray, sweep: Sweep, count: int, k: int) -> int:
    rows, members, _, _, _ = sweep
    row, source = rows[count + 1], gram[k]
    for c in range(len(row)):
        row[c] = source[c]
    for s in range(1, count + 1):
        other, weight = rows[s], source[members[s]]
        for c in range(len(row)):
            row[c] -= weight * other[c]
    for s in range(1, count + 1):
        row[members[s]] = rows[s, k]
    members[count + 1] = k
    _pivot(sweep, count + 1, 1.0)
    return count + 1


@lean
def _leave(sweep: Sweep, count: int, slot: int) -> int:
    rows, members, _, _, _ = sweep
    row, last = rows[slot], rows[count]
    for c in range(len(row)):
        row[c], last[c] = last[c], row[c]
    members[slot], members[count] = members[count], members[slot]
    _pivot(sweep, count, -1.0)
    return count - 1


@lean
def _best_entrant(sweep: Sweep, slot: int, least: float) -> tuple[int, float]:
    """The free variable that would explain most, if more than `least`, and how much.

    With a slot other than 0, as if that parent had left.
    """
    rows, members, diagonal, free, _ = sweep
    target, row = rows[0], rows[slot]
    inverse = 1 / diagonal[members[slot]] if slot else 0.0
    weight, hits = row[members[0]] * inverse, np.int32(0)
    # Usually nothing qualifies, and counting vectorises where finding a maximum does not.
    for c in range(len(row)):
        covariance, spread = target[c] - weight * row[c], diagonal[c] - inverse * row[c] * row[c]
        hits += np.int32(free[c] & (covariance * covariance > least * spread))
    best = -1
    for c in range(len(row) if hits else 0):
        covariance, spread = target[c] - weight * row[c], diagonal[c] - inverse * row[c] * row[c]
        if free[c] & (covariance * covariance > least * spread) & (spread > LEAST_VARIANCE):
            best, least = c, covariance * covariance / spread
    return best, least


@lean
def _best_step(sweep: Sweep, count: int, optional: np.ndarray, ratio: float) -> tuple[int, int]:
    """The slot that should leave, or 0, and the variable that should enter, or −1."""
    rows, members, diagonal, _, _ = sweep
    target = members[0]
    variance = diagonal[target]
    best, leaving = variance * (1 - 1e-12), 0
    for slot in range(1, count + 1):
        without = variance - rows[slot, target] ** 2 / diagonal[members[slot]]
        if optional[members[slot]] and 0 < without < best * ratio:
            best, leaving = without / ratio, slot
    entering, explained = _best_entrant(sweep, as_variable(0), variance - best / ratio)
    if entering >= 0 and explained < variance and count < sweep.most:
        return 0, entering
    if leaving:
        return leaving, -1
    best, entering = variance * (1 - TIE), -1
    for slot in range(1, count + 1):
        if optional[members[slot]]:
            without = variance - rows[slot, target] ** 2 / diagonal[members[slot]]
            other, explained = _best_entrant(sweep, slot, without - best)
            if other >= 0 and explained < without:
                best, leaving, entering = without - explained, slot, other
    return leaving, entering


@lean
def select_parents(
    gram: np.ndarray,
    sweep: Sweep,
    target: int,
    optional: np.ndarray,
    ratio: float,
    parents: np.ndarray,
) -> int:
    """Add, drop and exchange `optional` parents while variance × ratio^count falls.

    Updates `parents`, and returns their number.
    """
    rows, members, diagonal, free, _ = sweep
    d, count, members[0] = len(gram), as_variable(0), target
    for c in range(d):
        rows[0, c], diagonal[c], free[c] = gram[target, c], 1.0, optional[c] & ~parents[c]
    for k in range(d):
        if parents[k]:
            count = _enter(gram, sweep, count, k)
    for _ in range(4 * d):  # rounding could make the steps cycle
        slot, k = _best_step(sweep, count, optional, ratio)
        if slot:
            parents[members[slot]], free[members[slot]] = False, True
            count = _leave(sweep, count, slot)
        if k >= 0:
            parents[k], free[k] = True, False
            count = _enter(gram, sweep, count, k)
        elif not slot:
            break
    return count


@lean
def mark_wanted(sweep: Sweep, ratio: float, wanted: np.ndarray) -> None:
    """After a selection, mark each variable whose entry would pay, optional or not."""
    covariances, diagonal, target = sweep.rows[0], sweep.diagonal, sweep.members[0]
    least = diagonal[target] * (1 - 1 / ratio)
    for c in range(len(wanted)):
        pays = covariances[c] * covariances[c] > least * diagonal[c]
        wanted[c] = pays & (diagonal[c] > LEAST_VARIANCE)
    wanted[target] = False
