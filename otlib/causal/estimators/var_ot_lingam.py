"""The causal estimator for rows in time order."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers
from otlib._parameters import Parameters, integer_from
from otlib.causal.estimators.specified import SpecifiedEstimator
from otlib.causal.fitting.bootstrap import BootstrapResult
from otlib.causal.fitting.fit import Fit, SpecifiedFit
from otlib.causal.fitting.series.specification import SeriesSpecification
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.model.time import TimeSeries
from otlib.causal.series.grouping import Grouping
from otlib.causal.series.timeline import Timeline
from otlib.report.assessment import Assessment
from otlib.report.diagnostics import Diagnostics
from otlib.report.effects import Effect

Groups = ArrayLike | Hashable | None


class VAROTLiNGAM(SpecifiedEstimator):
    """Lagged and instantaneous causes in a time series: x(t) = Σ B_lag · x(t − lag) + noise.

    X is any table that `OTLiNGAM` takes. Its index gives the times if it holds dates, periods or
    durations, or numbers under a name. Otherwise a single column of such times does, or the rows
    are in time order, one step apart. A list of frames or arrays is several series.
    No lag reaches across a gap in time, a wrong cell, or from one series into another.

    Parameters
    ----------
    lags : int or "auto", default="auto"
        The order: how many steps back a cause can lie. "auto" chooses it by the score.
    max_lags : int, default=None
        The highest order that "auto" tries. By default 8, or fewer if the series is short.
    prior_knowledge : PriorKnowledge, named graph or array-like, default=None
        An edge may be (cause, effect, lag). Without a lag, it is forbidden at all lags, or required
        at some lag. A matrix is read as in the `lingam` package, and is of lag 0 alone.
    latent : {None, "auto", "factors"}, default=None
        Also fit hidden factors, which may act at once and through their own past.
    outliers, log, links, kinds, loops, random_state, n_jobs, verbose
        As in `OTLiNGAM`.

    Attributes
    ----------
    lags_ : int
    adjacency_matrices_ : ndarray of shape (order + 1, n_features, n_features)
        B[lag, effect, cause], in the data's units.
    edges_ : DataFrame
        `cause`, `effect`, `lag` and `weight`.
    causal_order_ : list of int
        Column indices, causes first, within one step.
    step_ : str or None
        The time from row to row, such as "15 minutes". None if the index gives no times.
    model_, intercept_, score_, kinds_, levels_, shifts_, outliers_, logged_, notes_
        As in `OTLiNGAM`.
    latent_, loops_
        Likewise.

    References
    ----------
    A. Hyvärinen, K. Zhang, S. Shimizu and P. O. Hoyer (2010). Estimation of a structural vector
    autoregression model using non-Gaussianity. Journal of Machine Learning Research 11, 1709–1731.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> valve, noise = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    >>> data = pd.DataFrame({"valve": valve, "heat": 3 * np.roll(valve, 2) + noise})
    >>> otlib.VAROTLiNGAM().fit(data).edges_.round(1)
       cause effect  lag  weight
    0  valve   heat    2     3.0
    """

    _specification_class = SeriesSpecification
    _parameters: ClassVar[Parameters] = {
        **SpecifiedEstimator._parameters,
        "lags": ["auto", integer_from(0)],
        "max_lags": [integer_from(0), None],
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
        kinds: Mapping[Hashable, str] | None = None,
        latent: str | None = None,
        loops: bool | str = False,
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
        self.kinds = kinds
        self.latent = latent
        self.loops = loops
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    # These differ from OTLiNGAM's methods in their arguments alone.

    def fit(
        self,
        X: ArrayLike,
        groups: Groups = None,
        *,
        environments: None = None,
        targets: None = None,
    ) -> Self:
        """Estimate the order and the edges.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features), or a list of them
        groups : array-like of shape (n_samples,) or column name, default=None
            For several series of one system, the one that each row belongs to. By default, a
            MultiIndex's levels other than the time. The other methods remember the groups.
        environments, targets : None
            Only `OTLiNGAM` takes them.
        """
        if environments is not None or targets is not None:
            raise ValueError(
                "VAROTLiNGAM cannot fit environments. For series of one system that differ in "
                "their levels, give groups. For independent rows, use OTLiNGAM."
            )
        return self._fit_whole(X, groups)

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
        return self._fit.model.total_effects(horizon)

    def bootstrap(
        self,
        X: ArrayLike,
        n_sampling: int = 200,
        *,
        groups: Groups = None,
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
        return self._bootstrap(
            X, groups, horizon, n_sampling, confidence, random_state, n_jobs, verbose
        )

    def residuals(self, X: ArrayLike, groups: Groups = None) -> np.ndarray:
        """Estimate each variable's noise, in X's order. It is NaN where an earlier value lacks."""
        return self._residuals(X, groups)

    def as_fitted(self, X: ArrayLike, groups: Groups = None) -> pd.DataFrame:
        """Do as `OTLiNGAM.as_fitted` does. Series that lie at different levels are levelled."""
        return self._as_fitted(X, groups)

    def partial_residuals(self, X: ArrayLike, groups: Groups = None) -> pd.DataFrame:
        """Do as `OTLiNGAM.partial_residuals` does, with the cause's value at the edge's lag."""
        return self._partial_residuals(X, groups)

    def diagnose(self, X: ArrayLike, groups: Groups = None) -> Diagnostics:
        """Check the model's assumptions on the data that were fitted. Print the result."""
        return self._diagnose(X, groups)

    def assess(
        self, X: ArrayLike, groups: Groups = None, *, bootstrap: BootstrapResult | None = None
    ) -> Assessment:
        """Do as `OTLiNGAM.assess` does, for the edges at all lags."""
        return self._assess(X, groups, bootstrap)

    def effect(
        self,
        cause: Hashable,
        outcome: Hashable,
        X: ArrayLike,
        groups: Groups = None,
        *,
        lag: int | None = None,
        n_sampling: int = 100,
    ) -> Effect:
        """Estimate the impulse response `lag` steps later, or by default where it is largest."""
        return self._effect(cause, outcome, X, groups, lag, n_sampling)

    def _estimate(self, X: Any, groups: Any, workers: Workers) -> SpecifiedFit:
        self._grouping = Grouping.of(X, groups)
        return super()._estimate(X, groups, workers)

    def _split(self, X: Any, groups: Any) -> tuple[Any, Timeline]:
        return (getattr(self, "_grouping", None) or Grouping.of(X, groups)).split(X, groups)

    def _attributes(self, fit: Fit) -> dict[str, Any]:
        time = fit.model.time
        assert isinstance(time, TimeSeries)
        return super()._attributes(fit) | {"lags_": time.layout.lags, "step_": time.step}

    def _adjacency(self, weights: np.ndarray) -> dict[str, np.ndarray]:
        return {"adjacency_matrices_": weights}
