"""What `OTLiNGAM` and `VAROTLiNGAM` share: how a table is read, cleaned and accounted for."""

import warnings
from collections.abc import Callable, Hashable, Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_random_state
from sklearn.utils._param_validation import StrOptions

from otlib._parallel import Workers, single_threaded_blas
from otlib._validation import FEWEST_ROWS, quoted, require_rows
from otlib.causal import account
from otlib.causal.assess.assessment import (
    RESAMPLES,
    WIDE,
    WIDE_RESAMPLES,
    Assessment,
    Fitted,
    assess_fit,
)
from otlib.causal.assess.bootstrap import BootstrapResult, Refit
from otlib.causal.assess.findings import Diagnostics
from otlib.causal.assess.sentences import Units
from otlib.causal.assess.study import Study
from otlib.causal.cleaning import Cleaned, Rows, fit_cleaned, fit_with_best_logs
from otlib.causal.equations import Equations
from otlib.causal.families.base import Family
from otlib.causal.families.curved import Curved
from otlib.causal.families.linear import Linear
from otlib.causal.families.mixed import Mixed
from otlib.causal.finder import Finder
from otlib.causal.knowledge import PriorKnowledge
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.prepare.design import crossed_columns
from otlib.causal.prepare.logs import named_logs
from otlib.causal.prepare.sample import Sample
from otlib.tables.dataset import Dataset, read_dataset

FAMILIES: dict[str, Callable[[Sample], Family]] = {
    "linear": lambda sample: Linear(sample) if sample.continuous.all() else Mixed(sample),
    "curved": Curved,
}


class TableModel(BaseEstimator):
    """An estimator of tables as people have them."""

    outliers: str
    log: str | Iterable[Hashable] | None
    links: str
    random_state: int | np.random.RandomState | None
    n_jobs: int | None
    verbose: bool
    edges_: pd.DataFrame
    _equations: Equations
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "prior_knowledge": [PriorKnowledge, "array-like", None],
        "outliers": [StrOptions({"auto", "keep"})],
        "log": [StrOptions({"auto"}), "array-like", set, None],
        "links": [str],
        "random_state": ["random_state"],
    }

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _read(self, X: Any) -> Dataset:
        if self.links not in FAMILIES:
            raise ValueError(f"links must be one of {quoted(FAMILIES)}, not {self.links!r}.")
        table = read_dataset(self, X)
        require_rows(table, min(len(table.names) + 1, FEWEST_ROWS))
        return table

    def _roots(self, table: Dataset, stated: Constraints) -> np.ndarray:
        """Categories, and the factors of a balanced design unless they are known to be caused."""
        caused = (stated.required | stated.required_paths).any(axis=1)
        self._designed = crossed_columns(table) & ~caused
        self._assumed = stated.allowed.T & table.is_a("category") & ~self._designed
        return table.is_a("category") | self._designed

    def _finder(self, stated: Constraints, search: str, workers: Workers) -> Finder:
        random = check_random_state(self.random_state)
        return Finder(FAMILIES[self.links], stated, search, random, workers, self.verbose)

    def _clean(self, table: Dataset, rows: Rows) -> Cleaned:
        screen = self.outliers == "auto"
        if isinstance(self.log, str):
            return fit_with_best_logs(table, rows, screen)
        logs = {} if self.log is None else named_logs(table, self.log)
        return fit_cleaned(table.with_logs(logs), rows, screen)

    def _refitter(self, finder: Finder, table: Dataset) -> Refit:
        """Kinds, logs and wrong cells are settled on all rows. Gaps are drawn in each resample."""

        def refit(rows: np.ndarray, seed: int) -> Equations:
            random = check_random_state(deepcopy(self.random_state))
            return replace(finder, random=random).find(table.take(rows), seed).equations

        return refit

    @property
    def _reversible(self) -> np.ndarray:
        return self._stated.allowed.T

    def _assess(
        self,
        values: np.ndarray,
        total_effects: pd.DataFrame,
        diagnostics: Diagnostics,
        given: BootstrapResult | None,
        resample: Callable[..., BootstrapResult],
    ) -> Assessment:
        """`values` are the columns that were searched."""
        if given is None or given.n_sampling - given.n_failed < RESAMPLES / 2:
            count = WIDE_RESAMPLES if len(self.kinds_) > WIDE else RESAMPLES
            given = resample(count, random_state=deepcopy(self.random_state))
        elif not {*given.edges["cause"], *given.edges["effect"]} <= set(self.kinds_):
            raise ValueError("bootstrap is the result for a table with other columns.")
        logged = {self._blank.names[j]: added for j, added in self._coding.logs.items()}
        units = Units(dict(self.kinds_), self.levels_, logged, given.confidence)
        set_aside = self.outliers_ if self.outliers == "auto" else None
        fitted = Fitted(self.edges_, total_effects, units, set_aside, self._assumed)
        with single_threaded_blas(), Workers(self.n_jobs) as workers:
            finder = self._finder(self._stated, "auto", workers)
            finder = replace(finder, random=deepcopy(finder.random), verbose=False)
            study = Study(self._filled(values), finder, self._equations, self._steadied)
            return assess_fit(fitted, study, diagnostics, given)

    def _filled(self, values: np.ndarray) -> Dataset:
        return replace(self._blank, values=values, index=pd.RangeIndex(len(values)))

    def _record(self, data: Dataset, cleaned: Cleaned, stacklevel: int) -> None:
        """Set the attributes that tell what was done to the data."""
        table, found = cleaned.table.without_given(), cleaned.found
        self._coding, self._steadied = table.coding, found.steadied
        self._stated, self._blank = cleaned.finder.stated, cleaned.table.take(np.zeros(0, int))
        self._set_aside = account.SetAside.of(data, cleaned)
        self.kinds_ = dict(zip(table.names, table.kinds, strict=True))
        self.levels_ = account.levels(table)
        self.logged_ = [table.names[j] for j in sorted(table.coding.logs)]
        self.outliers_ = account.outliers(data, cleaned.wrong)
        self.shifts_ = account.shifts(table, found.equations)
        self.notes_ = account.notes(data, cleaned)
        self.notes_ += account.root_notes(table, found.equations, self._designed, self._reversible)
        for warning in account.warnings(data, self.outliers_):
            warnings.warn(warning, stacklevel=stacklevel + 1)
