"""What the causal estimators share: how a fit ends, and what can be asked of it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers, single_threaded_blas
from otlib._parameters import RUNNING, Parameters, check_parameters
from otlib._validation import as_table, fitted_positions
from otlib.causal.assess.diagnostics import diagnose
from otlib.causal.assess.evidence import Evidence
from otlib.causal.assess.partial import partial_residuals
from otlib.causal.fitting.bootstrap import BootstrapResult, Resampler, Thrift, run_bootstrap
from otlib.causal.fitting.fit import Fit
from otlib.causal.search.local import FULL, Effort
from otlib.causal.series.timeline import Timeline
from otlib.report.diagnostics import Diagnostics
from otlib.report.series import networkx_graph
from otlib.tables.environments import Environments


class CausalEstimator(BaseEstimator, ABC):
    """An estimator of a model in which each variable is a function of its causes, plus noise.

    Its methods answer from the fit alone. Neither `set_params` nor an edit of a fitted attribute
    changes them, and a fit that fails leaves the last one whole.
    """

    n_jobs: int | None
    verbose: bool
    _fit: Fit
    _parameters: ClassVar[Parameters] = RUNNING

    @abstractmethod
    def _estimate(self, X: Any, groups: Any, workers: Workers) -> Fit:
        """Read X and fit it. This is called on a copy of the estimator, as `_resampler` is."""

    @abstractmethod
    def _resampler(self, X: Any, groups: Any, horizon: int | None, effort: Effort) -> Resampler:
        """Read X, and say how to refit some of its rows."""

    @abstractmethod
    def _on_scale(self, X: Any) -> np.ndarray:
        """Read X as the fit read its own data."""

    def fit(self, X: ArrayLike, y: None = None) -> Self:
        """Estimate the causal order and the edges.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
            One row for each observation.
        y : None
            Ignored.
        """
        return self._fit_whole(X, None)

    def residuals(self, X: ArrayLike) -> np.ndarray:
        """Estimate each variable's noise, in the data's units and in the shape of X."""
        return self._residuals(X, None)

    def as_fitted(self, X: ArrayLike) -> pd.DataFrame:
        """Give X as the equations take it: levels as numbers, logs taken, NaN for wrong cells."""
        return self._as_fitted(X, None)

    def partial_residuals(self, X: ArrayLike) -> pd.DataFrame:
        """The points of a partial-residual plot for each edge, from up to 1000 rows.

        Returns
        -------
        DataFrame
            `edge`, a row of `edges_`; `cause`, its value; `effect`, less what the model expects
            with the cause at its median; and `fitted`, the part of that which the edge explains.
        """
        return self._partial_residuals(X, None)

    def diagnose(self, X: ArrayLike) -> Diagnostics:
        """Check the model's assumptions on the data that were fitted. Print the result."""
        return self._diagnose(X, None)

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
        return self._bootstrap(X, None, None, n_sampling, confidence, random_state, n_jobs, verbose)

    def total_effects(self) -> pd.DataFrame:
        """How far each effect moves, by all paths, when its cause is raised by one unit.

        Returns
        -------
        DataFrame
            `cause`, `effect` and `weight`, for each pair that a directed path joins.
        """
        check_is_fitted(self)
        return self._fit.model.total_effects()

    def to_networkx(self) -> Any:
        """Give the graph as a `networkx.DiGraph`, with names as nodes and a `weight` on each edge.

        A series gives a `MultiDiGraph`, whose edges have a `lag` too, which is also their key.
        """
        check_is_fitted(self)
        return networkx_graph(self._fit.model.names, self._fit.model.edge_table())

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fit")

    def _fit_whole(self, X: Any, groups: Any) -> Self:
        """Fit a copy, and take over its state only once all of that is there."""
        check_parameters(self)
        draft = copy(self)
        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            fit = draft._estimate(X, groups, workers)
        self.__dict__ = vars(draft) | draft._attributes(fit) | {"_fit": fit}
        return self

    def _attributes(self, fit: Fit) -> dict[str, Any]:
        """The fitted attributes are copies, which their holder is free to change."""
        model = fit.model
        return {
            "model_": model,
            "score_": model.equations.graph.score,
            "causal_order_": model.order,
            "intercept_": model.equations.intercept[: len(model.variables)].copy(),
            "edges_": model.edge_table(),
            **self._adjacency(model.weights),
        }

    def _adjacency(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        return {"adjacency_matrix_": weights[0]}

    def _split(self, X: Any, groups: Any) -> tuple[Any, Timeline | None]:
        """Split X into its measured columns and, for a series, its rows' places in time."""
        return X, None

    def _environments(self, X: Any, groups: Any, names: list[Hashable]) -> Environments | None:
        return None

    def _evidence(
        self, X: Any, groups: Any, timed: bool = False, labelled: bool = True
    ) -> tuple[Evidence, Any]:
        """Read X for the fit's checks. It also comes back with the measured columns alone.

        With `timed`, a table's rows are known to be in time order. Unless they are to be
        `labelled` with their environments, they may be any rows.
        """
        check_is_fitted(self)
        environments = None
        if labelled and self._fit.targets:
            environments = self._environments(X, groups, self._fit.model.names)
        X, timeline = self._split(X, groups)
        values = np.asarray(self._on_scale(X), np.float64)
        if timeline is None:
            timeline = replace(Timeline.in_order(len(values)), spacing=1.0 if timed else None)
            return Evidence(self._fit, values, timeline, environments), as_table(X)
        return Evidence(self._fit, values[timeline.rows], timeline), X

    def _residuals(self, X: Any, groups: Any) -> np.ndarray:
        evidence, X = self._evidence(X, groups, labelled=False)
        residuals = evidence.timeline.restored(evidence.residuals(), len(X))
        positions = fitted_positions(self, X)
        return residuals if isinstance(positions, slice) else residuals[:, np.argsort(positions)]

    def _as_fitted(self, X: Any, groups: Any) -> pd.DataFrame:
        evidence, X = self._evidence(X, groups, labelled=False)
        names = pd.Index(evidence.model.names, tupleize_cols=False)
        levelled = evidence.kept - evidence.model.time.offsets(evidence.kept, evidence.timeline)
        values = evidence.timeline.restored(levelled, len(X))
        return pd.DataFrame(values, X.index if isinstance(X, pd.DataFrame) else None, names)

    def _partial_residuals(self, X: Any, groups: Any) -> pd.DataFrame:
        evidence = self._evidence(X, groups)[0]
        return partial_residuals(evidence.model, evidence.usable, evidence.changed)

    def _diagnose(self, X: Any, groups: Any, timed: bool = False) -> Diagnostics:
        return Diagnostics(**vars(diagnose(self._evidence(X, groups, timed)[0])))

    def _bootstrap(
        self,
        X: Any,
        groups: Any,
        horizon: int | None,
        n_sampling: int,
        confidence: float,
        random_state: int | np.random.RandomState | None,
        n_jobs: int | None,
        verbose: bool,
        thrift: Thrift | None = None,
    ) -> BootstrapResult:
        check_parameters(self)
        effort = thrift.effort if thrift else FULL
        prepare = partial(copy(self)._resampler, X, groups, horizon, effort)
        n_jobs, verbose = n_jobs or self.n_jobs, verbose or self.verbose
        return run_bootstrap(prepare, n_sampling, confidence, random_state, n_jobs, verbose, thrift)
