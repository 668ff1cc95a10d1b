"""Ranks, on which the checks of a fit rest because heavy tails cannot inflate them."""

import numpy as np


def centred_ranks(values: np.ndarray) -> np.ndarray:
    """Rank from −1 to 1, with ties at their mean, several times as fast as SciPy does."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((2 * np.cumsum(counts) - counts) / len(values) - 1)[level]
