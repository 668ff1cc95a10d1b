"""From a cleaned table to its equations: the searches, and what each one shows the next."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from otlib._parallel import Workers
from otlib.causal.equations import Equations
from otlib.causal.families.base import Family
from otlib.causal.graph import Graph, topological_order
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.knowledge.paths import tighten
from otlib.causal.prepare.common_scale import shares_a_scale, steadying_weights
from otlib.causal.prepare.factors import refuse_dependent
from otlib.causal.prepare.gaps import fill_gaps
from otlib.causal.prepare.sample import Sample, canonical, reweighted, standardize
from otlib.causal.prepare.table import Table
from otlib.causal.search.exact import exact_search
from otlib.causal.search.local import local_search
from otlib.causal.search.objective import Objective, surcharge

_QUICK_VARIABLES = 15


@dataclass(frozen=True)
class Found:
    equations: Equations
    search: str
    steadied: bool  # a common scale was divided out


@dataclass(frozen=True)
class Finder:
    """An estimator's settings, ready for any rows of one table."""

    family: Callable[[Sample], Family]
    stated: Constraints
    search: str
    random: np.random.RandomState
    workers: Workers
    verbose: bool

    def find(self, table: Table, seed: int | None = None) -> Found:
        """`seed` is for the values that are drawn for gaps."""
        values = table.values
        if np.isnan(values).any():
            table = table.take(~np.isnan(values).all(axis=1))
            table.refuse_degenerate()
            seed = self.random.randint(2**31 - 1) if seed is None else seed
            values = fill_gaps(table, np.random.default_rng(seed))
        sample = replace(standardize(replace(table, values=values), table.kinds), given=table.given)
        refuse_dependent(sample)
        positions, sample = canonical(sample)
        family, stated = self.family(sample), self.stated.reindexed(positions)
        n, d = sample.n, sample.d
        quick = d <= min(_QUICK_VARIABLES, n - 1) and n * d * 2 ** (d - 1) <= family.quick_values
        method = ("exact" if quick else "local") if self.search == "auto" else self.search
        method = "local" if sample.given else method
        gaps = np.isnan(table.values)[:, positions]

        def search(objective: Objective, start: list[int] | None) -> Graph:
            if method == "exact":
                return exact_search(objective, self.workers, self.verbose)
            return local_search(objective, self.random, self.workers, start, self.verbose)

        # A first graph shows which scale and score the data support, and how far they misfit.
        graph = search(Objective(family, stated), None)
        if steadied := shares_a_scale(residuals := family.noises(graph)):
            sample = reweighted(sample, steadying_weights(residuals))
            family = self.family(sample)
            graph = search(Objective(family, stated), None)
        if sharper := family.sharpened(graph):
            family, graph = sharper, search(Objective(sharper, stated), graph.order)
        if extra := surcharge(family, graph):
            graph = search(Objective(family, stated, extra), graph.order)
        constraints = stated
        while True:
            if gaps.any():
                graph = _without_drawn_edges(Objective(family, constraints, extra), graph, gaps)
            model = family.equations(graph)
            if not (tighter := tighten(stated, constraints, model, sample)):
                break
            constraints, graph = tighter, search(Objective(family, tighter, extra), graph.order)
        # Many orders fit one graph; this one does not depend on the path that the search took.
        order = topological_order(graph.parents | constraints.precedes)
        assert order is not None
        model = replace(model, graph=Graph(order, graph.parents, graph.score / n))
        return Found(model.moved_to(positions), method, steadied)


def _without_drawn_edges(objective: Objective, graph: Graph, gaps: np.ndarray) -> Graph:
    """Drop the edges that do not pay their price once drawn values are discounted."""
    seen, parents = (~gaps).astype(np.float32), graph.parents.copy()
    together = np.maximum(seen.T @ seen, 1) / len(seen)
    inflation = 1 / together + 1 - together
    price = objective.next_price(int(parents.sum()))
    for j, own in enumerate(parents):
        while (optional := own & ~objective.constraints.required[j]).any():
            worth = np.where(optional, -objective.family.changes(j, own) / inflation[j], np.inf)
            if worth.min() >= price:
                break
            own[worth.argmin()] = False
    return objective.graph(graph.order, parents)
