"""ICA with one glitch of 30 to 50 standard deviations, in one channel."""

from typing import Any

import numpy as np

from otlib.simulate import make_ica
from workflow.tasks import Fit, Score, ica
from workflow.tasks.ica import check

__all__ = ["check"]

PARAMETERS = ica.PARAMETERS | {"length": {"type": "integer", "minimum": 1}}


def simulate(
    n_samples: int, n_features: int, *, random_state: int, length: int = 1, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """A longer glitch dies away, as an electrode's pop does."""
    rng = np.random.default_rng(random_state)
    X, mixing = make_ica(n_samples, n_features, **options, random_state=rng)
    channel = X[:, rng.integers(n_features)]
    size, pop = rng.uniform(30, 50) * channel.std(), channel[rng.integers(n_samples) :][:length]
    pop += size * np.exp(-3 * np.arange(len(pop)) / length)
    return X, mixing


def _lost(mixing: np.ndarray, fit: Fit) -> bool:
    """Whether some true source has no estimate that correlates with it by 0.9."""
    gain = np.abs(fit.matrix @ mixing)
    return bool((gain / np.linalg.norm(gain, axis=1, keepdims=True)).max(axis=0).min() < 0.9)


METRICS = {"lost": Score("A source is lost", _lost)} | ica.METRICS
