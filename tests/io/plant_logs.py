"""A small plant's log, for the tests of times, subjects and lists of series."""

import numpy as np
import pandas as pd

from otlib import VAROTLiNGAM

N = 240
STEPS = np.arange(N)
DAYS = pd.date_range("2022-11-20", periods=N)
HOURS = pd.date_range("2023-12-28 18:00", periods=N, freq="h")
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS")
QUICK = {"lags": 1, "assess": False, "bootstrap": 0, "jobs": 1}
TRUTH = {("feed", "feed", 1), ("feed", "heat", 1), ("heat", "flow", 1)}
VARIABLES = ["feed", "heat", "flow"]


def plant(n=N, seed=0):
    """feed → heat → flow, each a step later, and feed has a memory."""
    X = np.random.default_rng(seed).laplace(size=(n + 20, 3))
    for t in range(1, len(X)):
        X[t] += [0.6 * X[t - 1, 0], 0.8 * X[t - 1, 0], 0.8 * X[t - 1, 1]]
    return pd.DataFrame(X[20:].round(3), columns=VARIABLES)


def panel(n_subjects, n_steps):
    """The variables, and each row's subject and step, with the subjects in blocks."""
    frame = pd.concat([plant(n_steps, k) for k in range(n_subjects)], ignore_index=True)
    return frame, *np.divmod(np.arange(len(frame)), n_steps)


def links(result):
    edges = result.edges_ if isinstance(result, VAROTLiNGAM) else result.edges
    return set(edges[["cause", "effect", "lag"]].itertuples(index=False, name=None))


def orders(n):
    return np.arange(n), np.arange(n)[::-1], np.random.default_rng(0).permutation(n)
