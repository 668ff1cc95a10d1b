"""The Gaussian likelihood of linear equations with hidden parts, and its derivatives.

The nodes are the effects, then the given causes, then any hidden factors. With A = (I − B)⁻¹, they
have the covariance T = AΩAᵀ, and the data have Σ = T + Ψ. Each derivative of Σ is c·(uvᵀ + vuᵀ) for
two columns u and v of V = [A | T | I]. So with K = Σ⁻¹, all of the gradient is in Vᵀ(KSK − K)V, and
all of the information in VᵀKV.
"""

from typing import NamedTuple

import numpy as np

from otlib.kernels.jit import inner, kernel

BARRIER = 1e-4  # −BARRIER/ω keeps an effect's own noise from vanishing


class Problem(NamedTuple):
    """The parameters are the edges' slopes, the effects' log ω, and the noisy columns' log ψ."""

    covariance: np.ndarray  # S
    n: float
    n_effects: int
    n_nodes: int
    noisy: np.ndarray  # the columns that have a ψ
    slope_precision: float  # of the prior, whose mean is 0
    error_mean: float  # this and the next are the prior of log ψ
    error_precision: np.ndarray


@inner
def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(left) @ np.ascontiguousarray(right)


@kernel
def evaluate(
    problem: Problem, edges: np.ndarray, point: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Give the log posterior, V and K. `edges` has a row of effects and a row of causes."""
    S, d, nodes, count = problem.covariance, problem.n_effects, problem.n_nodes, edges.shape[1]
    m, W, shocks, prior = len(S), np.eye(nodes), np.eye(nodes), 0.0
    for e in range(count):
        W[edges[0, e], edges[1, e]] = -point[e]
        prior -= problem.slope_precision * point[e] ** 2 / 2
    for j in range(d):
        shocks[j, j] = np.exp(point[count + j])
        prior -= BARRIER / shocks[j, j]
    for j in range(d, m):
        for k in range(d, m):
            shocks[j, k] = S[j, k]
    A = np.linalg.inv(W)
    T = _product(_product(A, shocks), A.T)
    V, implied = np.zeros((m, 2 * nodes + m)), np.empty((m, m))
    for j in range(m):
        V[j, 2 * nodes + j] = 1
        for k in range(nodes):
            V[j, k], V[j, nodes + k] = A[j, k], T[j, k]
        for k in range(m):
            implied[j, k] = T[j, k]
    errors = point[count + d :]
    for a, j in enumerate(problem.noisy):
        implied[j, j] += np.exp(errors[a])
        for b in range(len(errors)):
            deviations = (errors[a] - problem.error_mean) * (errors[b] - problem.error_mean)
            prior -= problem.error_precision[a, b] * deviations / 2
    K, lower, misfit = np.linalg.inv(implied), np.linalg.cholesky(implied), 0.0
    for j in range(m):
        misfit += 2 * np.log(lower[j, j])
        for k in range(m):
            misfit += K[j, k] * S[j, k]
    return prior - problem.n * misfit / 2, V, K


@kernel
def information(M: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Cross two lists of parameters, each of which is given by the columns of its u and its v."""
    crossed = np.empty((first.shape[1], second.shape[1]))
    for a in range(first.shape[1]):
        of_u, of_v = M[first[0, a]], M[first[1, a]]
        for b in range(second.shape[1]):
            u, v = second[0, b], second[1, b]
            crossed[a, b] = of_u[u] * of_v[v] + of_u[v] * of_v[u]
    return crossed


@kernel
def directions(
    problem: Problem, edges: np.ndarray, point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give each parameter's u and v as columns of V, and its c."""
    count, d, nodes = edges.shape[1], problem.n_effects, problem.n_nodes
    columns, sizes = np.empty((2, len(point)), np.int64), np.ones(len(point))
    for a in range(len(point)):
        if a < count:
            columns[0, a], columns[1, a] = edges[0, a], nodes + edges[1, a]
        else:
            column = a - count if a < count + d else 2 * nodes + problem.noisy[a - count - d]
            columns[0, a], columns[1, a], sizes[a] = column, column, np.exp(point[a]) / 2
    return columns, sizes


@kernel
def derivatives(
    problem: Problem, edges: np.ndarray, point: np.ndarray, V: np.ndarray, K: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Give the log posterior's gradient and information, and then Vᵀ(KSK − K)V and VᵀKV."""
    count, d, KV = edges.shape[1], problem.n_effects, _product(K, V)
    M, R = _product(V.T, KV), _product(KV.T, _product(problem.covariance, KV))
    for a in range(len(R)):
        for b in range(len(R)):
            R[a, b] -= M[a, b]
    columns, sizes = directions(problem, edges, point)
    gradient, curvature = np.empty(len(point)), information(M, columns, columns)
    for a in range(len(point)):
        gradient[a] = problem.n * sizes[a] * R[columns[0, a], columns[1, a]]
        for b in range(len(point)):
            curvature[a, b] *= problem.n * sizes[a] * sizes[b]
        if a < count:
            gradient[a] -= problem.slope_precision * point[a]
            curvature[a, a] += problem.slope_precision
        elif a < count + d:
            gradient[a] += BARRIER * np.exp(-point[a])
            curvature[a, a] += BARRIER * np.exp(-point[a])
        else:
            for b in range(count + d, len(point)):
                precision = problem.error_precision[a - count - d, b - count - d]
                gradient[a] -= precision * (point[b] - problem.error_mean)
                curvature[a, b] += precision
    return gradient, curvature, R, M
