"""The recommended causal estimator."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils._param_validation import StrOptions
from sklearn.utils.validation import check_is_fitted

from otlib._parallel import Workers
from otlib._validation import require_rows
from otlib.causal.assess.assessment import Assessment
from otlib.causal.assess.bootstrap import (
    BootstrapResult,
    PartialBootstrap,
    Refit,
    Resampler,
    row_by_row,
    run_bootstrap,
)
from otlib.causal.assess.diagnostics import Evidence
from otlib.causal.assess.effects import Effect, effect_positions
from otlib.causal.assess.study import usable
from otlib.causal.base import RUNNING, BaseLiNGAM
from otlib.causal.cleaning import Cleaned, IndependentRows
from otlib.causal.equations import Equations
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.knowledge.constraints import as_statements, compile_knowledge, with_roots
from otlib.causal.modelling import TableModel
from otlib.causal.parts import Shortcuts
from otlib.causal.prepare.logs import would_help
from otlib.causal.search.exact import MAX_VARIABLES
from otlib.tables.dataset import Dataset, read_like


class OTLiNGAM(TableModel, BaseLiNGAM[Dataset]):
    """Linear causal discovery at any size, from non-Gaussianity and sparsity together.

    X may have gaps, yes/no and ordered columns, categories, and more columns than rows.
    The result does not depend on the columns' units, offsets or order.

    Parameters
    ----------
    prior_knowledge : PriorKnowledge or array-like, default=None
        Constraints that the search obeys. A matrix is read as in the `lingam` package.
    outliers : {"auto", "keep"}, default="auto"
        "auto" fits without the cells that cannot be right, and warns of them.
    log : None, "auto" or list of columns, default=None
        The columns to model by their logarithms; "auto" chooses by likelihood. Their weights and
        residuals are on that scale. A column with zeros becomes log(1 + x).
    links : {"linear", "curved"}, default="linear"
        With "curved", each cause acts through a smooth curve of its own, and the curves add up.
        A weight is then the curve's mean slope over the data.
    search : {"auto", "exact", "local"}, default="auto"
        "auto" is exact where that takes about a second (at most 15 variables), and local beyond.
    random_state : int, RandomState or None, default=0
        Seeds the local search, and the values that are drawn for gaps.
    n_jobs : int, default=None
        Threads, as in scikit-learn. The result does not depend on it.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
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
        "continuous", "binary", "ordinal" or "category", by column.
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
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **TableModel._parameter_constraints,
        **RUNNING,
        "search": [StrOptions({"auto", "exact", "local"})],
    }

    def __init__(
        self,
        prior_knowledge: PriorKnowledge | ArrayLike | None = None,
        *,
        outliers: str = "auto",
        log: str | Iterable[Hashable] | None = None,
        links: str = "linear",
        search: str = "auto",
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.prior_knowledge = prior_knowledge
        self.outliers = outliers
        self.log = log
        self.links = links
        self.search = search
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def assess(self, X: ArrayLike, *, bootstrap: BootstrapResult | None = None) -> Assessment:
        """Grade each edge, look for hidden causes, and say what to try next. Print the result.

        Parameters
        ----------
        X : array-like or DataFrame
            The data that were fitted.
        bootstrap : BootstrapResult, default=None
            Resamples of X that were fitted already. Without ten or more, it draws up to 20,
            which for a long table have only some thousands of rows.
        """
        diagnostics, values = self.diagnose(X), self._kept(X)
        table = usable(self._filled(values))
        if shortcuts := Shortcuts.needed(table, len(values)):
            resample = partial(self._resample_with, shortcuts, table)
        else:
            resample = partial(self.bootstrap, X)
        return self._assess(values, self.total_effects(), diagnostics, bootstrap, resample)

    def effect(
        self, cause: Hashable, outcome: Hashable, X: ArrayLike, *, n_sampling: int = 100
    ) -> Effect:
        """The total effect of one column on another, with a 95% interval. Print the result.

        It refits `n_sampling` resamples of X. For several effects, call `assess` once and ask that.
        """
        check_is_fitted(self)
        effect_positions(self._names, cause, outcome, timed=False)
        return self.assess(X, bootstrap=self.bootstrap(X, n_sampling)).effect(cause, outcome)

    def _read(self, X: Any) -> Dataset:
        table = super()._read(X)
        d = len(table.names)
        if self.search == "exact" and d > MAX_VARIABLES:
            raise ValueError(
                f"OTLiNGAM's exact search holds at most {MAX_VARIABLES} variables, and X has {d}. "
                'Use search="auto".'
            )
        require_rows(table, d + 1 if self.search == "exact" else 0)
        return table

    def _fit_table(self, table: Dataset, workers: Workers) -> Cleaned:
        stated = compile_knowledge(as_statements(self.prior_knowledge, table.names), table.names)
        stated = with_roots(stated, self._roots(table, stated), table.names)
        return self._clean(table, IndependentRows(self._finder(stated, self.search, workers)))

    def _estimate(self, data: Dataset, workers: Workers) -> Equations:
        cleaned = self._fit_table(data, workers)
        self._record(data, cleaned, stacklevel=3)
        self.search_ = cleaned.found.search
        return cleaned.found.equations

    def _values(self, X: Any) -> np.ndarray:
        return read_like(self, X, self._coding)

    def _kept(self, X: Any) -> np.ndarray:
        return self._set_aside.hide(self._values(X))

    def _checked(self, X: Any) -> Evidence:
        values, kinds = self._kept(X), list(self.kinds_.values())
        logs = [] if self.log is not None else would_help(values, kinds, self._equations.graph)
        return Evidence(values, self._names, kinds, self._steadied, logs, self._reversible)

    def _resampler(self, data: Dataset) -> tuple[int, Refit]:
        cleaned = self._fit_table(data, Workers(1))
        return len(cleaned.table.values), self._refitter(cleaned.finder, cleaned.table)

    def _resample_with(
        self, shortcuts: Shortcuts, table: Dataset, count: int, random_state: Any
    ) -> BootstrapResult:
        def prepare(template: "OTLiNGAM") -> Resampler:
            finder = template._finder(self._stated, self.search, Workers(1))
            refit = self._refitter(replace(finder, hasty=shortcuts.hasty), table)
            return row_by_row(len(table.values), partial(shortcuts.refit, refit), table.names)

        found = run_bootstrap(self, prepare, count, 0.95, random_state, None, False)
        return PartialBootstrap(**vars(found), n_rows=shortcuts.size) if shortcuts.size else found
