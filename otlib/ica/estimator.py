"""OT-ICA as a scikit-learn transformer."""

import warnings
from copy import deepcopy
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin, clone
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers, progress_bar, single_threaded_blas
from otlib._parameters import (
    NOT_NEGATIVE,
    RANDOM,
    RUNNING,
    Parameters,
    check_parameters,
    integer_from,
)
from otlib._validation import Columns, read_columns, require_rows
from otlib.ica.glitches import find_glitches, without_rows
from otlib.ica.objective import source_blocks
from otlib.ica.prefilter import choose_order, filtered
from otlib.ica.refinement import MOST_STEPS, refine
from otlib.ica.reliability import reliabilities
from otlib.ica.rotation import AMPLE_ROWS, find_rotation, warn_unconverged
from otlib.ica.whitening import Whitening, fit_whitening, row_blocks, whiten, whiten_rows
from otlib.kernels.buckets import transport
from otlib.wasserstein import cumulative_targets, standardized_scores

_SORTED_ROWS = 1 << 16  # beyond, a sort would be most of the fit, and buckets are good to 1e-5


class OTICA(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Independent components as the directions farthest from the Gaussian in Wasserstein distance.

    Sources have unit variance and come least Gaussian first. Each one's sign makes its largest
    mixing weight positive. Rank-deficient data give fewer components, with a warning.

    Parameters
    ----------
    n_components : int, default=None
        Separate this many leading principal components. By default all; never more than the rank.
    algorithm : {"fast", "adaptive", "paper"}, default="fast"
        "paper" is the paper's plain iteration on sorted sources. "fast" reaches the same optimum
        with a preconditioner and bucketed ranks. "adaptive" refines that with each source's own
        density, where this pays; its sources are not exactly uncorrelated.
    outliers : {"keep", "auto"}, default="keep"
        "auto" fits without glitches: far rows that neither recur nor lie along one source.
    prefilter : int, "auto" or None, default=None
        For rows in time order, fit to what this many earlier rows do not predict. "auto" does so
        if that steadies the fit. Sources are always those of the unfiltered data.
    n_init : int or "auto", default="auto"
        Starts to take the best of. Small samples have many optima, so "auto" is 4 with fewer than
        40 rows for each component, and otherwise 1. Real recordings can gain from more.
    max_iter : int, default=200
        Iterations for each start.
    tol : float, default=None
        Stop at a step this small. For "fast" it is the largest angle, by default 0.05/√n; for
        "paper" the Frobenius norm, by default 1e-5.
    random_state : int, RandomState or None, default=0
        Seeds the starts.
    n_jobs : int, default=None
        Threads, as in scikit-learn. The result does not depend on it.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The unmixing matrix: sources are `(X - mean_) @ components_.T`.
    mixing_ : ndarray of shape (n_features, n_components)
    mean_ : ndarray of shape (n_features,)
    n_iter_ : int
        Iterations of the best start.
    converged_ : bool
    score_ : float
        The summed W2² of the sources.
    outliers_ : ndarray
        The positions of the rows that were set aside. Means, variances and scores omit them.
    prefilter_ : int
        The order of the filter that was used, or 0.
    refined_ : bool
        Whether "adaptive" went beyond OT-ICA's answer.

    References
    ----------
    F. Laplante, C. Ambroise and P. Humbert. Contrast-free ICA and causal inference via Wasserstein
    distances to the Gaussian.

    Examples
    --------
    >>> import otlib
    >>> X, mixing = otlib.simulate.make_ica(5000, 3, source="uniform", random_state=0)
    >>> ica = otlib.OTICA().fit(X)
    >>> ica.transform(X).shape
    (5000, 3)
    >>> otlib.metrics.amari_index(mixing, ica.components_) < 0.05
    True
    """

    _parameters: ClassVar[Parameters] = {
        "n_components": [integer_from(1), None],
        "algorithm": ["fast", "adaptive", "paper"],
        "outliers": ["keep", "auto"],
        "prefilter": [integer_from(0), "auto", None],
        "n_init": [integer_from(1), "auto"],
        "max_iter": [integer_from(1)],
        "tol": [NOT_NEGATIVE, None],
        **RANDOM,
        **RUNNING,
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        algorithm: str = "fast",
        outliers: str = "keep",
        prefilter: int | str | None = None,
        n_init: int | str = "auto",
        max_iter: int = 200,
        tol: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.algorithm = algorithm
        self.outliers = outliers
        self.prefilter = prefilter
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Estimate the unmixing matrix.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            One row for each observation, one column for each channel.
        y : None
            Ignored.
        """
        check_parameters(self)
        columns = read_columns(self, X, reset=True)
        d = len(columns.names)
        wanted = self.n_components or d
        if wanted > d:
            raise ValueError(f"n_components is {wanted}, but X has only {d} columns. Lower it.")
        lags = self.prefilter if isinstance(self.prefilter, Integral) else 0
        require_rows(columns, wanted + 1 + 2 * int(lags), " Or lower prefilter." if lags else "")
        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            glitches = self._glitches(columns, wanted, workers)
            whitening = fit_whitening(without_rows(columns, glitches), wanted, workers)
            W, scores = self._unmix(columns.values, whitening, glitches, workers)

        W = W[np.argsort(-scores)]
        mixing = whitening.backward @ (
            np.linalg.inv(W) if self.refined_ or self.prefilter_ else W.T
        )
        signs = np.sign(mixing[np.abs(mixing).argmax(axis=0), np.arange(len(W))])
        self.components_ = signs[:, None] * W @ whitening.forward
        self.mixing_ = mixing * signs
        self.mean_ = whitening.mean
        self.outliers_ = np.flatnonzero(glitches)
        self.score_ = float(scores.sum())
        if len(W) < wanted:
            message = f"The {d} columns have rank {len(W)}, so there are {len(W)} components."
            warnings.warn(message, stacklevel=2)
        if not self.converged_:
            warn_unconverged(self.max_iter, stacklevel=2)
        return self

    def _glitches(self, columns: Columns, n_components: int, workers: Workers) -> np.ndarray:
        if self.outliers == "auto":
            return find_glitches(columns, n_components, workers)
        return np.zeros(len(columns.values), bool)

    def _unmix(
        self, X: np.ndarray, whitening: Whitening, glitches: np.ndarray, workers: Workers
    ) -> tuple[np.ndarray, np.ndarray]:
        """W for the whitened data, and its sources' scores. Z is dropped early, to spare memory."""
        dtype = np.float64 if self.algorithm == "paper" else np.float32
        Z, kept = whiten(X, whitening, dtype, workers), ~glitches if glitches.any() else slice(None)
        auto = self.prefilter == "auto"
        self.prefilter_ = choose_order(Z, glitches, workers) if auto else int(self.prefilter or 0)
        if not self.prefilter_:
            Z = np.ascontiguousarray(Z[:, kept])
            return (W := self._separate(Z, workers)), _source_scores(W, Z, workers)
        Z = filtered(Z, self.prefilter_, glitches)
        forward, Z = whiten_rows(Z, workers)
        W = self._separate(Z, workers) @ forward
        W /= np.linalg.norm(W, axis=1, keepdims=True)
        del Z
        return W, _source_scores(W, whiten(X, whitening, dtype, workers)[:, kept], workers)

    def _separate(self, Z: np.ndarray, workers: Workers) -> np.ndarray:
        usual_starts = 4 if Z.shape[1] < AMPLE_ROWS * len(Z) else 1
        solution = find_rotation(
            Z,
            check_random_state(self.random_state),
            workers,
            algorithm=self.algorithm,
            n_init=usual_starts if self.n_init == "auto" else int(self.n_init),
            max_iter=self.max_iter,
            tol=self.tol,
            verbose=self.verbose,
        )
        self.n_iter_, self.converged_, refined = solution.n_iter, solution.converged, None
        if self.algorithm == "adaptive":
            with progress_bar(self.verbose, "Refining, at most", MOST_STEPS) as bar:
                refined = refine(Z, solution.W, workers, bar.update)
        self.refined_ = refined is not None
        return solution.W if refined is None else refined

    def reliability(self, X: ArrayLike) -> np.ndarray:
        """How well each component comes back from other starts, on other stretches of the data.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            Usually the data of the fit, with the rows in their order.

        Returns
        -------
        ndarray of shape (n_components,)
            From 0 to 1: the mean squared correlation of each source with its match in refits to
            halves of X. From 0.9 on, a component counts as reliable.

        References
        ----------
        J. Himberg, A. Hyvärinen and F. Esposito (2004). Validating the independent components of
        neuroimaging time series via clustering and visualization. NeuroImage 22, 1214–1222.
        """
        check_is_fitted(self)
        columns, d = read_columns(self, X, reset=False), len(self.components_)
        require_rows(columns, d + 1 + 2 * self.prefilter_)

        def refit(whitening: Whitening, omitted: np.ndarray, seed: int) -> np.ndarray:
            settings = {"prefilter": self.prefilter_, "random_state": seed, "verbose": False}
            other = clone(self).set_params(**settings)
            return other._unmix(columns.values, whitening, omitted, workers)[0]

        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            return reliabilities(
                columns,
                self.components_,
                refit,
                workers,
                glitches=self._glitches(columns, d, workers),
                prefilter=self.prefilter_,
                random=deepcopy(check_random_state(self.random_state)),
                verbose=self.verbose,
            )

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The sources, of shape (n_samples, n_components)."""
        check_is_fitted(self)
        values = read_columns(self, X, reset=False).values
        sources = np.empty((len(values), len(self.components_)), values.dtype)
        for rows in row_blocks(*values.shape):
            sources[rows] = (values[rows] - self.mean_) @ self.components_.T
        return sources

    def inverse_transform(self, X: ArrayLike) -> np.ndarray:
        """Mix sources back into the channels. Set a source to zero first to remove it."""
        check_is_fitted(self)
        sources = check_array(X, dtype=[np.float64, np.float32])
        if sources.shape[1] != len(self.components_):
            raise ValueError(
                f"X has {sources.shape[1]} columns, but there are {len(self.components_)} sources."
            )
        return (sources @ self.mixing_.T + self.mean_).astype(sources.dtype, copy=False)

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _source_scores(W: np.ndarray, Z: np.ndarray, workers: Workers) -> np.ndarray:
    def score(rows: np.ndarray) -> np.ndarray:
        sources = rows.astype(Z.dtype) @ Z
        if Z.dtype == np.float32 and Z.shape[1] > _SORTED_ROWS:
            return transport(sources, cumulative_targets(Z.shape[1]), 1)[0]
        return standardized_scores(sources)

    return np.concatenate(list(workers.map(score, source_blocks(W, Z))))
