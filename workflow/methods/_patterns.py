"""For methods that find a graph only up to its Markov equivalence class, and without weights."""

import numpy as np

from workflow.methods import Estimate, Undirected


def pattern_estimate(X: np.ndarray, edges: np.ndarray) -> Estimate:
    """Give edges[effect, cause] least-squares slopes. An undirected edge stands both ways."""
    centred, B = X - X.mean(axis=0), np.zeros(edges.shape)
    for effect, cause in np.argwhere(edges):
        causes = edges[effect] & ~edges[:, effect]
        causes[cause] = True
        slopes = np.linalg.lstsq(centred[:, causes], centred[:, effect])[0]
        # A slope of exactly zero would read as no edge.
        B[effect, cause] = slopes[causes[:cause].sum()] or np.finfo(float).tiny
    return Undirected(B)
