"""What the causal estimators share: the steps of a fit, and what can be asked of one."""

from abc import ABC, abstractmethod
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils import check_random_state, check_scalar
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers, single_threaded_blas
from otlib._validation import Columns, read_columns
from otlib.causal.bootstrap import BootstrapResult, run_bootstrap
from otlib.causal.diagnostics import Diagnostics, diagnose_fit
from otlib.causal.edges import adaptive_lasso_parents, standardized_weights
from otlib.causal.graph import Graph, pair_table, total_effect_matrix
from otlib.causal.sample import Sample, factor_columns


class BaseLiNGAM(BaseEstimator, ABC):
    """A linear acyclic model with independent non-Gaussian noises: x = intercept + B·x + noise."""

    n_jobs: int | None
    verbose: bool
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "n_jobs": [Integral, None],
        "verbose": ["verbose"],
    }

    @abstractmethod
    def _find_graph(self, sample: Sample, workers: Workers) -> Graph: ...

    def _check_width(self, d: int) -> None:
        """Refuse more variables than the search can hold, before any work is done."""

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Estimate the causal order and the edges.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            One row for each observation.
        y : None
            Ignored.
        """
        self._validate_params()
        return self._fit_columns(read_columns(self, X, reset=True))

    def _fit_columns(self, columns: Columns) -> Self:
        self._check_width(len(columns.names))
        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            sample = factor_columns(columns)
            graph = self._find_graph(sample, workers)
            weights = standardized_weights(sample, graph.parents)
        self._names = sample.names
        self.causal_order_ = [int(j) for j in graph.order]
        self.score_ = graph.score
        self.adjacency_matrix_ = B = weights * sample.scale[:, None] / sample.scale
        self.intercept_ = sample.mean - B @ sample.mean
        self.edges_ = pair_table(self._names, self.causal_order_, B != 0, weight=B)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "edges_")

    def residuals(self, X: ArrayLike) -> np.ndarray:
        """Each variable's estimated noise, in the data's units and of the shape of X."""
        check_is_fitted(self)
        return self._residuals(read_columns(self, X, reset=False).values)

    def _residuals(self, values: np.ndarray) -> np.ndarray:
        return values - self.intercept_ - values @ self.adjacency_matrix_.T

    def diagnose(self, X: ArrayLike) -> Diagnostics:
        """Check the model's assumptions on the data that were fitted. Print the result."""
        check_is_fitted(self)
        values = read_columns(self, X, reset=False).values
        return diagnose_fit(values, self._residuals(values), self._names, self.causal_order_)

    def bootstrap(
        self,
        X: ArrayLike,
        n_sampling: int = 200,
        *,
        confidence: float = 0.95,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> BootstrapResult:
        """Refit on resamples of the rows. The estimator itself is left as it is, fitted or not.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
        n_sampling : int, default=200
            Resamples to draw.
        confidence : float, default=0.95
            The level of the intervals.
        random_state : int, RandomState or None, default=0
            Seeds the resamples.
        n_jobs : int, default=None
            Threads; by default the estimator's own. The result does not depend on it.
        verbose : bool, default=False
            Show a progress bar. A verbose estimator shows it too.
        """
        self._validate_params()
        check_scalar(n_sampling, "n_sampling", Integral, min_val=1)
        check_scalar(
            confidence, "confidence", Real, min_val=0, max_val=1, include_boundaries="neither"
        )
        template = clone(self).set_params(n_jobs=1, verbose=False)
        columns = read_columns(template, X, reset=True)
        self._check_width(len(columns.names))
        factor_columns(columns)  # a fault of the data is not a fault of each resample

        def fit(resample: Columns) -> tuple[np.ndarray, list[int]]:
            model = clone(template)._fit_columns(resample)
            return model.adjacency_matrix_, model.causal_order_

        random, verbose = check_random_state(random_state), verbose or self.verbose
        with single_threaded_blas(), Workers(n_jobs or self.n_jobs) as workers:
            return run_bootstrap(fit, columns, n_sampling, confidence, random, workers, verbose)

    def total_effects(self) -> pd.DataFrame:
        """How far each effect moves, by all paths, when its cause is raised by one unit.

        Returns
        -------
        DataFrame
            `cause`, `effect` and `weight`, for each pair that a directed path joins.
        """
        check_is_fitted(self)
        total = total_effect_matrix(self.adjacency_matrix_, self.causal_order_)
        return pair_table(self._names, self.causal_order_, total != 0, weight=total)

    def to_networkx(self) -> Any:
        """The graph as a `networkx.DiGraph`, with names as nodes and a `weight` on each edge."""
        import networkx as nx  # a fifth of a second, which a fit should not pay

        check_is_fitted(self)
        graph = nx.DiGraph()
        graph.add_nodes_from(self._names)
        graph.add_weighted_edges_from(self.edges_.itertuples(index=False))
        return graph


def graph_from_order(sample: Sample, order: list[int], score: float) -> Graph:
    """The paper's second step: select the order's edges by the adaptive Lasso."""
    return Graph(order, adaptive_lasso_parents(sample, order), score)
