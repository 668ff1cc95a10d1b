"""BOSS from the causal-learn package, at its defaults: Gaussian BIC."""

import random

import numpy as np
from causallearn.search.PermutationBased.BOSS import boss

from workflow.methods import Estimate
from workflow.methods._patterns import pattern_estimate

_TAIL = -1  # graph[i, j] is the mark at i's end of the edge between i and j


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    random.seed(seed)  # it shuffles with Python's own generator
    return pattern_estimate(X, boss(X, verbose=False).graph.T == _TAIL)
