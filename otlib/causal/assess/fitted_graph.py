"""A fitted graph together with its data and its search, so that it can be scored and refitted."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from otlib._validation import DegenerateColumnsError
from otlib.causal.assess.noises import noises
from otlib.causal.dependence import Dependence
from otlib.causal.families.changing import Changing
from otlib.causal.fitting.searcher import Searcher
from otlib.causal.model.equations import Equations
from otlib.causal.search.objective import Objective
from otlib.causal.series.panel import MOSTLY_COMPLETE
from otlib.tables.dataset import Dataset


@dataclass(frozen=True)
class FittedGraph:
    table: Dataset  # all rows in their order, with NaN for gaps and for what was set aside
    searcher: Searcher
    equations: Equations
    reweighted: bool

    @classmethod
    def estimate(cls, table: Dataset, searcher: Searcher) -> Self:
        estimate = searcher.estimate(usable(table))
        return cls(table, searcher, estimate.equations, estimate.reweighted)

    @cached_property
    def parents(self) -> np.ndarray:
        """A copy, since a model's is read-only and the kernels would be compiled again for that."""
        return self.equations.graph.parents.copy()

    @cached_property
    def objective(self) -> Objective:
        graph = self.equations.graph._replace(parents=self.parents)
        return self.searcher.objective(usable(self.table), graph, self.reweighted)

    @cached_property
    def noises(self) -> np.ndarray:
        """Each of the table's own variables has a row of noises."""
        changed = None
        if environments := self.table.environments:
            family = self.objective.family
            assert isinstance(family, Changing)
            changed = family.changed(self.parents).T[environments.codes] > 0
        return noises(self.table.values, self.equations, changed)[: self.table.free]

    @cached_property
    def dependence(self) -> Dependence:
        order = [j for j in self.equations.graph.order if j < self.table.free]
        excused = self.exogenous | self.equations.blurred
        return Dependence.of(self.noises, order, self.reweighted, excused)

    @property
    def exogenous(self) -> np.ndarray:
        return self.searcher.constraints.exogenous[: self.table.free]

    def on_rows(self, rows: np.ndarray) -> Self:
        whole = len(rows) == len(self.table.values)
        return self if whole else replace(self, table=self.table.take(rows))


def usable(table: Dataset) -> Dataset:
    """A few incomplete rows are left out; many have their gaps filled."""
    gaps = np.isnan(table.values)
    complete = ~gaps.any(axis=1)
    if complete.mean() >= MOSTLY_COMPLETE:
        with suppress(DegenerateColumnsError):  # they may hold all of a rare level
            (part := table.take(complete)).refuse_degenerate()
            return part
    return table.take(~gaps.all(axis=1))
