"""Tables with discrete columns, or with causes that act through several terms.

A continuous effect is fitted by least squares, and a yes/no or ordered one by a cumulative logit.
A category is never an effect.
"""

from collections.abc import Callable

import numpy as np

from otlib._parallel import Workers, progress_bar
from otlib.causal.equations import Equations, Response
from otlib.causal.families.additive import Additive
from otlib.causal.families.base import ROUNDING, TIE, remembered
from otlib.causal.families.effects import Line, summarise
from otlib.causal.families.ordered import ExpectedLevel, Ordered
from otlib.causal.families.terms import Basis, Block, Dummies, Link, straight
from otlib.causal.graph import Graph
from otlib.causal.prepare.sample import Sample
from otlib.kernels import blocks
from otlib.kernels.likelihood import log_likelihood
from otlib.kernels.logit import tabulate_logit

_TERM_COST = 1.0  # in nats, for each term of a parent beyond its first
_ROWS_PER_TERM = 2  # a variable takes no more parents than leave this many rows for each term
_QUICK_VALUES, _LOGIT_COST = 1 << 26, 12  # a logit takes this many times as long as least squares
_VALUES_PER_TASK = 1 << 20
_TRIED_STEPS = 2


class Mixed(Additive):
    _least_squares, _logit = remembered("_regress_terms"), remembered("_fit_logit")

    def __init__(self, sample: Sample, sharp: bool = False) -> None:
        super().__init__(sample, sharp)
        weights = np.ones(sample.n) if sample.weights is None else sample.weights
        self.blocks = [Block.fitted(self.basis(j), z, weights) for j, z in enumerate(sample.plain)]
        values = [block(z) for block, z in zip(self.blocks, sample.plain, strict=True)]
        self._sizes = np.array([len(own) for own in values])
        self._terms = plain = _terms(np.vstack(values) * weights, self._sizes)
        self._covariances = sample.rows @ self._terms.values.T / sample.n
        if sample.weights is not None:  # odds have no noise to be steadied
            plain = _terms(np.vstack(values), self._sizes)
        ordered = [j for j in range(sample.free) if sample.kinds[j] in ("binary", "ordinal")]
        self._ordered = {j: Ordered(sample.plain[j], plain) for j in ordered}
        effort = self._sizes.mean() * (1 + _LOGIT_COST * len(ordered) / sample.d)
        self.quick_values = int(_QUICK_VALUES / effort)

    def basis(self, cause: int) -> Basis:
        category = self.sample.kinds[cause] == "category"
        return Dummies(np.unique(self.sample.plain[cause])) if category else straight

    def predict(self, effect: int, parents: np.ndarray) -> np.ndarray:
        values = self._terms.values[np.repeat(parents, self._sizes)]
        return self._least_squares(effect, parents)[0] @ values

    def fit(self, effect: int, parents: np.ndarray) -> float:
        if effect in self._ordered:
            return self._logit(effect, parents)[0] - self._cost(parents)
        variance = self._least_squares(effect, parents)[1]
        return log_likelihood(self.sample.n, variance, 0.0) - self._cost(parents)

    def score(self, effect: int, parents: np.ndarray) -> float:
        if self.sample.kinds[effect] != "continuous":
            return self._fit(effect, parents)
        return super().score(effect, parents) - self._cost(parents)

    def changes(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """For an ordered effect they are estimates, which `_best_step` checks."""
        n, sizes = self.sample.n, self._sizes
        if effect in self._ordered:
            changes = self._logit(effect, parents)[1]
        else:
            variance = self._least_squares(effect, parents)[1]
            more = blocks.explained_changes(self._terms, self._covariances[effect], parents)
            changes = log_likelihood(n, np.maximum(variance - more, blocks.RIDGE) / variance, 0.0)
        changes = changes - np.where(parents, -_TERM_COST, _TERM_COST) * (sizes - 1)
        full = np.count_nonzero(parents) >= self.most_parents
        changes[~parents & (full | (_ROWS_PER_TERM * (sizes + sizes @ parents) > n))] = -np.inf
        changes[effect] = -np.inf
        return changes

    def tabulate(self, workers: Workers, verbose: bool) -> tuple[np.ndarray, np.ndarray]:
        n, d = self.sample.n, self.sample.d
        sets = np.arange(1 << d)[:, None] >> np.arange(d) & 1 == 1
        tasks = [
            (j, part)
            for j in np.flatnonzero(~self.sample.is_a("category")).tolist()
            for part in np.array_split(
                np.flatnonzero(~sets[:, j]), 1 + (n << d) // _VALUES_PER_TASK
            )
        ]

        def run(task: tuple[int, np.ndarray]) -> np.ndarray:
            j, own = task[0], sets[task[1]]
            if j in self._ordered:
                return tabulate_logit(self._ordered[j].outcome, own) - self._cost(own)
            data = self._terms, self._covariances[j], self.effects[j], self.shape
            return blocks.tabulate(*data, own) - self._cost(own)

        tables = np.zeros((2, d, 1 << d))
        with progress_bar(verbose, "Exact search", len(tasks)) as bar:
            for (j, part), found in zip(tasks, workers.map(run, tasks), strict=True):
                tables[:, j, part] = found
                bar.update()
        return tables[0], tables[1] + ROUNDING

    def guess_parents(self, order: np.ndarray) -> np.ndarray:
        """Going backwards from all the earlier variables would cost more than it finds."""
        return np.zeros((len(order), len(order)), bool)

    def equations(self, graph: Graph) -> Equations:
        responses = {j: self._response(j, parents) for j, parents in enumerate(graph.parents)}
        return summarise(self.sample, graph, responses)

    def _response(self, effect: int, parents: np.ndarray) -> Response:
        mean, scale = self.sample.mean, self.sample.scale
        expect: Callable[[np.ndarray], np.ndarray] = Line(mean[effect], scale[effect])
        if ordered := self._ordered.get(effect):
            weights, cuts = ordered.solve(parents)
            expect = ExpectedLevel(cuts, expect(ordered.levels))
        else:
            weights = self._least_squares(effect, parents)[0]
        causes, own = np.flatnonzero(parents), np.split(weights, np.cumsum(self._sizes[parents]))
        links = {
            k: Link(self.blocks[k], weights, mean[k], scale[k])
            for k, weights in zip(causes.tolist(), own, strict=False)
        }
        return Response(dict(links), expect)

    def _best_step(
        self, effect: int, optional: np.ndarray, parents: np.ndarray, price: float
    ) -> list[int]:
        if effect not in self._ordered:
            return super()._best_step(effect, optional, parents, price)
        toggles = [k for k, _ in self._toggles(effect, parents, price) if optional[k]]
        for k in toggles[:_TRIED_STEPS]:
            toggled = parents.copy()
            toggled[k] ^= True
            gain = self._fit(effect, toggled) - self._fit(effect, parents)
            if gain + (price if parents[k] else -price) > TIE:
                return [k]
        return []

    def _cost(self, parents: np.ndarray) -> np.ndarray:
        """Of one set or many. A required edge aside, too many terms are never worth it."""
        terms, count, n = parents @ self._sizes, parents.sum(axis=-1), self.sample.n
        excess = np.maximum(0, _ROWS_PER_TERM * terms - n) * (count > 1)
        return _TERM_COST * (terms - count) + 1e3 * n * excess

    def _regress_terms(self, effect: int, parents: np.ndarray) -> tuple[np.ndarray, float]:
        weights, explained = blocks.regress(self._terms, self._covariances[effect], parents)
        return weights, max(1 - explained, blocks.RIDGE)

    def _fit_logit(self, effect: int, parents: np.ndarray) -> tuple[float, np.ndarray]:
        return self._ordered[effect].fit(parents)


def _terms(values: np.ndarray, sizes: np.ndarray) -> blocks.Terms:
    centred = values - values.mean(axis=1, keepdims=True)
    gram = centred @ centred.T / values.shape[1] + blocks.RIDGE * np.eye(len(values))
    return blocks.Terms(values, gram, np.append(0, np.cumsum(sizes)))
