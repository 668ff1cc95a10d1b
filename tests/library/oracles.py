"""Slow, plain answers to check the library against. They share no code with it."""

from functools import cache
from itertools import combinations, permutations

import numpy as np
from scipy.stats import norm


@cache
def _targets(n):
    return -n * np.diff(norm.pdf(norm.ppf(np.arange(n + 1) / n)))


def w2(x):
    q = _targets(len(x))
    return np.mean((np.sort(x) - q) ** 2) + 1 - np.mean(q**2)


def standardize(X):
    X = X - X.mean(axis=0)
    return (X - X.mean(axis=0)) / X.std(axis=0)


class Regressions:
    """Least-squares residuals of the standardised columns of X."""

    def __init__(self, X):
        self.X = standardize(np.asarray(X, float))
        self.n, self.d = X.shape
        self._seen = {}

    def __call__(self, j, causes):
        """The residual's W2², once standardised, and its variance."""
        key = j, frozenset(causes)
        if key not in self._seen:
            A, y = self.X[:, sorted(causes)], self.X[:, j]
            residual = y - A @ np.linalg.lstsq(A, y, rcond=1e-15)[0]
            self._seen[key] = w2(residual / residual.std()), residual.var()
        return self._seen[key]

    def order_score(self, order):
        return sum(self(j, order[:t])[0] for t, j in enumerate(order))

    def best_by_permutations(self):
        return max(map(self.order_score, permutations(range(self.d))))

    def best_by_recursion(self):
        """The paper's dynamic program, with nothing pruned."""
        best = {frozenset(): 0.0}
        for size in range(1, self.d + 1):
            for subset in map(frozenset, combinations(range(self.d), size)):
                best[subset] = max(best[subset - {j}] + self(j, subset - {j})[0] for j in subset)
        return best[frozenset(range(self.d))]

    def greedy_order(self):
        order = []
        while len(order) < self.d:
            order.append(max(set(range(self.d)) - set(order), key=lambda j: self(j, order)[0]))
        return order


def subsets(items):
    return (set(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size))


def transport_gain(x):
    """The mean log ratio of the piecewise-linear transport map's density to the Gaussian's."""
    n, z = len(x), np.sort(x) / np.sqrt(np.mean(x**2))
    reach = norm.isf(0.5 / n)
    grid = np.linspace(-reach, reach, round(1.2 * n ** (1 / 3)) + 1)
    ranks = np.rint(n * norm.cdf(grid[1:-1])).astype(int)
    knots = np.r_[z[0], (z[ranks - 1] + z[ranks]) / 2, z[-1]]
    heights = np.r_[-reach, norm.ppf(ranks / n), reach]
    slopes = np.r_[0, np.diff(heights) / np.diff(knots), 0]
    slopes = np.minimum(slopes[1:-1], 4 * np.maximum(slopes[:-2], slopes[2:]))
    jacobian = np.log(np.repeat(slopes, np.diff([0, *ranks, n])))
    return np.mean(jacobian + norm.logpdf(np.interp(z, knots, heights)) - norm.logpdf(z))


def natural_spline_terms(x, knots):
    """The truncated power basis of Hastie, Tibshirani and Friedman, section 5.2.1."""
    cubes = np.maximum(x[:, None] - knots, 0) ** 3
    steps = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    return np.column_stack([x, steps[:, :-1] - steps[:, -1:]])
