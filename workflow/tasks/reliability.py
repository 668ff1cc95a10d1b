"""Say which components are reliable, where some sources are Gaussian and some nearly so.

The estimate stacks matrices of one shape: each component's reliability along its row, the unmixing
matrix, and `OTHER_SEEDS` unmixing matrices from other seeds.
"""

import numpy as np

from otlib.ica.reliability import RELIABLE
from otlib.simulate import make_ica
from workflow.methods import Estimate
from workflow.tasks import Fit, Score

PARAMETERS = {
    "gaussian": {"title": "Gaussian sources", "type": "integer", "minimum": 0},
    "weak": {"title": "Weak sources", "type": "integer", "minimum": 0},
}
OTHER_SEEDS = 2
BLOCKS = 2 + OTHER_SEEDS


def simulate(
    n_samples: int, n_features: int, *, random_state: int, gaussian: int = 2, weak: int = 2
) -> tuple[np.ndarray, np.ndarray]:
    """From 30% to 80% of a weak source's variance is Gaussian."""
    if (strong := n_features - gaussian - weak) < 0:
        raise ValueError(f"{gaussian} Gaussian and {weak} weak sources are more than d")
    rng, sources = np.random.default_rng(random_state), []
    for share in np.r_[np.ones(gaussian), rng.uniform(0.3, 0.8, weak), np.zeros(strong)]:
        law = rng.choice(["laplace", "uniform", "exponential"])
        source, scale = make_ica(n_samples, 1, source=law, epsilon=share, random_state=rng)
        sources.append(source / scale)
    mixing = rng.standard_normal((n_features, n_features))
    return np.hstack(sources) @ mixing.T, mixing


def check(estimate: Estimate, d: int) -> None:
    rows, columns = estimate.matrix.shape
    if columns != d or rows % BLOCKS or not 1 <= rows // BLOCKS <= d:
        raise ValueError(f"the method did not return {BLOCKS} stacked matrices of {d} columns")


def reliable(fit: Fit) -> np.ndarray:
    return np.split(fit.matrix, BLOCKS)[0][:, 0] >= RELIABLE


def unmixings(fit: Fit) -> list[np.ndarray]:
    return np.split(fit.matrix, BLOCKS)[1:]


def share(flags: np.ndarray) -> float | None:
    return float(flags.mean()) if flags.size else None


def _recovered(mixing: np.ndarray, fit: Fit) -> np.ndarray:
    """Whether each component correlates with a true source by 0.95."""
    gain = np.abs(unmixings(fit)[0] @ mixing)
    return gain.max(axis=1) >= 0.95 * np.linalg.norm(gain, axis=1)


def _right(mixing: np.ndarray, fit: Fit) -> float | None:
    return share(_recovered(mixing, fit)[reliable(fit)])


def _called(mixing: np.ndarray, fit: Fit) -> float | None:
    return share(reliable(fit)[_recovered(mixing, fit)])


COUNT = Score("Reliable", lambda _, fit: float(reliable(fit).sum()), None)
METRICS = {
    "reliable_right": Score("Reliable: match a true source", _right, True),
    "recovered_reliable": Score("Recovered: called reliable", _called, True),
    "reliable": COUNT,
}
