"""Find what a yes/no treatment does to an outcome, where other columns cause both.

The last two columns are the treatment and the outcome. Truth and estimate are B[effect, cause].
"""

import numpy as np
from scipy.special import expit

from otlib.simulate import make_lingam
from workflow.tasks import Fit, Score, causal

PARAMETERS = {"noise": causal.PARAMETERS["noise"]}
DEFAULTS = {"noise": "laplace"}

check = causal.check


def simulate(
    n_samples: int, n_features: int, *, random_state: int, noise: str = "laplace"
) -> tuple[np.ndarray, np.ndarray]:
    """The effect is 1, as are the other weights and each noise's variance."""
    rng = np.random.default_rng(random_state)
    X = make_lingam(n_samples, n_features, k=0, noise=noise, standardize=True, random_state=rng)[0]
    chance = expit(X[:, :-2].sum(axis=1))
    X[:, -2] = rng.random(n_samples) < chance
    X[:, -1] += X[:, :-1].sum(axis=1)
    B = np.zeros((n_features, n_features))
    B[-2, :-2], B[-1, :-1] = np.mean(chance * (1 - chance)), 1
    return X, B


def _right(B: np.ndarray, fit: Fit) -> float:
    """An undirected edge is half right."""
    return (fit.matrix[-1, -2] != 0) / (1 + (fit.matrix[-2, -1] != 0))


METRICS = {
    "right": Score("Treatment → outcome found", _right, higher_is_better=True),
    "effect_error": Score("Error of the effect", lambda B, fit: abs(fit.matrix[-1, -2] - 1)),
}
