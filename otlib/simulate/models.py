"""Data drawn from the ICA model and from the linear non-Gaussian acyclic model."""

import numpy as np
from numpy.random import Generator

from ._checks import check_choice, check_count, check_fraction, check_size
from ._laws import LAWS, student
from .graphs import _edge_weights, _gentle, _ordered_dag, _with_loops

__all__ = ["make_ica", "make_lingam"]

_FACTOR_REACH = 0.8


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

    Examples
    --------
    >>> from otlib.simulate import make_ica
    >>> X, mixing = make_ica(100, 3, source="uniform", random_state=0)
    >>> X.shape, mixing.shape
    ((100, 3), (3, 3))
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
    weights: str = "deep",
    n_hidden: int = 0,
    n_factors: int = 0,
    n_loops: int = 0,
    nonlinearity: float = 0.0,
    n_binary: int = 0,
    n_groups: int = 1,
    group_label: bool = False,
    common_scale: float = 0.0,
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
    weights : {"deep", "gentle"}
        "deep" weights are those of :func:`random_dag`, so late variables are almost wholly
        determined by their causes. "gentle" ones are scaled so that each variable has the variance
        1, of which its own noise is a share drawn from U[0.2, 0.6]. That is more like real data.
    n_hidden : int
        Number of unobserved causes. Each acts on two variables and is absent from B.
    n_factors : int
        Number of unobserved causes that each act on 80% of the variables, with weights of 0.5 to 2
        times the spread of a variable's own noise.
    n_loops : int
        Number of edges that each close a feedback loop of two or three variables. A disturbance
        comes back at 0.2 to 0.6 of its size, with either sign, and the data are the equilibrium.
    nonlinearity : float from 0 to 1
        A cause x of standard deviation s acts through (1 − a)·x + a·s·tanh(2x/s).
    n_binary : int
        Variables that are 0 or 1. Their causes set the log odds, each by its weight times its
        standardised value; B holds the mean slope of the probability. They act through their
        standardised value too, so that their edges are as strong as the others.
    n_groups : int
        Rows fall at random into this many groups, each with its own mean for every noise. A
        variable's group means are evenly spaced, in random order, and their standard deviation is
        drawn from U[0.5, 2].
    group_label : bool
        Append each row's group number as one more column. In B it causes every variable, with
        that standard deviation for a weight.
    common_scale : float
        All the noises of a row are multiplied by one factor, exp(a·z) for a standard normal z.
    standardize : bool
        Give every column mean 0 and variance 1, and B the same units. Binary columns and the label
        keep their values.
    random_state : int, Generator or None

    Returns
    -------
    X : ndarray of shape (n_samples, n_features)
    B : ndarray of shape (n_features, n_features)
        B[effect, cause].

    Examples
    --------
    >>> from otlib.simulate import make_lingam
    >>> X, B = make_lingam(100, 3, n_hidden=1, random_state=0)
    >>> X.shape, B.shape
    ((100, 3), (3, 3))
    """
    check_count("n_samples", n_samples, 2 if standardize or nonlinearity else 1)
    check_count("n_binary", n_binary, 0)
    check_count("n_groups", n_groups, 2 if group_label else 1)
    check_size("common_scale", common_scale)
    check_count("n_hidden", n_hidden, 0)
    check_count("n_factors", n_factors, 0)
    check_count("n_loops", n_loops, 0)
    check_choice("weights", weights, ["deep", "gentle"])
    check_count("n_features", n_features, 2 if n_hidden else 1)
    check_choice("noise", noise, [*LAWS, "student"])
    check_fraction("gaussian_fraction", gaussian_fraction)
    check_fraction("nonlinearity", nonlinearity)
    if n_binary > n_features:
        raise ValueError(f"n_binary is {n_binary}, but there are only {n_features} variables.")
    if n_loops and (n_binary or nonlinearity):
        raise ValueError("n_loops needs straight links: leave out n_binary and nonlinearity.")
    df_range = _degrees_of_freedom(noise, min_df, max_df)

    rng = np.random.default_rng(random_state)
    B, order = _ordered_dag(n_features, graph, k, rng)
    X = _unit_noise(rng, (n_samples, n_features), noise, df_range)
    gaussian = rng.permutation(n_features)[: round(gaussian_fraction * n_features)]
    X[:, gaussian] = rng.standard_normal((n_samples, len(gaussian)))
    spreads = rng.uniform(0.5, 2.0, size=n_features) * (np.sqrt(2) if noise == "laplace" else 1)
    if weights == "gentle":
        B, spreads = _gentle(rng, B, order)
    X *= spreads
    for _ in range(n_hidden):
        effects = rng.choice(n_features, size=2, replace=False)
        X[:, effects] += _unit_noise(rng, (n_samples, 1), noise, df_range) * _edge_weights(
            rng, (2,)
        )

    # These options draw only when they are set, so that a seed gives the same data without them.
    for _ in range(n_factors):
        reached = rng.permutation(n_features) < round(_FACTOR_REACH * n_features)
        loadings = reached * spreads * _edge_weights(rng, (n_features,))
        X += _unit_noise(rng, (n_samples, 1), noise, df_range) * loadings
    if common_scale:
        X *= np.exp(common_scale * rng.standard_normal((n_samples, 1)))
    discrete, shifts = np.zeros(n_features, bool), np.zeros(X.shape)
    if n_binary:
        discrete[rng.choice(n_features, n_binary, replace=False)] = True
    if n_groups > 1:
        labels, means = rng.integers(n_groups, size=n_samples), _means(rng, n_groups, n_features)
        shifts = means[labels]
        X += shifts

    if n_loops:
        B = _with_loops(rng, B, n_loops)
        X = np.linalg.solve(np.eye(n_features) - B, X.T).T
    for cause in order if not n_loops else ():
        if discrete[cause]:
            X[:, cause], B[cause] = _toss(rng, X, B[cause], shifts[:, cause], nonlinearity)
            link = X[:, cause] / (X[:, cause].std() or 1)
        else:
            link = _link(X[:, cause], nonlinearity)
        effects = np.flatnonzero(B[:, cause])
        X[:, effects] += np.outer(link, B[effects, cause])
    for cause in np.flatnonzero(discrete):
        B[~discrete, cause] /= X[:, cause].std() or 1

    if group_label:
        X, B = np.column_stack([X, labels]), np.pad(B, (0, 1))
        B[:-1, -1], discrete = means.std(axis=0), np.append(discrete, True)
    if standardize:
        scale = np.where(discrete, 1, X.std(axis=0))
        return (X - np.where(discrete, 0, X.mean(axis=0))) / scale, B * scale / scale[:, None]
    return X, B


def _degrees_of_freedom(noise: str, min_df: float, max_df: float | None) -> tuple[float, float]:
    if max_df is not None and noise != "student":
        raise ValueError(f"max_df applies to noise='student' only, not to noise={noise!r}.")
    df_range = (min_df, min_df if max_df is None else max_df)
    if not 2 < df_range[0] <= df_range[1] < np.inf:
        raise ValueError(f"2 < min_df <= max_df must hold, but {min_df=} and {max_df=}.")
    return df_range


def _means(rng: Generator, n_groups: int, d: int) -> np.ndarray:
    steps = np.linspace(-1, 1, n_groups)
    shuffled = rng.permuted(np.tile(steps / steps.std(), (d, 1)), axis=1)
    return shuffled.T * rng.uniform(0.5, 2.0, size=d)


def _toss(
    rng: Generator, X: np.ndarray, weights: np.ndarray, shift: np.ndarray, nonlinearity: float
) -> tuple[np.ndarray, np.ndarray]:
    """A binary variable, from its finished causes in X, and the mean slopes of its probability."""
    log_odds, slopes = shift.copy(), np.zeros(len(weights))
    for cause in np.flatnonzero(weights):
        if spread := X[:, cause].std():
            slopes[cause], link = weights[cause] / spread, _link(X[:, cause], nonlinearity)
            log_odds += slopes[cause] * (link - link.mean())
    probability = (1 + np.tanh(log_odds / 2)) / 2
    return rng.random(len(X)) < probability, slopes * np.mean(probability * (1 - probability))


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
