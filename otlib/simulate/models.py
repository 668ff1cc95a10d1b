"""Data drawn from the ICA model and from the linear non-Gaussian acyclic model."""

import numpy as np
from numpy.random import Generator

from ._checks import check_choice, check_count, check_fraction
from ._laws import LAWS, student
from .graphs import _edge_weights, _ordered_dag

__all__ = ["make_ica", "make_lingam"]


def make_ica(
    n_samples: int,
    n_features: int,
    *,
    source: str = "laplace",
    epsilon: float = 0.0,
    random_state: int | Generator | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Mix independent sources of unit variance by a matrix of standard normal entries.

    Parameters
    ----------
    n_samples, n_features : int
    source : {"laplace", "uniform", "exponential", "mixture", "gaussian"}
        "mixture" blends the uniform and exponential laws so that log-cosh mistakes it for a
        Gaussian.
    epsilon : float from 0 to 1
        Share of each source's variance that is Gaussian: √(1 − ε)·S + √ε·Z.
    random_state : int, Generator or None

    Returns
    -------
    X : ndarray of shape (n_samples, n_features)
        Equal to ``sources @ mixing.T``.
    mixing : ndarray of shape (n_features, n_features)
    """
    check_count("n_samples", n_samples, 1)
    check_count("n_features", n_features, 1)
    check_choice("source", source, LAWS)
    check_fraction("epsilon", epsilon)
    rng = np.random.default_rng(random_state)
    shape = (n_samples, n_features)
    mixing = rng.standard_normal((n_features, n_features))
    sources = np.sqrt(1 - epsilon) * LAWS[source](rng, shape)
    sources += np.sqrt(epsilon) * rng.standard_normal(shape)
    return sources @ mixing.T, mixing


def make_lingam(
    n_samples: int,
    n_features: int,
    *,
    graph: str = "ER",
    k: int = 2,
    noise: str = "laplace",
    min_df: float = 2.5,
    max_df: float | None = None,
    gaussian_fraction: float = 0.0,
    n_hidden: int = 0,
    nonlinearity: float = 0.0,
    standardize: bool = False,
    random_state: int | Generator | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a random graph B and data that follow x = B·x + noise.

    Parameters
    ----------
    n_samples, n_features : int
    graph, k
        As in :func:`random_dag`.
    noise : {"laplace", "uniform", "exponential", "mixture", "gaussian", "student"}
        Each variable's noise is this law times a scale drawn from U[0.5, 2]. The law has variance
        1, except "laplace", which is Laplace(0, 1), of variance 2.
    min_df, max_df : float above 2
        For "student": the columns' degrees of freedom are evenly spaced between the two.
        ``max_df=None`` gives every column ``min_df``.
    gaussian_fraction : float from 0 to 1
        Share of the variables whose noise is replaced by a Gaussian of the same variance.
    n_hidden : int
        Number of unobserved causes. Each acts on two variables and is absent from B.
    nonlinearity : float from 0 to 1
        A cause x of standard deviation s acts through (1 − a)·x + a·s·tanh(2x/s).
    standardize : bool
        Give every column mean 0 and variance 1, and B the same units.
    random_state : int, Generator or None

    Returns
    -------
    X : ndarray of shape (n_samples, n_features)
    B : ndarray of shape (n_features, n_features)
        B[effect, cause].
    """
    check_count("n_samples", n_samples, 2 if standardize or nonlinearity else 1)
    check_count("n_hidden", n_hidden, 0)
    check_count("n_features", n_features, 2 if n_hidden else 1)
    check_choice("noise", noise, [*LAWS, "student"])
    check_fraction("gaussian_fraction", gaussian_fraction)
    check_fraction("nonlinearity", nonlinearity)
    if max_df is not None and noise != "student":
        raise ValueError(f"max_df applies to noise='student' only, not to noise={noise!r}.")
    df_range = (min_df, min_df if max_df is None else max_df)
    if not 2 < df_range[0] <= df_range[1] < np.inf:
        raise ValueError(f"2 < min_df <= max_df must hold, but {min_df=} and {max_df=}.")

    rng = np.random.default_rng(random_state)
    B, order = _ordered_dag(n_features, graph, k, rng)
    X = _unit_noise(rng, (n_samples, n_features), noise, df_range)
    gaussian = rng.permutation(n_features)[: round(gaussian_fraction * n_features)]
    X[:, gaussian] = rng.standard_normal((n_samples, len(gaussian)))
    X *= rng.uniform(0.5, 2.0, size=n_features) * (np.sqrt(2) if noise == "laplace" else 1)
    for _ in range(n_hidden):
        effects = rng.choice(n_features, size=2, replace=False)
        X[:, effects] += _unit_noise(rng, (n_samples, 1), noise, df_range) * _edge_weights(
            rng, (2,)
        )

    for cause in order:
        effects = np.flatnonzero(B[:, cause])
        X[:, effects] += np.outer(_link(X[:, cause], nonlinearity), B[effects, cause])

    if standardize:
        scale = X.std(axis=0)
        return (X - X.mean(axis=0)) / scale, B * scale / scale[:, None]
    return X, B


def _unit_noise(
    rng: Generator, shape: tuple[int, int], law: str, df_range: tuple[float, float]
) -> np.ndarray:
    if law == "student":
        return student(rng, shape, np.linspace(*df_range, shape[1]))
    return LAWS[law](rng, shape)


def _link(x: np.ndarray, nonlinearity: float) -> np.ndarray:
    if not nonlinearity:
        return x
    # Scaled by the spread, so that the link bends as much deep in the graph as at its roots.
    spread = x.std()
    return (1 - nonlinearity) * x + nonlinearity * spread * np.tanh(2 * x / spread)
