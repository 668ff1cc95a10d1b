"""Tables with discrete columns, or with causes that act through several terms.

A continuous effect is fitted by least squares, and a yes/no or ordered one by a cumulative logit.
A category is never an effect. All scores are true log-likelihoods, since a multiple of W2² beside
a logit's would pay for making every lumpy column a root.
"""

from functools import cached_property

import numpy as np

from otlib._parallel import Workers, progress_bar
from otlib.causal.families.additive import Additive
from otlib.causal.families.amounts import amounts_of, two_part
from otlib.causal.families.base import ROUNDING, remembered
from otlib.causal.families.effects import summarise
from otlib.causal.families.ordered import levels_of, outcomes_of
from otlib.causal.families.terms import Basis, Block, Dummies, Straight
from otlib.causal.graph import Graph
from otlib.causal.model.equations import Equations
from otlib.causal.model.links import Link
from otlib.causal.model.mechanisms import AdditiveNoise, OrderedLogit
from otlib.causal.model.mechanisms.base import Mechanism
from otlib.causal.prepare.sample import Sample
from otlib.kernels import blocks, mixed
from otlib.kernels.logit import fit_logit, tabulate_logit
from otlib.kernels.memo import Memo, new_memo

_QUICK_VALUES, _LOGIT_COST = 1 << 26, 12  # a logit takes this many times as long as least squares
_VALUES_PER_TASK = 1 << 20
_MOST_REMEMBERED, _MOST_SCORES = 1 << 22, 1 << 18  # values


class Mixed(Additive):
    _weights = remembered("_regress_terms")

    def __init__(self, sample: Sample, skewed: bool = True) -> None:
        """With `skewed`, orders are also scored with noise that multiplies a skewed effect."""
        super().__init__(sample)
        weights, d = np.ones(sample.n) if sample.weights is None else sample.weights, sample.d
        self.blocks = [Block.fitted(self.basis(j), z, weights) for j, z in enumerate(sample.plain)]
        values = [block(z) for block, z in zip(self.blocks, sample.plain, strict=True)]
        self._sizes = np.array([len(terms) for terms in values])
        self._terms = plain = _terms(np.vstack(values) * weights, self._sizes)
        self._covariances = sample.rows @ self._terms.values.T / sample.n
        if sample.weights is not None:  # odds have no noise whose scale could vary
            plain = _terms(np.vstack(values), self._sizes)
        ordered = (sample.is_a("binary") | sample.is_a("ordinal")) & (np.arange(d) < sample.free)
        self._outcomes = outcomes_of(sample.plain, ordered, plain)
        self._amounts = amounts_of(sample, self._terms, plain, skewed)
        logits = (ordered | self._amounts.spiked).mean()
        self.terms = self._sizes.mean()
        self.effort = self.terms * (1 + _LOGIT_COST * logits)
        self.quick_values = int(_QUICK_VALUES / self.effort)
        surveys = new_memo(d, min(d << d, _MOST_REMEMBERED // d), d + 1)
        self._model = mixed.Model(
            self._terms, self._covariances, self._outcomes, self.most_parents, surveys
        )

    def basis(self, cause: int) -> Basis:
        category = self.sample.kinds[cause] == "category"
        return Dummies(np.unique(self.sample.plain[cause])) if category else Straight()

    def predict(self, effect: int, parents: np.ndarray) -> np.ndarray:
        values = self._terms.values[np.repeat(parents, self._sizes)]
        return self._weights(effect, parents) @ values

    def fit(self, effect: int, parents: np.ndarray) -> float:
        return float(self._survey(effect, parents)[-1])

    def score(self, effect: int, parents: np.ndarray) -> float:
        if not self.sample.measured[effect]:
            return self._fit(effect, parents)
        return mixed.score_measured(self._model, self._amounts, effect, parents.copy())

    def changes(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """The changes in an ordered effect's fit are estimates."""
        return self._survey(effect, parents)[:-1]

    def best_parents(
        self, effect: int, optional: np.ndarray, start: np.ndarray, price: float
    ) -> np.ndarray:
        return self._select(effect, optional, start, price)[0]

    def sweep_work(self, edges: int) -> float:
        """A logit crosses all its terms in each row, and causes of many terms are chosen often."""
        sample, logits = self.sample, np.mean(self._outcomes.n_levels > 0)
        terms = edges / sample.free * np.average(self._sizes, weights=self._sizes)
        crossing = 3 * sample.n * terms**2
        return float(super().sweep_work(edges) + (edges + sample.free) * logits * crossing)

    def chooser(self) -> mixed.MixedChooser:
        scratch = np.empty((2, self.sample.d + 1))
        return mixed.MixedChooser(self._model, self._amounts, self._scores, scratch)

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
            j, parent_sets = task[0], sets[task[1]]
            if self._outcomes.n_levels[j]:
                return tabulate_logit(self._outcomes, j, parent_sets) - self._cost(parent_sets)
            return mixed.tabulate_measured(self._model, self._amounts, j, parent_sets)

        tables = np.zeros((2, d, 1 << d))
        with progress_bar(verbose, "Exact search", len(tasks)) as bar:
            for (j, part), scores in zip(tasks, workers.map(run, tasks), strict=True):
                tables[:, j, part] = scores
                bar.update()
        return tables[0], tables[1] + ROUNDING

    def guess_parents(self, order: np.ndarray) -> np.ndarray:
        """Going backwards from all the earlier variables would cost more than it finds."""
        return np.zeros((len(order), len(order)), bool)

    def equations(self, graph: Graph) -> Equations:
        mechanisms = [self._mechanism(j, parents) for j, parents in enumerate(graph.parents)]
        return summarise(self.sample, graph, mechanisms)

    def _mechanism(self, effect: int, parents: np.ndarray) -> Mechanism:
        mean, scale = self.sample.mean[effect], self.sample.scale[effect]
        if not self._outcomes.n_levels[effect]:
            links = self._links(parents, scale * (weights := self._weights(effect, parents)))
            if not self._amounts.spiked[effect] or effect >= self.sample.free:
                return AdditiveNoise(links, float(mean))
            index = weights @ self._outcomes.terms.values[np.repeat(parents, self._sizes)]
            return two_part(self.sample, effect, links, index)
        point = fit_logit(self._outcomes, effect, parents.copy())[1]
        weights, cuts = np.split(point, [self._sizes @ parents])
        levels = levels_of(self.sample.plain[effect], mean, scale)
        return OrderedLogit(self._links(parents, weights), cuts, levels)

    def _links(self, parents: np.ndarray, weights: np.ndarray) -> tuple[Link, ...]:
        causes, parts = np.flatnonzero(parents), np.split(weights, np.cumsum(self._sizes[parents]))
        return tuple(
            self.blocks[k].link(k, part, self.sample.mean[k], self.sample.scale[k])
            for k, part in zip(causes.tolist(), parts, strict=False)
        )

    @cached_property
    def _scores(self) -> Memo:
        return new_memo(self.sample.d, min(self.sample.d << self.sample.d, _MOST_SCORES), 1)

    def _survey(self, effect: int, parents: np.ndarray) -> np.ndarray:
        return self._select(effect, np.zeros_like(parents), parents, 0)[1]

    def _select(
        self, effect: int, optional: np.ndarray, start: np.ndarray, price: float
    ) -> tuple[np.ndarray, np.ndarray]:
        parents, surveys = start.copy(), np.empty((2, self.sample.d + 1))
        mixed.select_parents(self._model, effect, optional.copy(), parents, float(price), surveys)
        return parents, surveys[0]

    def _cost(self, parents: np.ndarray) -> np.ndarray:
        """Price the extra terms of one parent set, or of many."""
        return mixed.terms_cost(parents @ self._sizes, parents.sum(axis=-1), self.sample.n)

    def _regress_terms(self, effect: int, parents: np.ndarray) -> np.ndarray:
        return blocks.regress(self._terms, self._covariances[effect], parents.copy())[0]


def _terms(values: np.ndarray, sizes: np.ndarray) -> blocks.Terms:
    centred = values - values.mean(axis=1, keepdims=True)
    gram = centred @ centred.T / values.shape[1] + blocks.RIDGE * np.eye(len(values))
    return blocks.Terms(values, gram, np.append(0, np.cumsum(sizes)))
