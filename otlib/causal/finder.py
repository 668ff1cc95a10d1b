"""From a cleaned table to its equations: the searches, and what each one shows the next."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from otlib._parallel import Workers
from otlib.causal.equations import Equations
from otlib.causal.families.base import Family
from otlib.causal.graph import Graph, topological_order
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.knowledge.paths import tighten
from otlib.causal.parts import count_logits, on_enough_rows, part_size
from otlib.causal.prepare.common_scale import shares_a_scale, steadying_weights
from otlib.causal.prepare.factors import refuse_dependent
from otlib.causal.prepare.gaps import fill_gaps
from otlib.causal.prepare.sample import Sample, canonical, reweighted, standardize
from otlib.causal.pruning import by_bursts, by_drawn_values, pruned
from otlib.causal.search.exact import exact_search
from otlib.causal.search.local import local_search
from otlib.causal.search.objective import Objective, surcharge
from otlib.tables.dataset import Dataset

_QUICK_VARIABLES = 15


@dataclass(frozen=True)
class Found:
    equations: Equations
    search: str
    steadied: bool  # a common scale was divided out


class Explored(NamedTuple):
    """The objective that suits a table, and its best graph. Variable j is column `positions[j]`."""

    objective: Objective
    graph: Graph
    positions: np.ndarray
    method: str
    gaps: np.ndarray


@dataclass(frozen=True)
class Finder:
    """An estimator's settings, ready for any rows of one table."""

    family: Callable[[Sample], Family]
    stated: Constraints
    search: str
    random: np.random.RandomState
    workers: Workers
    verbose: bool
    hasty: bool = False  # a local search climbs only once

    def find(self, table: Dataset, seed: int | None = None) -> Found:
        """`seed` is for the values that are drawn for gaps."""
        objective, graph, positions, method, gaps = self.explore(table, seed)
        family, stated = objective.family, objective.constraints
        inflations = [by_drawn_values(gaps)] if gaps.any() else []
        inflations += [by_bursts(family)] if family.sample.given else []
        while True:
            graph = pruned(objective, graph, inflations) if inflations else graph
            model = family.equations(graph)
            if not (tighter := tighten(stated, objective.constraints, model, family.sample)):
                break
            objective = objective.under(tighter)
            graph = self._search(method, objective, graph.order)
        # Many orders fit one graph; this one does not depend on the path that the search took.
        order = topological_order(graph.parents | objective.constraints.precedes)
        assert order is not None
        model = replace(model, graph=Graph(order, graph.parents, graph.score / family.sample.n))
        return Found(model.moved_to(positions), method, family.sample.weights is not None)

    def explore(self, table: Dataset, seed: int | None = None) -> Explored:
        """A first graph shows which scale and score the data support, and how far they misfit."""
        size = part_size(table.kinds, len(table.values), saving=4)
        if size is None or not count_logits(table.kinds) or self.search == "exact":
            return self._explore(table, seed, None)
        # Logits on all rows are too dear for more than mending the order that a part gives.
        rows = np.random.default_rng(0).permutation(len(table.values))
        part = on_enough_rows(lambda own: self._explore(table.take(own), seed, None), rows, size)
        return self._explore(table, seed, part.positions[part.graph.order])

    def _explore(self, table: Dataset, seed: int | None, columns: np.ndarray | None) -> Explored:
        """`columns` are in an order that needs only mending."""
        sample, gaps = self._sample(table, seed)
        refuse_dependent(sample)
        positions, sample = canonical(sample)
        family, stated = self.family(sample), self.stated.reindexed(positions)
        method = self._method(family)
        start = None if columns is None else np.argsort(positions)[columns].tolist()
        search = partial(self._search, method, once=self.hasty or start is not None)

        graph = search(Objective(family, stated), start)
        if shares_a_scale(residuals := family.noises(graph)):
            family = self.family(reweighted(sample, steadying_weights(residuals)))
            graph = search(Objective(family, stated), start)
        if sharper := family.sharpened(graph):
            family, graph = sharper, search(Objective(sharper, stated), graph.order)
        objective = Objective(family, stated, extra := surcharge(family, graph))
        graph = search(objective, graph.order) if extra else graph
        return Explored(objective, graph, positions, method, gaps[:, positions])

    def objective(self, table: Dataset, graph: Graph, steadied: bool) -> Objective:
        """The one that a search would end on, had it found this graph."""
        family = self.family(sample := self._sample(table, None)[0])
        if steadied:
            family = self.family(reweighted(sample, steadying_weights(family.noises(graph))))
        family = family.sharpened(graph) or family
        return Objective(family, self.stated, surcharge(family, graph))

    def _sample(self, table: Dataset, seed: int | None) -> tuple[Sample, np.ndarray]:
        """And where its gaps were."""
        if (gaps := np.isnan(table.values)).any():
            table, gaps = table.take(~gaps.all(axis=1)), gaps[~gaps.all(axis=1)]
            table.refuse_degenerate()
            seed = self.random.randint(2**31 - 1) if seed is None else seed
            table = replace(table, values=fill_gaps(table, np.random.default_rng(seed)))
        return replace(standardize(table, table.kinds), given=len(table.copied)), gaps

    def _method(self, family: Family) -> str:
        n, d = family.sample.n, family.sample.d
        quick = d <= min(_QUICK_VARIABLES, n - 1) and n * d * 2 ** (d - 1) <= family.quick_values
        if self.search != "auto":
            return self.search
        return "exact" if quick and not family.sample.given else "local"

    def _search(
        self, method: str, objective: Objective, start: list[int] | None, once: bool = False
    ) -> Graph:
        if method == "exact":
            return exact_search(objective, self.workers, self.verbose)
        return local_search(objective, self.random, self.workers, start, self.verbose, once)
