"""Least squares in which a parent brings a block of terms: a slope, a curve or a level each."""

from typing import NamedTuple

import numpy as np

from otlib.kernels.jit import inner, kernel

RIDGE = 1e-10  # keeps a Gram matrix regular where one cause is nearly a function of another


class Terms(NamedTuple):
    """Variable j's terms, centred, are the rows from `starts[j]` up to `starts[j + 1]`."""

    values: np.ndarray
    gram: np.ndarray
    starts: np.ndarray


@kernel
def regress(terms: Terms, covariances: np.ndarray, parents: np.ndarray) -> tuple[np.ndarray, float]:
    """The weights of the parents' terms, and the variance that they explain."""
    members = members_of(terms, parents)
    lower, weights = _factor(terms.gram, members), np.empty(len(members))
    for a in range(len(members)):
        weights[a] = covariances[members[a]]
    explained = forward(lower, weights)
    backward(lower, weights)
    return weights, explained


@inner
def residual_of(
    terms: Terms, covariances: np.ndarray, row: np.ndarray, parents: np.ndarray
) -> tuple[np.ndarray, float]:
    """And the variance that the parents explain."""
    (weights, explained), residual = regress(terms, covariances, parents), np.empty(len(row))
    combine(terms.values, members_of(terms, parents), weights, residual)
    for i in range(len(row)):
        residual[i] = row[i] - residual[i]
    return residual, explained


@inner
def members_of(terms: Terms, parents: np.ndarray) -> np.ndarray:
    members, count = np.empty(len(terms.gram), np.int64), 0
    for k in range(len(parents)):
        if parents[k]:
            for t in range(terms.starts[k], terms.starts[k + 1]):
                members[count], count = t, count + 1
    return members[:count]


@inner
def combine(values: np.ndarray, members: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for a in range(len(members)):
        weight, term = weights[a], values[members[a]]
        for i in range(len(out)):
            out[i] += weight * term[i]


@inner
def _factor(gram: np.ndarray, members: np.ndarray) -> np.ndarray:
    lower = np.empty((len(members), len(members)))
    for a in range(len(members)):
        for b in range(a + 1):
            lower[a, b] = gram[members[a], members[b]]
    cholesky(lower)
    return lower


@inner
def dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@inner
def cholesky(matrix: np.ndarray) -> None:
    """In place, in the lower triangle. LAPACK would cost more to call than this takes."""
    for a in range(len(matrix)):
        for b in range(a + 1):
            rest = matrix[a, b]
            for c in range(b):
                rest -= matrix[a, c] * matrix[b, c]
            matrix[a, b] = rest / matrix[b, b] if b < a else np.sqrt(max(rest, RIDGE))


@inner
def forward(lower: np.ndarray, vector: np.ndarray) -> float:
    """Solve by the triangle, in place. Returns the solution's squared length."""
    for a in range(len(vector)):
        rest = vector[a]
        for b in range(a):
            rest -= lower[a, b] * vector[b]
        vector[a] = rest / lower[a, a]
    return dot(vector, vector)


@inner
def backward(lower: np.ndarray, vector: np.ndarray) -> None:
    """Solve by the triangle's transpose, in place."""
    for a in range(len(vector) - 1, -1, -1):
        vector[a] /= lower[a, a]
        for b in range(a):
            vector[b] -= vector[a] * lower[a, b]
