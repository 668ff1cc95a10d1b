"""Data sets on which a search that cuts corners goes wrong."""

from itertools import product

import numpy as np

from otlib.simulate import make_lingam


def sparse(n, d, rng):
    return make_lingam(n, d, k=1, random_state=rng)[0]


def heavy_tails(n, d, rng):
    return rng.standard_cauchy((n, d)) @ np.triu(rng.normal(size=(d, d)))


def near_ties(n, d, rng):
    """Uncorrelated to within 1e-6, so that all orders score alike to float32's precision."""
    X = rng.laplace(size=(n, d))
    return np.linalg.qr(X - X.mean(axis=0))[0] @ (np.eye(d) + 1e-6 * rng.normal(size=(d, d)))


def exact_ties(n, d, rng):
    """A full factorial design: every order has the same score."""
    return np.tile(list(product([0.0, 1.0], repeat=d)), (max(1, n >> d), 1))


def few_values(n, d, rng):
    return rng.integers(3, size=(n, d)).cumsum(axis=1).astype(float)


def ill_conditioned(n, d, rng):
    return rng.uniform(size=(n, d)) @ (np.triu(np.ones((d, d))) * np.logspace(0, -6, d)[:, None])


def gaussian(n, d, rng):
    return rng.normal(size=(n, d)) @ rng.normal(size=(d, d))


KINDS = [sparse, heavy_tails, near_ties, exact_ties, few_values, ill_conditioned, gaussian]
