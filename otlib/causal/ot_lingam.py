"""The recommended causal estimator."""

import warnings
from collections.abc import Callable, Hashable, Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags, check_random_state
from sklearn.utils._param_validation import StrOptions

from otlib._parallel import Workers
from otlib._validation import FEWEST_ROWS, quoted, require_rows
from otlib.causal import account
from otlib.causal.assess.bootstrap import Refit
from otlib.causal.assess.diagnostics import Evidence
from otlib.causal.base import BaseLiNGAM
from otlib.causal.cleaning import Cleaned, fit_cleaned, fit_with_best_logs
from otlib.causal.equations import Equations
from otlib.causal.families.base import Family
from otlib.causal.families.curved import Curved
from otlib.causal.families.linear import Linear
from otlib.causal.families.mixed import Mixed
from otlib.causal.finder import Finder
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.knowledge.constraints import as_statements, compile_knowledge, with_roots
from otlib.causal.prepare.design import crossed_columns
from otlib.causal.prepare.logs import named_logs, would_help
from otlib.causal.prepare.sample import Sample
from otlib.causal.prepare.table import Table, read_like, read_table
from otlib.causal.search.exact import MAX_VARIABLES

FAMILIES: dict[str, Callable[[Sample], Family]] = {
    "linear": lambda sample: Linear(sample) if sample.continuous.all() else Mixed(sample),
    "curved": Curved,
}


class OTLiNGAM(BaseLiNGAM[Table]):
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
        **BaseLiNGAM._parameter_constraints,
        "prior_knowledge": [PriorKnowledge, "array-like", None],
        "outliers": [StrOptions({"auto", "keep"})],
        "log": [StrOptions({"auto"}), "array-like", set, None],
        "links": [str],
        "search": [StrOptions({"auto", "exact", "local"})],
        "random_state": ["random_state"],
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

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _read(self, X: Any) -> Table:
        if self.links not in FAMILIES:
            raise ValueError(f"links must be one of {quoted(FAMILIES)}, not {self.links!r}.")
        table = read_table(self, X)
        d = len(table.names)
        if self.search == "exact" and d > MAX_VARIABLES:
            raise ValueError(
                f"OTLiNGAM's exact search holds at most {MAX_VARIABLES} variables, and X has {d}. "
                'Use search="auto".'
            )
        require_rows(table, d + 1 if self.search == "exact" else min(d + 1, FEWEST_ROWS))
        return table

    def _finder(self, table: Table, workers: Workers) -> Finder:
        stated = compile_knowledge(as_statements(self.prior_knowledge, table.names), table.names)
        caused = (stated.required | stated.required_paths).any(axis=1)
        self._designed = crossed_columns(table) & ~caused
        stated = with_roots(stated, table.is_a("category") | self._designed, table.names)
        random = check_random_state(self.random_state)
        return Finder(FAMILIES[self.links], stated, self.search, random, workers, self.verbose)

    def _clean(self, table: Table, finder: Finder) -> Cleaned:
        screen = self.outliers == "auto"
        if isinstance(self.log, str):
            return fit_with_best_logs(table, finder, screen)
        logs = {} if self.log is None else named_logs(table, self.log)
        return fit_cleaned(table.with_logs(logs), finder, screen)

    def _estimate(self, data: Table, workers: Workers) -> Equations:
        finder = self._finder(data, workers)
        cleaned, self._reversible = self._clean(data, finder), finder.stated.allowed.T
        table, found = cleaned.table, cleaned.found
        self._coding, self._steadied, self.search_ = table.coding, found.steadied, found.search
        self._set_aside = account.SetAside.of(data, cleaned)
        self.kinds_ = dict(zip(table.names, table.kinds, strict=True))
        self.levels_ = account.levels(table)
        self.logged_ = [table.names[j] for j in sorted(table.coding.logs)]
        self.outliers_ = account.outliers(data, cleaned.wrong)
        self.shifts_ = account.shifts(table, found.equations)
        self.notes_ = account.notes(data, cleaned)
        self.notes_ += account.root_notes(table, found.equations, self._designed, self._reversible)
        for warning in account.warnings(data, self.outliers_):
            warnings.warn(warning, stacklevel=3)
        return found.equations

    def _values(self, X: Any) -> np.ndarray:
        return read_like(self, X, self._coding)

    def _kept(self, X: Any) -> np.ndarray:
        return self._set_aside.hide(self._values(X))

    def _checked(self, X: Any) -> Evidence:
        values, kinds = self._kept(X), list(self.kinds_.values())
        logs = [] if self.log is not None else would_help(values, kinds, self._equations.graph)
        return Evidence(values, self._names, kinds, self._steadied, logs, self._reversible)

    def _resampler(self, data: Table) -> tuple[int, Refit]:
        """Kinds, logs and wrong cells are settled on all rows. Gaps are drawn in each resample."""
        finder = self._finder(data, Workers(1))
        table = self._clean(data, finder).table

        def refit(rows: np.ndarray, seed: int) -> Equations:
            random = check_random_state(deepcopy(self.random_state))
            return replace(finder, random=random).find(table.take(rows), seed).equations

        return len(table.values), refit
