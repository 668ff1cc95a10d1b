"""Ranks, on which the checks of a fit rest because heavy tails cannot inflate them."""

import numpy as np


def centred_ranks(values: np.ndarray) -> np.ndarray:
    """From −1 to 1, with ties at their mean. Several times as fast as SciPy's stable ranking."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((2 * np.cumsum(counts) - counts) / len(values) - 1)[level]
