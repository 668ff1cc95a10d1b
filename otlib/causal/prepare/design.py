"""The factors of a designed experiment, which nothing in the table has caused."""

from itertools import combinations

import numpy as np
from scipy.special import gammaln

from otlib.tables.dataset import Dataset

_CHANCE = 1e-3  # that any pair of a table's columns is balanced by luck


def crossed_columns(table: Dataset) -> np.ndarray:
    """Mark the discrete columns in which every combination of levels is equally common."""
    n, crossed = len(table.values), np.zeros(len(table.names), bool)
    discrete, balanced = np.flatnonzero(~table.is_a("continuous")).tolist(), {}
    for j in discrete:
        _, codes, counts = np.unique(table.values[:, j], return_inverse=True, return_counts=True)
        if np.ptp(counts) == 0 and not np.isnan(table.values[:, j]).any():
            balanced[j] = codes, len(counts)
    pairs = len(discrete) * (len(discrete) - 1) / 2
    for j, k in combinations(balanced, 2):
        (first, rows), (second, columns) = balanced[j], balanced[k]
        counts = np.bincount(first * columns + second, minlength=rows * columns)
        log_chance = gammaln(n + 1) - gammaln(counts + 1).sum() - n * np.log(len(counts))
        if np.ptp(counts) == 0 and log_chance < np.log(_CHANCE / pairs):
            crossed[[j, k]] = True
    return crossed
