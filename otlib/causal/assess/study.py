"""A fitted graph together with its data, ready to be questioned."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from otlib._validation import DegenerateColumnsError
from otlib.causal.assess.dependence import Dependence, noises
from otlib.causal.equations import Equations
from otlib.causal.finder import Finder
from otlib.causal.prepare.gaps import MOSTLY_COMPLETE
from otlib.causal.search.objective import Objective
from otlib.tables.dataset import Dataset


@dataclass(frozen=True)
class Study:
    table: Dataset  # all rows in their order, with NaN for gaps and for what was set aside
    finder: Finder
    equations: Equations
    steadied: bool

    @classmethod
    def fitted(cls, table: Dataset, finder: Finder) -> Self:
        found = finder.find(usable(table))
        return cls(table, finder, found.equations, found.steadied)

    @property
    def parents(self) -> np.ndarray:
        return self.equations.graph.parents

    @cached_property
    def objective(self) -> Objective:
        return self.finder.objective(usable(self.table), self.equations.graph, self.steadied)

    @cached_property
    def noises(self) -> np.ndarray:
        """A row for each of the table's own variables."""
        return noises(self.table.values, self.equations)[: self.table.free]

    @cached_property
    def dependence(self) -> Dependence:
        order = [j for j in self.equations.graph.order if j < self.table.free]
        return Dependence.of(self.noises, order, self.steadied)

    def on_rows(self, rows: np.ndarray) -> Self:
        whole = len(rows) == len(self.table.values)
        return self if whole else replace(self, table=self.table.take(rows))

    def on_columns(self, columns: Sequence[int]) -> Self:
        """Fitted anew. `columns` are in order."""
        if len(columns) == len(self.table.names):
            return self
        stated = self.finder.stated.reindexed(np.array(columns))
        return self.fitted(self.table.select(columns), replace(self.finder, stated=stated))


def usable(table: Dataset) -> Dataset:
    """A few incomplete rows are left out; many have their gaps filled."""
    gaps = np.isnan(table.values)
    complete = ~gaps.any(axis=1)
    if complete.mean() >= MOSTLY_COMPLETE:
        with suppress(DegenerateColumnsError):  # they may hold all of a rare level
            (part := table.take(complete)).refuse_degenerate()
            return part
    return table.take(~gaps.all(axis=1))
