"""Picard-style L-BFGS ascent in the paper's notation, by default on the orthogonal group."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from otlib.ica.objective import Evaluation, Objective

MEMORY = 10
ARMIJO = 1e-4
HALVINGS = 20

Memory = deque[tuple[np.ndarray, np.ndarray, float]]


class Solution(NamedTuple):
    W: np.ndarray
    value: float
    n_iter: int
    converged: bool


def _two_loop(point: Evaluation, memory: Memory) -> np.ndarray:
    """The quasi-Newton direction, starting from the objective's own curvature."""
    direction = point.gradient.copy()
    alphas = []
    for S, V, rho in reversed(memory):
        alphas.append(rho * np.vdot(S, direction))
        direction -= alphas[-1] * V
    direction = point.newton(direction)
    if memory:
        _, V, rho = memory[-1]
        direction /= rho * np.vdot(V, point.newton(V))
    for (S, V, rho), alpha in zip(memory, reversed(alphas), strict=True):
        direction += (alpha - rho * np.vdot(V, direction)) * S
    return direction


def _exponential(step: np.ndarray) -> np.ndarray:
    """exp of an antisymmetric matrix, to 1e-7. SciPy's set-up would dominate a small fit."""
    halvings = max(0, math.frexp(8 * math.sqrt(np.vdot(step, step)))[1])
    step = step / 2**halvings
    even = np.eye(len(step)) + step @ step / 12  # Padé's approximant, which is exactly orthogonal
    rotation = dgesv(even - step / 2, even + step / 2)[2]
    for _ in range(halvings):
        rotation = rotation @ rotation
    return rotation


def maximise(
    objective: Objective,
    W: np.ndarray,
    is_small: Callable[[np.ndarray], bool],
    max_iter: int,
    on_step: Callable[[], object],
    motion: Callable[[np.ndarray], np.ndarray] = _exponential,
) -> Solution:
    """Climb from W until no step that `is_small` rejects raises the objective."""
    point = objective(W)
    memory: Memory = deque(maxlen=MEMORY)
    for n_iter in range(1, max_iter + 1):
        step = _two_loop(point, memory)
        if np.vdot(point.gradient, step) <= 0:
            step = point.newton(point.gradient)
        for _ in range(HALVINGS):
            if is_small(step):
                return Solution(W, point.value, n_iter, True)
            moved = motion(step) @ W
            trial = objective(moved)
            if trial.value >= point.value + ARMIJO * np.vdot(point.gradient, step):
                break
            step = step / 2
        else:
            return Solution(W, point.value, n_iter, True)  # a kink: no ascent along the direction
        change = point.gradient - trial.gradient
        if (overlap := np.vdot(step, change)) > 0:
            memory.append((step, change, 1 / overlap))
        W, point = moved, trial
        on_step()
    return Solution(W, point.value, max_iter, False)
