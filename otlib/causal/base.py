"""What the causal estimators share: the steps of a fit, and what can be asked of one."""

from abc import ABC, abstractmethod
from numbers import Integral
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers, single_threaded_blas
from otlib._validation import Columns, as_table, fitted_positions
from otlib.causal.assess.bootstrap import (
    BootstrapResult,
    Refit,
    Resampler,
    row_by_row,
    run_bootstrap,
)
from otlib.causal.assess.diagnostics import Evidence, diagnose_rows
from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.partial import partial_residuals
from otlib.causal.equations import Equations
from otlib.causal.graph import pair_table
from otlib.causal.series.design import edge_positions

Data = TypeVar("Data", bound=Columns)

RUNNING = {"n_jobs": [Integral, None], "verbose": ["verbose"]}


class BaseLiNGAM(BaseEstimator, ABC, Generic[Data]):
    """An acyclic model in which each variable is a function of its causes, plus its own noise."""

    n_jobs: int | None
    verbose: bool
    _parameter_constraints: ClassVar[dict[str, Any]] = RUNNING

    @abstractmethod
    def _read(self, X: Any) -> Data:
        """Check and convert the data of a fit, and record its width and names."""

    @abstractmethod
    def _estimate(self, data: Data, workers: Workers) -> Equations:
        """Fit the model."""

    @abstractmethod
    def _values(self, X: Any) -> np.ndarray:
        """X as the fitted equations take it."""

    def _kept(self, X: Any) -> np.ndarray:
        """The same, with NaN for what the fit set aside."""
        return self._values(X)

    @abstractmethod
    def _checked(self, X: Any) -> Evidence:
        """What the diagnostics are to judge."""

    @abstractmethod
    def _resampler(self, data: Data) -> tuple[int, Refit]:
        """How many rows a bootstrap draws from, and the fit to some of them."""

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
        data = self._read(X)
        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            self._equations = equations = self._estimate(data, workers)
        order, parents, self.score_ = equations.graph
        self._names = data.names
        self.causal_order_ = [int(j) for j in order]
        self.adjacency_matrix_, self.intercept_ = equations.weights, equations.intercept
        self.edges_ = pair_table(self._names, order, parents, weight=equations.weights)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "edges_")

    def residuals(self, X: ArrayLike) -> np.ndarray:
        """Each variable's estimated noise, in the data's units and of the shape of X."""
        check_is_fitted(self)
        residuals = self._equations.residuals(self._values(X))
        positions = fitted_positions(self, as_table(X))
        return residuals if isinstance(positions, slice) else residuals[:, np.argsort(positions)]

    def as_fitted(self, X: ArrayLike) -> pd.DataFrame:
        """X as the equations take it: levels as numbers, logs taken, NaN for what was set aside."""
        check_is_fitted(self)
        index = X.index if isinstance(X, pd.DataFrame) else None
        names = pd.Index(self._names, tupleize_cols=False)
        return pd.DataFrame(self._kept(X), index, names, copy=True)

    def partial_residuals(self, X: ArrayLike) -> pd.DataFrame:
        """The points of a partial-residual plot for each edge, from up to 1000 rows.

        Returns
        -------
        DataFrame
            `edge`, a row of `edges_`; `cause`, its value; `effect`, less what the model expects
            with the cause at its median; and `fitted`, the part of that which the edge explains.
        """
        check_is_fitted(self)
        edges = edge_positions(self.edges_, self._names)
        return partial_residuals(self._kept(X), self._equations, edges)

    def diagnose(self, X: ArrayLike) -> Diagnostics:
        """Check the model's assumptions on the data that were fitted. Print the result."""
        check_is_fitted(self)
        with single_threaded_blas():
            return diagnose_rows(self._checked(X), self._equations)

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

        def prepare(template: Self) -> Resampler:
            data = template._read(X)
            return row_by_row(*template._resampler(data), data.names)

        return run_bootstrap(self, prepare, n_sampling, confidence, random_state, n_jobs, verbose)

    def total_effects(self) -> pd.DataFrame:
        """How far each effect moves, by all paths, when its cause is raised by one unit.

        Returns
        -------
        DataFrame
            `cause`, `effect` and `weight`, for each pair that a directed path joins.
        """
        check_is_fitted(self)
        total = self._equations.total_effects()
        return pair_table(self._names, self.causal_order_, total != 0, weight=total)

    def to_networkx(self) -> Any:
        """The graph as a `networkx.DiGraph`, with names as nodes and a `weight` on each edge."""
        import networkx as nx  # a fifth of a second, which a fit should not pay

        check_is_fitted(self)
        graph = nx.DiGraph()
        graph.add_nodes_from(self._names)
        graph.add_weighted_edges_from(self.edges_.itertuples(index=False))
        return graph
