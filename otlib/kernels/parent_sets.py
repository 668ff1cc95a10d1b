"""Dynamic programs over subsets, as bit masks, for the exact search with sparse parent sets."""

import numpy as np

from otlib.kernels.jit import kernel


@kernel
def best_subsets(fits: np.ndarray) -> np.ndarray:
    """For each subset, the subset of it with the highest fit."""
    best, choice = fits.copy(), np.empty(len(fits), np.int32)
    for subset in range(len(fits)):
        choice[subset] = subset
    bit = 1
    while bit < len(fits):
        for start in range(0, len(fits), 2 * bit):
            for without in range(start, start + bit):
                if best[without] >= best[without + bit]:
                    best[without + bit], choice[without + bit] = best[without], choice[without]
        bit *= 2
    return choice


@kernel
def best_allowed_order(scores: np.ndarray, choices: np.ndarray, precedes: np.ndarray) -> np.ndarray:
    """The order with the highest sum of scores[j, choices[j, the subset before j]].

    precedes[j] is the subset that must come before j. Returns each position's variable and parents.
    """
    d, subsets = scores.shape
    best, sinks = np.zeros(subsets), np.zeros(subsets, np.intp)
    for subset in range(1, subsets):
        best[subset] = -np.inf
        for j in range(d):
            rest = subset ^ 1 << j
            if rest < subset and not precedes[j] & ~rest:
                total = best[rest] + scores[j, choices[j, rest]]
                if total > best[subset]:
                    best[subset], sinks[subset] = total, j
    families, subset = np.empty((2, d), np.int64), subsets - 1
    for position in range(d - 1, -1, -1):
        j = sinks[subset]
        subset ^= 1 << j
        families[0, position], families[1, position] = j, choices[j, subset]
    return families
