"""The LARS-Lasso path from a Gram matrix, and the knot on it that BIC prefers."""

import numpy as np

from otlib.kernels.jit import inner, kernel

# scikit-learn's limits, which decide where the path of the lingam package ends.
_LEAST_CORRELATION = float(np.finfo(np.float32).eps)
_LEAST_PIVOT = 1e-7
_MOST_STEPS = 500


@inner
def _extend_cholesky(factor: np.ndarray, gram: np.ndarray, active: np.ndarray, size: int) -> float:
    """Fill row `size` of the factor of gram[active, active]. Returns its pivot."""
    for column in range(size + 1):
        rest = gram[active[size], active[column]]
        for k in range(column):
            rest -= factor[size, k] * factor[column, k]
        factor[size, column] = (
            rest / factor[column, column] if column < size else np.sqrt(abs(rest))
        )
    return factor[size, size]


@inner
def _solve_cholesky(factor: np.ndarray, x: np.ndarray, size: int) -> None:
    for row in range(size):
        rest = x[row]
        for k in range(row):
            rest -= factor[row, k] * x[k]
        x[row] = rest / factor[row, row]
    for row in range(size - 1, -1, -1):
        value = x[row] / factor[row, row]
        x[row] = value
        for k in range(row):
            x[k] -= factor[row, k] * value


@kernel
def lasso_support(
    gram: np.ndarray, least_squares: np.ndarray, noise_variance: float, n: int
) -> np.ndarray:
    """The predictors in use at the knot with the least RSS / noise_variance + log(n)·count."""
    p = len(gram)
    coefficients, correlation, drift = np.zeros(p), np.zeros(p), np.zeros(p)
    for j in range(p):
        for k in range(p):
            correlation[j] += gram[j, k] * least_squares[k]
    active, free = np.empty(p, np.intp), np.ones(p, np.bool_)
    factor, direction = np.empty((p, p)), np.empty(p)
    support, best = np.zeros(p, np.bool_), np.inf
    size, steps, dropped = 0, 0, False
    while True:
        criterion, level, entering = 0.0, 0.0, -1
        for j in range(p):
            # The RSS above that of least squares, which does not cancel when the fit is close.
            criterion += (least_squares[j] - coefficients[j]) * correlation[j] / noise_variance
            criterion += np.log(n) if coefficients[j] != 0 else 0.0
            if free[j] and abs(correlation[j]) > level:
                level, entering = abs(correlation[j]), j
        if criterion < best:
            best = criterion
            for j in range(p):
                support[j] = coefficients[j] != 0
        if level <= n * _LEAST_CORRELATION or steps == _MOST_STEPS:
            return support
        if not dropped:
            active[size], free[entering] = entering, False
            if _extend_cholesky(factor, gram, active, size) < _LEAST_PIVOT:
                continue
            size += 1
        steps += 1

        # Along this direction every active correlation falls at rate 1.
        for a in range(size):
            direction[a] = 1.0 if correlation[active[a]] > 0 else -1.0
        _solve_cholesky(factor, direction, size)
        drift[:] = 0
        for a in range(size):
            row, weight = gram[active[a]], direction[a]
            for j in range(p):
                drift[j] += row[j] * weight

        length, leaving = level, -1
        for j in range(p):
            for sign in (1.0, -1.0):
                catch_up = (level - sign * correlation[j]) / (1 - sign * drift[j])
                if free[j] and 0 < catch_up < length:
                    length = catch_up
        for a in range(size):
            to_zero = -coefficients[active[a]] / direction[a]
            if 0 < to_zero < length:
                length, leaving = to_zero, a
        for a in range(size):
            coefficients[active[a]] += length * direction[a]
        for j in range(p):
            correlation[j] -= length * drift[j]

        dropped = leaving >= 0
        if dropped:
            coefficients[active[leaving]], free[active[leaving]] = 0.0, True
            size -= 1
            for a in range(leaving, size):
                active[a] = active[a + 1]
                _extend_cholesky(factor, gram, active, a)
