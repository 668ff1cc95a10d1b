"""The recommended causal estimator."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from otlib._parallel import Workers
from otlib._parameters import Parameters
from otlib._validation import require_rows
from otlib.causal.estimators.specified import SpecifiedEstimator
from otlib.causal.fitting.fit import Fit, SpecifiedFit
from otlib.causal.fitting.targets import COLUMNS
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.search.exact import MAX_VARIABLES
from otlib.causal.series.timeline import Timeline
from otlib.tables.dataset import Dataset
from otlib.tables.environments import Environments, Labelling


class OTLiNGAM(SpecifiedEstimator):
    """Linear causal discovery at any size, from non-Gaussianity and sparsity together.

    It fits a linear non-Gaussian acyclic model (LiNGAM), which is a structural equation model.
    X may have missing values, yes/no and ordered columns, categories, and more columns than rows.
    The result does not depend on the columns' units, offsets or order.

    Parameters
    ----------
    prior_knowledge : PriorKnowledge, named graph or array-like, default=None
        Constraints that the search obeys. The edges of a networkx graph, of a table of `cause` and
        `effect`, or of a list of pairs are required. A matrix is read as in the `lingam` package.
    outliers : {"auto", "keep"}, default="auto"
        "auto" fits without the cells that cannot be right, and warns of them.
    log : None, "auto" or list of columns, default=None
        The columns to model by their logarithms; "auto" chooses by likelihood. Their weights and
        residuals are on that scale. A column with zeros becomes log(1 + x).
    links : {"linear", "curved"}, default="linear"
        With "curved", each cause acts through a smooth curve of its own, and the curves add up.
        A weight is then the curve's mean slope over the data.
    kinds : dict, default=None
        The kinds of any columns whose kind should not be guessed, as in {"dose": "ordinal"}.
    latent : {None, "auto", "noise", "groups", "factors"}, default=None
        Also fit measurement noise, groups of rows that no column names, or hidden factors. "auto"
        tries those that the plain graph's misfit points to, and keeps one that is clearly better.
    loops : bool or "auto", default=False
        Allow feedback loops. The data are then taken for the stable equilibrium.
    search : {"auto", "exact", "local"}, default="auto"
        "auto" is exact where that takes about a second (at most 15 variables), and local beyond.
        "exact" holds at most 20.
    random_state : int, RandomState or None, default=0
        Seeds the local search, and the values that are drawn for gaps.
    n_jobs : int, default=None
        Threads, as in scikit-learn. The result does not depend on it.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    model_ : CausalModel
        The fitted model, to predict, intervene and save with.
    causal_order_ : list of int
        Column indices, causes first.
    adjacency_matrix_ : ndarray of shape (n_features, n_features)
        B[effect, cause], in the data's units.
    edges_ : DataFrame
        `cause`, `effect` and `weight`, with column names where X has them.
    intercept_ : ndarray of shape (n_features,)
    score_ : float
        The graph's approximate log posterior, per row. Compare it only on the same data.
    search_ : {"exact", "local"}
        The search that was used.
    kinds_ : dict
        "continuous", "semicontinuous" (an amount with a spike at one end), "binary", "ordinal" or
        "category", by column.
    levels_ : dict
        The levels of each yes/no column, and of each column of words, lowest first.
    shifts_ : DataFrame
        `cause`, `effect`, `level` and `shift`: for each edge from a category, what each level adds.
    outliers_ : DataFrame
        `row` (X's index label), `column` (None for a whole row) and `value` of what was set aside.
    logged_ : list
        The columns that were modelled on a log scale.
    notes_ : list of str
        A sentence for each thing that the fit did to the data.
    latent_ : Latent or None
        What was fitted: its `kind`, `shares`, `loadings`, `gain`, and its values in the `rows`.
    loops_ : list of list
        The columns in each set that act on each other. In `causal_order_` they stand together.
    targets_ : DataFrame
        `environment`, `variable` and `change`, wherever a variable's own mechanism differs: in its
        "level", "spread" or "slopes", or by being "cut" from its causes or held "constant". A
        declared target in which the data show no change has "none".
    environments_ : list
        With environments, their labels as they first appear.
    adjacency_matrices_ : ndarray of shape (n_environments, n_features, n_features)
        With environments, each one's own B[effect, cause].

    References
    ----------
    F. Laplante, C. Ambroise and P. Humbert. Contrast-free ICA and causal inference via Wasserstein
    distances to the Gaussian.

    S. Shimizu, P. O. Hoyer, A. Hyvärinen and A. Kerminen (2006). A linear non-Gaussian acyclic
    model for causal discovery. Journal of Machine Learning Research 7, 2003–2030.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"sales": 20 - 2 * price + noise, "price": price})
    >>> otlib.OTLiNGAM().fit(data).edges_.round(1)
       cause effect  weight
    0  price  sales    -2.0
    """

    _labelling: Labelling | None = None

    _parameters: ClassVar[Parameters] = {
        **SpecifiedEstimator._parameters,
        "search": ["auto", "exact", "local"],
    }

    def __init__(
        self,
        prior_knowledge: PriorKnowledge | ArrayLike | None = None,
        *,
        outliers: str = "auto",
        log: str | Iterable[Hashable] | None = None,
        links: str = "linear",
        kinds: Mapping[Hashable, str] | None = None,
        latent: str | None = None,
        loops: bool | str = False,
        search: str = "auto",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.prior_knowledge = prior_knowledge
        self.outliers = outliers
        self.log = log
        self.links = links
        self.kinds = kinds
        self.latent = latent
        self.loops = loops
        self.search = search
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self,
        X: ArrayLike,
        y: None = None,
        *,
        environments: ArrayLike | Hashable = None,
        targets: Mapping[Any, Iterable[Hashable]] | None = None,
    ) -> Self:
        """Estimate the causal order and the edges.

        Parameters
        ----------
        X : array-like or DataFrame of shape (n_samples, n_features), or a list of them
            One row for each observation. The tables of a list are the environments 0, 1, ….
        y : None
            Ignored.
        environments : array-like of shape (n_samples,) or column name, default=None
            The condition, site or period of each row. Each variable keeps one mechanism, except
            where `targets_` says that it changed. The other methods remember the environments.
        targets : dict, default=None
            The columns that an environment is known to change, as in {"drug": ["dose"]}. Others
            may be found. An empty list says that an environment changes nothing.
        """
        if isinstance(y, str):
            raise ValueError(
                f"y is ignored. For a column of environments, give environments={y!r}."
            )
        return self._fit_whole(X, Labelling.of(X, environments, targets))

    def _estimate(self, X: Any, groups: Any, workers: Workers) -> SpecifiedFit:
        for name in "environments_", "adjacency_matrices_":
            self.__dict__.pop(name, None)
        self._labelling = groups
        return super()._estimate(X, groups, workers)

    def _split(self, X: Any, groups: Any) -> tuple[Any, None]:
        labelling = groups or self._labelling or Labelling.of(X, None, None)
        return labelling.columns(X) if labelling else X, None

    def _environments(self, X: Any, groups: Any, names: list[Hashable]) -> Environments | None:
        labelling = groups or self._labelling or Labelling.of(X, None, None)
        return labelling.read(X, names) if labelling else None

    def _read(self, X: Any, groups: Any) -> tuple[Dataset, Timeline]:
        data, timeline = super()._read(X, groups)
        if environments := self._environments(X, groups, data.names):
            data = replace(data, environments=environments).with_kinds()
        d = len(data.names)
        if self.search == "exact" and d > MAX_VARIABLES:
            raise ValueError(
                f"OTLiNGAM's exact search holds at most {MAX_VARIABLES} variables, and X has {d}. "
                'Use search="auto".'
            )
        require_rows(data, d + 1 if self.search == "exact" else 0)
        return data, timeline

    def _attributes(self, fit: Fit) -> dict[str, Any]:
        assert isinstance(fit, SpecifiedFit)
        attributes = super()._attributes(fit) | {"search_": fit.search}
        if not (targets := fit.targets):
            return attributes | {"targets_": pd.DataFrame(columns=COLUMNS)}
        return attributes | {
            "targets_": targets.table[COLUMNS].copy(),
            "environments_": list(targets.labels),
            "adjacency_matrices_": targets.weights.copy(),
        }
