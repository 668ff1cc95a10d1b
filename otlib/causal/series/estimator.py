"""The causal estimator for rows in time order."""

import warnings
from collections.abc import Hashable, Iterable
from functools import partial
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_scalar
from sklearn.utils._param_validation import Interval, StrOptions
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers, single_threaded_blas
from otlib._validation import fitted_positions
from otlib.causal.assess.assessment import Assessment
from otlib.causal.assess.bootstrap import (
    BootstrapResult,
    Matrices,
    Resampler,
    block_rows,
    run_bootstrap,
)
from otlib.causal.assess.diagnostics import Evidence
from otlib.causal.assess.effects import Effect, effect_positions
from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.partial import partial_residuals
from otlib.causal.base import RUNNING
from otlib.causal.cleaning import IndependentRows
from otlib.causal.graph import lag_table
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.modelling import TableModel
from otlib.causal.series import account
from otlib.causal.series.checks import diagnose_series
from otlib.causal.series.design import Layout, edge_positions, with_series_kinds
from otlib.causal.series.grouping import Grouping
from otlib.causal.series.knowledge import Knowledge
from otlib.causal.series.order import affordable_lags
from otlib.causal.series.responses import impulse_responses
from otlib.causal.series.rows import CleanedSeries, LaggedRows, Plan
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset, read_like

_LEAST_HORIZON, _HORIZON_PER_LAG = 10, 3


class VAROTLiNGAM(TableModel):
    """Lagged and instantaneous causes in a time series: x(t) = Σ B_lag · x(t − lag) + noise.

    X is any table that `OTLiNGAM` takes. Its index gives the times if it holds dates, periods or
    durations, or numbers under a name. Otherwise the rows are in time order, one step apart.
    No lag reaches across a gap in time, a wrong cell, or from one series into another.

    Parameters
    ----------
    lags : int or "auto", default="auto"
        The order: how many steps back a cause can lie. "auto" chooses it by the score.
    max_lags : int, default=None
        The highest order that "auto" tries. By default 8, or fewer if the series is short.
    prior_knowledge : PriorKnowledge or array-like, default=None
        An edge may be (cause, effect, lag). Without a lag, it is forbidden at all lags, or required
        at some lag. A matrix is read as in the `lingam` package, and is of lag 0 alone.
    outliers, log, links, random_state, n_jobs, verbose
        As in `OTLiNGAM`.

    Attributes
    ----------
    lags_ : int
    adjacency_matrices_ : ndarray of shape (lags_ + 1, n_features, n_features)
        B[lag, effect, cause], in the data's units.
    edges_ : DataFrame
        `cause`, `effect`, `lag` and `weight`.
    causal_order_ : list of int
        Column indices, causes first, within one step.
    step_ : str or None
        The time from row to row, such as "15 minutes". None if the index gives no times.
    intercept_, score_, kinds_, levels_, shifts_, outliers_, logged_, notes_
        As in `OTLiNGAM`.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **TableModel._parameter_constraints,
        **RUNNING,
        "lags": [StrOptions({"auto"}), Interval(Integral, 0, None, closed="left")],
        "max_lags": [Interval(Integral, 0, None, closed="left"), None],
    }

    def __init__(
        self,
        lags: int | str = "auto",
        *,
        max_lags: int | None = None,
        prior_knowledge: PriorKnowledge | ArrayLike | None = None,
        outliers: str = "auto",
        log: str | Iterable[Hashable] | None = None,
        links: str = "linear",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.lags = lags
        self.max_lags = max_lags
        self.prior_knowledge = prior_knowledge
        self.outliers = outliers
        self.log = log
        self.links = links
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: ArrayLike, groups: ArrayLike | Hashable | None = None) -> Self:
        """Estimate the order and the edges.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features)
        groups : array-like of shape (n_samples,) or column name, default=None
            For several series of one system, the one that each row belongs to. By default, a
            MultiIndex's levels other than the time. The other methods remember the groups.
        """
        self._validate_params()
        self._grouping = Grouping.of(X, groups)
        data, timeline = self._read_series(X, groups)
        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            cleaned = self._estimate(data, timeline, workers)
        self._record(data, cleaned, stacklevel=2)
        self._plan = cleaned.plan
        model, layout, d = cleaned.found.equations, self._plan.layout, len(data.names)
        self._equations, self._names = model, data.names
        self.lags_, self.step_, self.score_ = layout.lags, timeline.step, model.graph.score
        self.causal_order_ = [int(j) for j in model.graph.order if j < d]
        self.adjacency_matrices_, self.intercept_ = (
            layout.by_lag(model.weights),
            model.intercept[:d],
        )
        edges, weights = layout.by_lag(model.graph.parents), self.adjacency_matrices_
        self.edges_ = lag_table(self._names, self.causal_order_, edges, weight=weights)
        most = self._most_lags(data, timeline) if self.lags == "auto" else None
        self.notes_[:0] = account.notes(data, timeline, cleaned, most)
        for doubt in timeline.doubts + account.doubts(timeline, self._plan):
            warnings.warn(doubt, stacklevel=2)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "edges_")

    def _read_series(self, X: Any, groups: Any) -> tuple[Dataset, Timeline]:
        X, timeline = self._grouping.split(X, groups)
        return self._read(X).take(timeline.rows), timeline

    def _most_lags(self, data: Dataset, timeline: Timeline) -> int:
        if not isinstance(self.lags, str):
            return int(self.lags)
        if self.max_lags is not None:
            return int(self.max_lags)
        needed = Knowledge.read(self.prior_knowledge, data.names).least_lags
        return max(needed, affordable_lags(timeline, len(data.names)))

    def _estimate(self, data: Dataset, timeline: Timeline, workers: Workers) -> CleanedSeries:
        knowledge = Knowledge.read(self.prior_knowledge, data.names)
        most, plain = self._most_lags(data, timeline), Layout(0, ~data.is_a("category"))
        self._designed = np.zeros(len(data.names), bool)
        self._assumed = np.zeros((len(data.names),) * 2, bool)
        finder = partial(self._finder, search="auto", workers=workers)
        if most or timeline.several:
            rows = LaggedRows(finder, knowledge, timeline, most, choose=self.lags == "auto")
            cleaned = self._clean(with_series_kinds(data, timeline) if most else data, rows)
            assert isinstance(cleaned, CleanedSeries)
            if cleaned.plan.layout.lags or timeline.several:
                return cleaned
        # One series without lags is a table like any other.
        known = partial(knowledge.at_once().constraints, plain)
        stated = known(self._roots(data, known(~plain.moving)))
        cleaned = self._clean(data, IndependentRows(finder(stated)))
        plan = Plan(plain, np.zeros(len(data.names), bool))
        return CleanedSeries(**vars(cleaned), plan=plan, searched=cleaned.table)

    def total_effects(self, horizon: int | None = None) -> pd.DataFrame:
        """Impulse responses: how far each effect moves after its cause is raised once by one unit.

        Parameters
        ----------
        horizon : int, default=None
            How many steps to follow. By default 10, or three times the order if that is more.

        Returns
        -------
        DataFrame
            `cause`, `effect`, `lag` and `weight`, wherever a directed path of that lag leads.
        """
        check_is_fitted(self)
        layout = self._plan.layout
        total = impulse_responses(self._equations, layout, _steps(horizon, layout))
        return lag_table(self._names, self.causal_order_, total != 0, weight=total)

    def bootstrap(
        self,
        X: ArrayLike,
        n_sampling: int = 200,
        *,
        groups: ArrayLike | Hashable | None = None,
        horizon: int | None = None,
        confidence: float = 0.95,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> BootstrapResult:
        """Refit on resamples of whole stretches of time, at the order that all rows choose.

        The result's tables have a column `lag`. `horizon` is that of `total_effects`, and the rest
        is as in `OTLiNGAM.bootstrap`.
        """
        grouping = getattr(self, "_grouping", None) or Grouping.of(X, groups)

        def prepare(template: Self) -> Resampler:
            template._grouping = grouping
            data, timeline = template._read_series(X, groups)
            fitted = template._estimate(data, timeline, Workers(1))
            design, layout = fitted.searched, fitted.plan.layout
            refit = template._refitter(fitted.finder, design)
            steps = _steps(horizon, layout)

            def draw(seed: int) -> Matrices:
                model = refit(block_rows(len(design.values), seed), seed)
                return layout.by_lag(model.weights), impulse_responses(model, layout, steps)

            return Resampler(draw, data.names)

        return run_bootstrap(self, prepare, n_sampling, confidence, random_state, n_jobs, verbose)

    def residuals(self, X: ArrayLike, groups: ArrayLike | Hashable | None = None) -> np.ndarray:
        """Each variable's estimated noise, in X's order. NaN where an earlier value is lacking."""
        X, timeline, values = self._in_time(X, groups)
        offsets = self._plan.offsets(self._set_aside.hide(values), timeline)
        design = self._plan.layout.values(values - offsets, timeline)
        residuals = np.full((len(X), len(self._names)), np.nan)
        residuals[timeline.rows] = self._equations.residuals(design)[:, : len(self._names)]
        positions = fitted_positions(self, X)
        return residuals if isinstance(positions, slice) else residuals[:, np.argsort(positions)]

    def as_fitted(self, X: ArrayLike, groups: ArrayLike | Hashable | None = None) -> pd.DataFrame:
        """X as the equations take it: levels as numbers, logs taken, NaN for what was set aside."""
        X, timeline, values = self._in_time(X, groups)
        kept, fitted = self._set_aside.hide(values), np.full((len(X), len(self._names)), np.nan)
        fitted[timeline.rows] = kept - self._plan.offsets(kept, timeline)
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(fitted, index, pd.Index(self._names, tupleize_cols=False))

    def diagnose(self, X: ArrayLike, groups: ArrayLike | Hashable | None = None) -> Diagnostics:
        """Check the model's assumptions on the data that were fitted. Print the result."""
        _, timeline, values = self._in_time(X, groups)
        kinds, kept = list(self.kinds_.values()), self._set_aside.hide(values)
        evidence = Evidence(kept, self._names, kinds, self._steadied, reversible=self._reversible)
        with single_threaded_blas():
            return diagnose_series(
                evidence, timeline, self._plan, self._equations, self.log is None
            )

    def assess(
        self,
        X: ArrayLike,
        groups: ArrayLike | Hashable | None = None,
        *,
        bootstrap: BootstrapResult | None = None,
    ) -> Assessment:
        """As `OTLiNGAM.assess`, for the edges at all lags."""
        design, total = self._searched(X, groups), self.total_effects()
        resample = partial(self.bootstrap, X, groups=groups)
        return self._assess(design, total, self.diagnose(X, groups), bootstrap, resample)

    def partial_residuals(
        self, X: ArrayLike, groups: ArrayLike | Hashable | None = None
    ) -> pd.DataFrame:
        """As `OTLiNGAM.partial_residuals`. The cause's value is that at the edge's lag."""
        design = self._searched(X, groups)
        edges = edge_positions(self.edges_, self._blank.names)
        return partial_residuals(design, self._equations, edges)

    def effect(
        self,
        cause: Hashable,
        outcome: Hashable,
        X: ArrayLike,
        groups: ArrayLike | Hashable | None = None,
        *,
        lag: int | None = None,
        n_sampling: int = 100,
    ) -> Effect:
        """As `OTLiNGAM.effect`: the impulse response `lag` steps later; by default, its largest."""
        check_is_fitted(self)
        effect_positions(self._names, cause, outcome, timed=True)
        resampled = self.bootstrap(X, n_sampling, groups=groups)
        return self.assess(X, groups, bootstrap=resampled).effect(cause, outcome, lag=lag)

    def _searched(self, X: Any, groups: Any) -> np.ndarray:
        _, timeline, values = self._in_time(X, groups)
        return self._plan.values(self._set_aside.hide(values), timeline)[timeline.age >= self.lags_]

    def _in_time(self, X: Any, groups: Any) -> tuple[Any, Timeline, np.ndarray]:
        check_is_fitted(self)
        X, timeline = self._grouping.split(X, groups)
        return X, timeline, read_like(self, X, self._coding)[timeline.rows].astype(np.float64)

    def to_networkx(self) -> Any:
        """The graph as a `networkx.MultiDiGraph`. An edge has a `lag`, its key, and a `weight`."""
        import networkx as nx  # a fifth of a second, which a fit should not pay

        check_is_fitted(self)
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self._names)
        for cause, effect, lag, weight in self.edges_.itertuples(index=False):
            graph.add_edge(cause, effect, key=lag, lag=lag, weight=weight)
        return graph


def _steps(horizon: int | None, layout: Layout) -> int:
    if horizon is None:
        return max(_LEAST_HORIZON, _HORIZON_PER_LAG * layout.lags)
    return int(check_scalar(horizon, "horizon", Integral, min_val=0))
