"""Find a chain that starts at rain, which is often zero. The estimate is B[effect, cause]."""

import numpy as np

from otlib.simulate import make_lingam
from workflow.tasks import Fit, Score, causal

PARAMETERS = {
    "noise": causal.PARAMETERS["noise"],
    "zeros": {"title": "Share of zeros", "type": "number", "minimum": 0, "maximum": 0.95},
}
DEFAULTS = {"noise": "laplace", "zeros": 0.5}

check = causal.check


def simulate(
    n_samples: int,
    n_features: int,
    *,
    random_state: int,
    noise: str = "laplace",
    zeros: float = 0.5,
) -> tuple[np.ndarray, np.ndarray]:
    """The rain is exponential with a mean of 4, in tenths. Each weight and noise variance is 1."""
    rng = np.random.default_rng(random_state)
    X = make_lingam(n_samples, n_features, k=0, noise=noise, standardize=True, random_state=rng)[0]
    X[:, 0] = np.where(rng.random(n_samples) < zeros, 0, rng.exponential(4, n_samples)).round(1)
    return X.cumsum(axis=1), np.eye(n_features, k=-1)


def _right(B: np.ndarray, fit: Fit) -> float:
    """An undirected edge is half right."""
    return (fit.matrix[1, 0] != 0) / (1 + (fit.matrix[0, 1] != 0))


METRICS = {"right": Score("Rain → its effect found", _right, higher_is_better=True)}
