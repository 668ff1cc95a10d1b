"""What the causal estimators share: the steps of a fit, and what can be asked of one."""

from abc import ABC, abstractmethod
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers, single_threaded_blas
from otlib._validation import Columns, read_columns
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
        values = read_columns(self, X, reset=False).values
        return values - self.intercept_ - values @ self.adjacency_matrix_.T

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


def graph_from_order(sample: Sample, order: list[int]) -> Graph:
    """The paper's second step: score the order, and select edges by the adaptive Lasso."""
    return Graph(order, adaptive_lasso_parents(sample, order), sample.order_score(order))
