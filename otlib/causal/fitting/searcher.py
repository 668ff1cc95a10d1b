"""From a cleaned table to its equations: the searches, and what each one shows the next."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from otlib._budget import MILLISECOND, SECOND, cut_short, spend
from otlib._parallel import Workers
from otlib.causal.families.base import Family
from otlib.causal.families.changing import Changing
from otlib.causal.fitting.parts import count_logits, on_enough_rows, part_size
from otlib.causal.fitting.paths import tighten
from otlib.causal.fitting.pruning import by_bursts, by_drawn_values, pruned, without_echoes
from otlib.causal.graph import Graph, topological_order
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.model.equations import Equations
from otlib.causal.modelling import POOLED
from otlib.causal.prepare.common_scale import row_weights, shares_a_scale
from otlib.causal.prepare.factors import refuse_dependent
from otlib.causal.prepare.gaps import fill_gaps
from otlib.causal.prepare.sample import Sample, canonical, reweighted, standardize
from otlib.causal.search.exact import exact_search, exact_work
from otlib.causal.search.local import FULL, ONCE, Effort, Progress, Search, local_steps
from otlib.causal.search.objective import Objective, surcharge
from otlib.tables.dataset import Dataset

# A search is exact where that takes at most so long, if it is thorough and if it is not.
_EXACT, _QUICK_EXACT = SECOND, 6 * MILLISECOND
_FIRST_LOOK = SECOND / 4  # for a graph that only shows which objective suits the table
_PART = 3 * SECOND  # for the order that a part of the rows gives
_QUICK_VARIABLES = 15
_SETTING_UP = 500  # operations for each cell, before and after the search


@dataclass(frozen=True)
class Estimate:
    equations: Equations
    search: str
    reweighted: bool  # a common scale of the noises was divided out
    imputed: np.ndarray  # the values that were searched, with their gaps filled


class Exploration(NamedTuple):
    """The objective that suits a table, and its best graph. Variable j is column `positions[j]`."""

    objective: Objective
    graph: Graph
    positions: np.ndarray
    method: str
    gaps: np.ndarray
    imputed: np.ndarray


@dataclass(frozen=True)
class Searcher:
    """A specification's search, ready for any rows of one table."""

    family: Callable[[Sample], Family]
    constraints: Constraints
    search: str
    random: np.random.RandomState
    workers: Workers
    verbose: bool
    effort: Effort = FULL
    known: Graph | None = None  # of other rows of the table. It spares the first look

    def family_of(self, sample: Sample) -> Family:
        if not sample.environments:
            return self.family(sample)
        if self.family not in POOLED:
            raise ValueError('With environments, links must be "linear" or "curved".')
        return Changing(POOLED[self.family](sample, skewed=False))

    def estimate(self, table: Dataset, seed: int | None = None) -> Estimate:
        """Find the graph and fit it. The `seed` draws the values for gaps."""
        objective, graph, positions, method, gaps, imputed = self.explore(table, seed)
        family, constraints = objective.family, objective.constraints
        inflations = [by_drawn_values(gaps)] if gaps.any() else []
        if family.sample.given:
            inflations.append(by_bursts(family))
        while True:
            graph = pruned(objective, graph, inflations) if inflations else graph
            graph = without_echoes(objective, graph)
            equations = family.equations(graph)
            tighter = tighten(constraints, objective.constraints, equations, family.sample)
            if not tighter:
                break
            objective = objective.under(tighter)
            graph = self._finish(self._begin(objective, graph.order))
        # Many orders fit one graph; this one does not depend on the path that the search took.
        graph = Graph(
            _order(graph.parents, objective), graph.parents, graph.score / family.sample.n
        )
        equations = replace(equations, graph=graph).moved_to(positions)
        return Estimate(equations, method, family.sample.weights is not None, imputed)

    def explore(self, table: Dataset, seed: int | None = None) -> Exploration:
        """A first graph shows which scale and score the data support, and how far they misfit."""
        size = part_size(table.kinds, len(table.values), saving=4)
        if size is None or not count_logits(table.kinds) or self.search == "exact":
            return self._explore(table, seed)
        # Logits on all rows are too dear for more than mending the order that a part gives.
        shuffled = np.random.default_rng(0).permutation(len(table.values))
        brief = replace(self, effort=self.effort.at_most(_PART))
        part = on_enough_rows(lambda rows: brief._explore(table.take(rows), seed), shuffled, size)
        known = _reindexed(part.graph, np.argsort(part.positions))
        once = ONCE.at_most(self.effort.allowance)
        return replace(self, effort=once, known=known)._explore(table, seed, mend=True)

    def objective(self, table: Dataset, graph: Graph, reweight: bool) -> Objective:
        """The objective that a search would end on, had it found this graph."""
        family = self.family_of(sample := sample_of(self.imputed(table, None)[0]))
        if reweight:
            family = self.family(reweighted(sample, row_weights(family.noises(graph))))
        family = family.sharpened(graph) or family
        return Objective(family, self.constraints, surcharge(family, graph))

    def _explore(self, table: Dataset, seed: int | None, mend: bool = False) -> Exploration:
        """With `mend`, the search starts from the known order. A resample's would be biased."""
        spend(_SETTING_UP * table.values.size + 3 * MILLISECOND)
        constraints = _without_edges_at(self.constraints, _constant_copies(table))
        table, gaps = self.imputed(table, seed)
        refuse_dependent(sample := sample_of(table))
        positions, sample = canonical(sample)
        family, constraints = self.family_of(sample), constraints.reindexed(positions)
        known = self.known and _reindexed(self.known, positions)

        def look(family: Family, start: list[int] | None) -> tuple[Search | None, Graph]:
            if known:
                return None, known
            search = self._begin(Objective(family, constraints), start)
            return search, search.within(self.effort.at_most(_FIRST_LOOK).allowance)

        search, graph = look(family, None)
        if not table.environments and shares_a_scale(residuals := family.noises(graph)):
            family = self.family(reweighted(sample, row_weights(residuals)))
            search, graph = look(family, None)
        if sharper := family.sharpened(graph):
            family, (search, graph) = sharper, look(sharper, graph.order)
        objective = Objective(family, constraints, extra := surcharge(family, graph))
        if extra or not search:
            search = self._begin(objective, graph.order if mend or not known else None)
        graph, method = self._finish(search), self._method(family)
        return Exploration(objective, graph, positions, method, gaps[:, positions], table.values)

    def imputed(self, table: Dataset, seed: int | None) -> tuple[Dataset, np.ndarray]:
        """Fill the table's gaps, and tell where they were. Empty rows are left out."""
        table = with_stand_ins(table)
        if (gaps := np.isnan(table.values)).any():
            table, gaps = table.take(~gaps.all(axis=1)), gaps[~gaps.all(axis=1)]
            table.refuse_degenerate()
            seed = self.random.randint(2**31 - 1) if seed is None else seed
            table = replace(table, values=fill_gaps(table, np.random.default_rng(seed)))
        return table, gaps

    def _method(self, family: Family) -> str:
        if self.search != "auto":
            return self.search
        sample, most = family.sample, _EXACT if self.effort.thorough else _QUICK_EXACT
        few = sample.d <= min(_QUICK_VARIABLES, sample.n - 1) and not sample.given
        return "exact" if few and exact_work(family) <= most else "local"

    def _begin(self, objective: Objective, start: list[int] | None) -> Search:
        required, workers = objective.constraints.required, self.workers
        if not (objective.constraints.allowed & ~required).any():
            order, parents = _order(required, objective), required.copy()
        elif self._method(objective.family) == "exact":
            order, parents, _ = exact_search(objective, workers, self.verbose)
        else:
            steps = local_steps(objective, self.random, workers, start, self.verbose, self.effort)
            return Search(objective, steps)
        return Search(objective, iter([Progress(order, parents, last=True)]))

    def _finish(self, search: Search) -> Graph:
        graph = search.within(self.effort.allowance)
        if not search.best.last:
            cut_short()
        return graph


def with_stand_ins(table: Dataset) -> Dataset:
    """Let random values of the same variable stand in for a copy that is constant.

    An alarm at the end of each run is never on some steps earlier. The search gives such a column
    no edge, but needs it to vary.
    """
    if not (constant := _constant_copies(table)).any():
        return table
    values, source = table.values.copy(), np.append(range(table.free), table.copied)
    for k in np.flatnonzero(constant):
        pool = np.sort(table.values[:, source == source[k]], axis=None)
        even = np.linspace(0, np.sum(pool == pool) - 1, len(values)).round().astype(int)
        drawn = np.random.default_rng(k).permutation(pool[even])
        values[:, k] = np.where(np.isnan(values[:, k]), np.nan, drawn)
    return replace(table, values=values)


def _constant_copies(table: Dataset) -> np.ndarray:
    """Mark the columns of a series' design that are constant, though their variable is not."""
    if not table.copied:
        return np.zeros(len(table.names), bool)
    source = np.append(range(table.free), table.copied)
    constant = np.fmin.reduce(table.values) == np.fmax.reduce(table.values)
    return constant & np.isin(source, source[~constant])


def _without_edges_at(constraints: Constraints, columns: np.ndarray) -> Constraints:
    banned = (columns | columns[:, None]) & ~constraints.required
    return replace(constraints, allowed=constraints.allowed & ~banned)


def sample_of(table: Dataset) -> Sample:
    sample = standardize(table, table.kinds)
    return replace(sample, given=len(table.copied), environments=table.environments)


def _reindexed(graph: Graph, positions: np.ndarray) -> Graph:
    """Variable j of the new graph is `positions[j]` of the old one."""
    order = np.argsort(positions)[graph.order].tolist()
    return Graph(order, graph.parents[np.ix_(positions, positions)], graph.score)


def _order(parents: np.ndarray, objective: Objective) -> list[int]:
    order = topological_order(parents | objective.constraints.precedes)
    assert order is not None
    return order
