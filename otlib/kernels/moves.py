"""The steps of the local search: choose parents for an order, and move a variable within it."""

from typing import NamedTuple

import numpy as np

from otlib.kernels.buckets import bucket_score
from otlib.kernels.jit import inner, kernel
from otlib.kernels.stepwise import Sweep, copy_into, select_parents

TIE = 1e-6  # scores closer than this are equal


class Problem(NamedTuple):
    """Matrices of constraints are indexed [effect, cause]."""

    data: np.ndarray  # standardised, a row for each variable
    gram: np.ndarray
    cumulative: np.ndarray
    allowed: np.ndarray
    required: np.ndarray
    precedes: np.ndarray
    shape_weight: float
    penalty: float


class Families(NamedTuple):
    """For each variable: its parents, the variables that it would gain from, and its score."""

    parents: np.ndarray
    wanted: np.ndarray
    scores: np.ndarray


def new_families(count: int, d: int) -> Families:
    return Families(np.zeros((count, d), bool), np.zeros((count, d), bool), np.zeros(count))


@inner
def _copy_family(target: Families, to: int, source: Families, of: int) -> None:
    copy_into(target.parents[to], source.parents[of])
    copy_into(target.wanted[to], source.wanted[of])
    target.scores[to] = source.scores[of]


@inner
def _reselect(
    problem: Problem, sweep: Sweep, j: int, earlier: np.ndarray, families: Families, slot: int
) -> float:
    """Improve the parents of j in `slot`, among `earlier`, and score them. Returns their cost."""
    d, n = problem.data.shape
    parents, optional = families.parents[slot], np.empty(d, np.bool_)
    for k in range(d):
        optional[k] = earlier[k] and k != j and problem.allowed[j, k] and not problem.required[j, k]
        parents[k] = (parents[k] and optional[k]) or problem.required[j, k]
    price = 2 * problem.penalty / n
    cost = select_parents(problem.gram, sweep, j, optional, price, parents, families.wanted[slot])

    residual, count = problem.data[j].copy(), 0
    for k in range(d):
        if parents[k]:
            weight, cause = sweep.rows[k, j], problem.data[k]
            for i in range(n):
                residual[i] -= weight * cause[i]
            count += 1
    shape, variance = bucket_score(residual, problem.cumulative)
    if not 0 < variance < np.inf:  # the Gram matrix has run out of digits
        families.scores[slot] = -1e15
        return np.inf
    fit = problem.shape_weight * shape - np.log(variance) / 2
    families.scores[slot] = n * fit - problem.penalty * count
    return cost


@inner
def _refresh(
    problem: Problem, sweep: Sweep, j: int, earlier: np.ndarray, state: Families, trial: Families
) -> None:
    """Select from the present parents and backwards from all, and keep the better.

    Going backwards finds parents whose effects cancel when they are tried one at a time.
    """
    cost = _reselect(problem, sweep, j, earlier, state, j)
    trial.parents[j] = True
    if _reselect(problem, sweep, j, earlier, trial, j) < cost - 1e-12:
        _copy_family(state, j, trial, j)


@inner
def _try_positions(
    problem: Problem,
    sweep: Sweep,
    order: np.ndarray,
    start: int,
    direction: int,
    earlier: np.ndarray,
    state: Families,
    trial: Families,
    gains: np.ndarray,
) -> None:
    """Walk order[start] in one direction, and note what each position would gain.

    trial[u] gets the family of each variable u once passed, trial[d + p] the walker's at p.
    """
    d, v = len(order), order[start]
    others_gain = 0.0
    for position in range(start + direction, d if direction > 0 else -1, direction):
        u, slot = order[position], d + position
        first, second = (u, v) if direction > 0 else (v, u)
        if problem.precedes[first, second]:
            return
        _copy_family(trial, u, state, u)
        _copy_family(trial, slot, trial, slot - direction)
        for j, at, other in ((u, u, v), (v, slot, u)):
            earlier[other] = other == first
            if trial.parents[at, other] or (other == first and trial.wanted[at, other]):
                _reselect(problem, sweep, j, earlier, trial, at)
        others_gain += trial.scores[u] - state.scores[u]
        gains[position] = others_gain + trial.scores[slot] - state.scores[v]


@inner
def _mark_earlier(order: np.ndarray, j: int, earlier: np.ndarray) -> int:
    """Mark the variables before j, and return its position."""
    earlier[:] = False
    position = 0
    while order[position] != j:
        earlier[order[position]] = True
        position += 1
    return position


@inner
def _move(
    problem: Problem,
    sweep: Sweep,
    order: np.ndarray,
    v: int,
    draw: float,
    earlier: np.ndarray,
    state: Families,
    trial: Families,
) -> None:
    """Put v in its best position. `draw` picks among ties, which opens new moves to the others."""
    d = len(order)
    gains = np.empty(d)
    gains[:] = -np.inf
    for direction in (-1, 1):
        start = _mark_earlier(order, v, earlier)
        _copy_family(trial, d + start, state, v)
        _try_positions(problem, sweep, order, start, direction, earlier, state, trial, gains)
    best = gains[start] = 0.0
    for gain in gains:
        best = max(best, gain)
    ties, end = 0, start
    for gain in gains:
        ties += 1 if gain > best - TIE else 0
    skip = int(draw * ties)
    for position in range(d):
        if gains[position] > best - TIE:
            end, skip = position if skip == 0 else end, skip - 1
    direction = 1 if end > start else -1
    for position in range(start, end, direction):
        order[position] = order[position + direction]
        _copy_family(state, order[position], trial, order[position])
    order[end] = v
    _copy_family(state, v, trial, d + end)


@kernel
def visit(
    problem: Problem,
    sweep: Sweep,
    order: np.ndarray,
    state: Families,
    trial: Families,
    variables: np.ndarray,
    draws: np.ndarray,
) -> None:
    """Move each of `variables`, in place. With no `draws`, only choose their parents afresh."""
    earlier = np.empty(len(order), np.bool_)
    for i, v in enumerate(variables):
        if len(draws):
            _move(problem, sweep, order, v, draws[i], earlier, state, trial)
        else:
            _mark_earlier(order, v, earlier)
            _refresh(problem, sweep, v, earlier, state, trial)
