"""Find the pairs that share a hidden cause. Truth and estimate mark each pair both ways."""

from itertools import pairwise
from typing import Any

import numpy as np

from otlib.simulate import make_lingam
from workflow.methods import Estimate
from workflow.tasks import Fit, Score, causal

_SHARED = "graph", "k", "noise", "min_df", "max_df", "n_hidden"

PARAMETERS = {name: causal.PARAMETERS[name] for name in _SHARED}
DEFAULTS = {name: causal.DEFAULTS[name] for name in _SHARED}


def simulate(
    n_samples: int, n_features: int, *, random_state: int, n_hidden: int = 0, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """With the same seed, one more hidden cause changes two noises and nothing else."""
    noises = []
    for count in range(n_hidden + 1):
        X, B = make_lingam(
            n_samples, n_features, n_hidden=count, **options, random_state=random_state
        )
        noises.append(X - X @ B.T)
    pairs = np.zeros(B.shape)
    for fewer, more in pairwise(noises):
        first, second = np.argsort(np.std(more - fewer, axis=0))[-2:]
        pairs[first, second] = pairs[second, first] = 1
    return (X - X.mean(axis=0)) / X.std(axis=0), pairs


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (d, d) or (estimate.matrix != estimate.matrix.T).any():
        raise ValueError(f"the method returned no symmetric matrix for {d} columns")


def _f1(true: np.ndarray, fit: Fit) -> float | None:
    return 2 * np.sum(true * fit.matrix) / np.sum(true + fit.matrix) if true.any() else None


METRICS = {
    "pairs_f1": Score("F1 of the pairs", _f1, higher_is_better=True),
    "false_pairs": Score("False pairs", lambda true, fit: np.sum(fit.matrix > true) / 2),
}
