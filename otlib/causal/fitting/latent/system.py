"""A table as a system of linear equations, which is how the fitters of this package see it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from otlib.causal.dependence import Dependence
from otlib.causal.dummies import with_dummies
from otlib.causal.families.linear import Linear
from otlib.causal.fitting.searcher import Estimate, sample_of
from otlib.causal.knowledge.constraints import Constraints
from otlib.causal.prepare.sample import Sample, canonical
from otlib.causal.search.local import FULL, ONCE, local_search
from otlib.causal.search.objective import Objective, edge_penalty
from otlib.kernels.wald import reachable
from otlib.tables.dataset import Dataset

_MOST_ROWS = 20_000  # what only more rows can show is too faint to matter


class Structure(NamedTuple):
    """Standardised equations, as [effect, cause] over a system's nodes and any factors."""

    parents: np.ndarray
    slopes: np.ndarray
    variances: np.ndarray  # of each effect's own noise
    errors: np.ndarray  # the variance of each effect's measurement noise

    @property
    def mixing(self) -> np.ndarray:
        """How far each node's noise moves each node, by all paths."""
        return np.linalg.inv(np.eye(len(self.slopes)) - self.slopes)

    @property
    def reach(self) -> np.ndarray:
        return reachable(self.parents)

    @property
    def has_loops(self) -> bool:
        return bool(self.reach.diagonal().any())

    @property
    def loop_gain(self) -> float:
        """The share of a disturbance that outlasts a step round the loops. Below 1 they settle."""
        looped = np.flatnonzero(self.reach.diagonal())
        return float(np.abs(np.linalg.eigvals(self.slopes[np.ix_(looped, looped)])).max(initial=0))


@dataclass(frozen=True)
class System:
    """The nodes are the effects, and then what is only a cause: lags, and levels of categories.

    A discrete effect counts as a number here. It keeps the causes that the plain graph gave it.
    """

    rows: np.ndarray  # standardised, in an order that follows their content alone
    scale: np.ndarray  # of each node in the data's units, with the sign of its row
    columns: np.ndarray  # of the design, for each node. One that a fitter adds has −1, and no scale
    sources: np.ndarray  # the variable of which each node is a copy
    lags: np.ndarray
    measured: np.ndarray  # for each effect: it is continuous
    constraints: Constraints
    plain: np.ndarray  # the plain graph's parents
    observed: float  # the share of pairs of cells in which neither is imputed
    n_variables: int
    stride: int  # every so many rows of the table are taken
    quick: bool  # searches are to have fewer starts, and no kicks
    past: np.ndarray | None = None  # the weights on the others of each node that a fitter adds

    @classmethod
    def of(cls, table: Dataset, estimate: Estimate, constraints: Constraints, quick: bool) -> Self:
        values, stride = estimate.imputed, -(-len(estimate.imputed) // _MOST_ROWS)
        positions = canonical(sample_of(replace(table, values=values)))[0]
        categories = table.is_a("category")[positions]
        values, source = with_dummies(values[:, positions], categories)
        stride = stride if np.ptp(values[::stride], axis=0).all() else 1  # a rare level must stay
        only_cause = categories[source] | (positions[source] >= table.free)
        nodes = np.argsort(only_cause, kind="stable")
        columns, (rows, scale) = positions[source[nodes]], _standardised(values[::stride].T[nodes])
        measured = table.is_a("continuous")[columns] & ~only_cause[nodes]

        known = constraints.reindexed(columns)
        plain = estimate.equations.graph.parents[np.ix_(columns, columns)]
        kept = ~measured[:, None] | table.is_a("category")[columns]
        plain |= known.required & ~kept  # the plain search cannot close a loop that is given
        known = replace(
            known,
            allowed=np.where(kept, plain, known.allowed),
            required=np.where(kept, plain, known.required),
            required_paths=known.required_paths & reachable(plain),
        )
        sources = np.append(range(table.free), table.copied).astype(int)
        gaps = np.isnan(table.values)
        return cls(
            rows,
            scale,
            columns,
            sources[columns],
            np.tril(sources == sources[:, None], -1).sum(axis=1)[columns],
            measured[: np.sum(~only_cause)],
            known,
            plain,
            float(1 - gaps[~gaps.all(axis=1)].mean()) ** 2,
            table.free,
            stride,
            quick,
        )

    @property
    def d(self) -> int:
        """How many effects there are."""
        return len(self.measured)

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def n(self) -> float:
        """How many complete rows the table is worth."""
        return self.rows.shape[1] * self.observed

    @cached_property
    def covariance(self) -> np.ndarray:
        return self.rows @ self.rows.T / self.rows.shape[1]

    @cached_property
    def optional(self) -> np.ndarray:
        return self.constraints.allowed & ~self.constraints.required

    def edges(self, parents: np.ndarray) -> int:
        """Count the edges that were chosen, among the nodes that are seen."""
        return int(np.count_nonzero(parents[: self.size, : self.size] & self.optional))

    def links(self, parents: np.ndarray) -> int:
        """Count the pairs that those edges join."""
        chosen = parents[: self.size, : self.size] & self.optional
        return int(np.count_nonzero(chosen | chosen.T)) // 2

    def cost(self, edges: int, weight: float) -> float:
        """Price a graph as the plain search does, with a `weight` on the price of each edge."""
        pairs, chosen = self._pairs, min(edges, self._pairs / 2)
        choices = math.lgamma(pairs + 1) - math.lgamma(chosen + 1) - math.lgamma(pairs - chosen + 1)
        return weight * edge_penalty(self.n) * edges + choices

    def obeys(self, parents: np.ndarray, loops: bool) -> bool:
        """Tell whether the graph keeps to the knowledge, and has no discrete effect in a loop."""
        seen = np.ascontiguousarray(parents[: self.size, : self.size])
        reach, known = reachable(seen), self.constraints
        looped = reach.diagonal()[: self.d]
        if (looped & ~self.measured if loops else looped).any():
            return False
        banned = (seen > known.allowed) | (known.required > seen) | (known.required_paths > reach)
        return not (banned | (reach & self._no_path)).any()

    def delayed(self, weights: np.ndarray, steps: int) -> np.ndarray:
        """Move weights to the copies that are so many steps older. Those without one are lost."""
        copies = (self.sources == self.sources[:, None]) & (self.lags == self.lags[:, None] + steps)
        return np.asarray(weights @ (copies * self.scale / self.scale[:, None]))

    def explodes(self, structure: Structure) -> bool:
        """Tell whether the edges make a series grow, and only its factors' past holds it back."""
        return self.past is not None and self._growth(structure) > self._most_growth

    def regressed(self, parents: np.ndarray, covariance: np.ndarray) -> Structure:
        """Fit each effect by least squares, as if the nodes had this covariance."""
        nothing = np.zeros(self.d)
        start = Structure(parents, np.zeros(parents.shape), nothing, nothing)
        return with_parents(start, parents, covariance, range(self.d))

    def searched(
        self, random: np.random.RandomState, covariance: np.ndarray | None = None
    ) -> Structure | None:
        """Run the plain search. For a `covariance`, climb once on rows transported to it."""
        if not self.optional.any():
            return self.regressed(self.plain, self.covariance if covariance is None else covariance)
        rows, thorough = self.rows, covariance is None and not self.quick
        if covariance is None:
            covariance = self.covariance
        else:
            root, inverse_root = power(self.covariance, 0.5), power(self.covariance, -0.5)
            rows = inverse_root @ power(root @ covariance @ root, 0.5) @ inverse_root @ rows
        ones, names = np.ones(self.size), list[Hashable](range(self.size))
        rows, given = rows / rows.std(axis=1, keepdims=True), self.size - self.d
        sample = Sample(
            rows, 0 * ones, ones, names, 0 * ones, ["continuous"] * self.size, given=given
        )
        precedes = reachable(self.constraints.precedes | self.constraints.required)
        precedes[:, self.d :] = False
        if precedes.diagonal().any():  # a loop is given
            return self.regressed(self.plain, covariance)
        family, known = Linear(sample), replace(self.constraints, precedes=precedes)
        graph = local_search(Objective(family, known), random, FULL if thorough else ONCE)
        if thorough and isinstance(sharp := family.sharpened(graph), Linear):
            graph = local_search(Objective(sharp, known), random, ONCE, graph.order)
        return (
            self.regressed(graph.parents, covariance) if self.obeys(graph.parents, False) else None
        )

    def residuals(self, structure: Structure) -> np.ndarray:
        """Take from each effect what its causes that are seen add."""
        return np.asarray(self.rows[: self.d] - structure.slopes[: self.d, : self.size] @ self.rows)

    def misfit(self, structure: Structure) -> float:
        """Measure how far the continuous effects' residuals depend on each other, in nats a row."""
        ancestors = structure.reach[: self.d].sum(axis=1)[self.measured]
        order = np.argsort(ancestors, kind="stable").tolist()
        exogenous = self.constraints.exogenous[: self.d][self.measured]
        return Dependence.of(self.residuals(structure)[self.measured], order, False, exogenous).size

    @cached_property
    def start(self) -> Structure:
        """The plain graph, with its slopes."""
        return self.regressed(self.plain, self.covariance)

    @cached_property
    def innovations(self) -> np.ndarray:
        """The effects, less what lags and categories tell of them."""
        d, covariance = self.d, self.covariance
        slopes = np.linalg.solve(covariance[d:, d:], covariance[d:, :d]).T
        return np.asarray(self.rows[:d] - slopes @ self.rows[d:])

    def _growth(self, structure: Structure) -> float:
        d, seen = self.d, len(self.scale)
        step = self.delayed(np.eye(seen)[d:], -1) @ structure.mixing[:seen, d:seen]
        return float(np.abs(np.linalg.eigvals(step)).max())

    @cached_property
    def _most_growth(self) -> float:
        parents = self.plain & (self.columns >= 0)
        return max(self._growth(self.regressed(parents, self.covariance)), 1)

    @cached_property
    def _pairs(self) -> int:
        return int(np.count_nonzero(self.optional | self.optional.T)) // 2

    @cached_property
    def _no_path(self) -> np.ndarray:
        return self.constraints.forbidden_paths | self.constraints.precedes.T


def with_parents(
    structure: Structure, parents: np.ndarray, covariance: np.ndarray, effects: range | list[int]
) -> Structure:
    """Regress these effects on their new parents, among nodes that have this covariance."""
    slopes, variances = structure.slopes.copy(), structure.variances.copy()
    for j in effects:
        causes = parents[j].nonzero()[0]
        shared = covariance[causes, j]
        slopes[j] = 0
        slopes[j, causes] = np.linalg.solve(covariance[causes[:, None], causes], shared)
        variances[j] = max(covariance[j, j] - slopes[j, causes] @ shared, 1e-12)
    return Structure(parents, slopes, variances, structure.errors)


def _standardised(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each row the variance 1 and a positive skew, and give what it was divided by."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    unit = np.abs(rows).max(axis=1)  # so that squares neither overflow nor vanish
    rows /= unit[:, None]
    spread = rows.std(axis=1) * np.where(np.vecdot(rows * rows, rows) < 0, -1, 1)
    return np.ascontiguousarray(rows / spread[:, None]), unit * spread


def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 1e-14) ** exponent @ vectors.T)
