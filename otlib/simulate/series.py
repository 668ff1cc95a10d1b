"""Time series drawn from a structural vector autoregression."""

import numpy as np
from numpy.random import Generator

from ._checks import check_choice, check_count, check_size
from ._laws import LAWS
from .graphs import _ordered_dag
from .models import _degrees_of_freedom, _unit_noise

__all__ = ["make_var"]

_BURN_IN = 500
_MOST_ROOT = 0.98
_MOST_DRAWS = 1000


def make_var(
    n_samples: int,
    n_features: int,
    *,
    lags: int = 1,
    graph: str = "ER",
    k: int = 1,
    k_lagged: float = 1.0,
    autocorrelation: float = 0.4,
    noise: str = "laplace",
    min_df: float = 2.5,
    max_df: float | None = None,
    common_scale: float = 0.0,
    standardize: bool = False,
    random_state: int | Generator | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a stable system B and a series that follows x(t) = Σ B[lag]·x(t − lag) + noise.

    Parameters
    ----------
    n_samples, n_features : int
    lags : int
        The order.
    graph, k
        The instantaneous graph, as in :func:`random_dag`. Its weights are ±U[0.3, 0.8].
    k_lagged : float
        Lagged edges between different variables, for each variable. They are shared evenly among
        the lags, the highest first, and their weights are ±U[0.2, 0.5]. One that would make the
        system unstable is drawn again.
    autocorrelation : float from 0 to 0.95
        Each variable's weight on its own last value is this times U[0.7, 1].
    noise, min_df, max_df, common_scale, standardize
        As in :func:`make_lingam`. The noises' scales are drawn from U[0.5, 2].
    random_state : int, Generator or None

    Returns
    -------
    X : ndarray of shape (n_samples, n_features)
    B : ndarray of shape (lags + 1, n_features, n_features)
        B[lag, effect, cause].

    Examples
    --------
    >>> from otlib.simulate import make_var
    >>> X, B = make_var(100, 4, lags=2, random_state=0)
    >>> X.shape, B.shape
    ((100, 4), (3, 4, 4))
    """
    check_count("n_samples", n_samples, 2)
    check_count("lags", lags, 1)
    check_size("k_lagged", k_lagged)
    check_size("common_scale", common_scale)
    check_choice("noise", noise, [*LAWS, "student"])
    if not 0 <= autocorrelation <= 0.95:
        raise ValueError(f"autocorrelation must be from 0 to 0.95, not {autocorrelation!r}.")
    df_range = _degrees_of_freedom(noise, min_df, max_df)

    rng, d = np.random.default_rng(random_state), n_features
    edges = _ordered_dag(d, graph, k, rng)[0]
    B = np.zeros((lags + 1, d, d))
    B[0] = np.sign(edges) * rng.uniform(0.3, 0.8, (d, d))
    B[1] = np.diag(autocorrelation * rng.uniform(0.7, 1, d))
    at_once = np.linalg.inv(np.eye(d) - B[0])
    for place in range(round(k_lagged * d) if d > 1 else 0):
        _add_lagged_edge(B, lags - place % lags, at_once, rng)

    noises = _unit_noise(rng, (_BURN_IN + n_samples, d), noise, df_range) * rng.uniform(0.5, 2, d)
    if common_scale:
        noises *= np.exp(common_scale * rng.standard_normal((len(noises), 1)))
    X, steps = noises @ at_once.T, at_once @ np.hstack(list(B[:0:-1]))
    for t in range(lags, len(X)):
        X[t] += steps @ X[t - lags : t].ravel()
    X = X[_BURN_IN:]
    if standardize:
        scale = X.std(axis=0)
        return (X - X.mean(axis=0)) / scale, B * scale / scale[:, None]
    return X, B


def _add_lagged_edge(B: np.ndarray, lag: int, at_once: np.ndarray, rng: Generator) -> None:
    d = B.shape[1]
    companion = np.eye(d * (len(B) - 1), k=-d)
    for _ in range(_MOST_DRAWS):
        effect, cause = rng.choice(d, 2, replace=False)
        if B[lag, effect, cause]:
            continue
        B[lag, effect, cause] = rng.uniform(0.2, 0.5) * rng.choice([-1, 1])
        companion[:d] = at_once @ np.hstack(list(B[1:]))
        if np.abs(np.linalg.eigvals(companion)).max() < _MOST_ROOT:
            return
        B[lag, effect, cause] = 0
    raise ValueError("No stable system has so many lagged edges. Lower k_lagged.")
