"""Rows from several environments: each variable keeps one mechanism, except where it changed.

There it has its own mean and scale, is cut from its parents, or has its own slopes. The changes
are chosen anew for each set of parents, so a graph gains by needing few, and that orients edges.
"""

from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import xlogy

from otlib.causal.families.additive import Additive, plan_slices
from otlib.causal.families.amounts import spike_of, two_part
from otlib.causal.families.base import Family, remembered
from otlib.causal.families.effects import summarise
from otlib.causal.families.mixed import Mixed
from otlib.causal.families.ordered import level_codes, levels_of, outcomes_of
from otlib.causal.graph import Graph
from otlib.causal.model.equations import Equations
from otlib.causal.model.mechanisms import AdditiveNoise, OrderedLogit
from otlib.causal.model.mechanisms.base import Mechanism
from otlib.causal.prepare.ties import spread_ties
from otlib.kernels.blocks import RIDGE, Terms
from otlib.kernels.changes import CUT, SHIFTED, UNCHANGED, Moments, fit_changes, toggled_fits
from otlib.kernels.likelihood import TIE, transport_gains
from otlib.kernels.logit import fit_logit

# In nats a row, or a shift of 0.45 standard deviations. Real runs all drift a little, and enough
# rows would make every variable a target.
_LEAST_CHANGE = 0.1
_FIRST_IS_USUAL = 1.0  # in nats: it settles a tie, such as any shift between two environments
_LEVELS_FLOOR = 0.01  # of a discrete variable's variance, where one level fills an environment


class Fitted(NamedTuple):
    value: float  # the log-likelihood, less the changes' prices
    changes: np.ndarray  # in each environment that has rows
    weights: np.ndarray  # of the terms, by environment; of a logit, the shared ones and its cuts


class Changing(Additive):
    """It adds changes to a `pooled` family, whose terms it uses."""

    quick_values, effort = 1 << 19, 4.0
    fitted = remembered("_fit_changes")

    def __init__(self, pooled: Mixed) -> None:
        super().__init__(sample := pooled.sample)
        environments = sample.environments
        assert environments
        self.pooled, self._terms, self._sizes = pooled, pooled._terms, pooled._sizes
        self.present, self.codes = np.unique(environments.codes, return_inverse=True)
        self.declared = environments.declared(sample.names)[:, self.present]
        self._counts = counts = np.bincount(self.codes).astype(float)
        members, columns = environments.members(), np.vstack([self._terms.values, sample.rows])
        means = np.array([columns[:, rows].mean(axis=1) for rows in members])
        covariances = np.array([np.cov(columns[:, rows], bias=True) for rows in members])
        self.constant = np.array([np.ptp(sample.rows[:, rows], axis=1) == 0 for rows in members]).T
        self._ordered, self._spread = pooled._outcomes.n_levels > 0, spread_ties(sample.rows)
        self._floors = np.where(self._ordered, _LEVELS_FLOOR, RIDGE)

        # Of two environments, the larger has no better claim to be the usual one.
        sizes = counts if len(counts) > 2 else np.full(len(counts), counts.min())
        price = np.log(sizes * sample.d * len(sizes)) + _LEAST_CHANGE * sizes
        price[0] += _FIRST_IS_USUAL
        untouched = np.array([environments.targets.get(e) == [] for e in self.present.tolist()])
        seeds = np.lexsort([-counts, ~untouched])
        self._moments = Moments(self._terms, counts, means, covariances, seeds)
        certain = self.declared | self.constant & sample.measured[:, None]
        self._prices = np.where(untouched, np.inf, np.where(certain, 0, price))
        for j in np.flatnonzero(~self._prices.any(axis=1)):  # one must be the usual one
            self._prices[j, self.declared[j].argmin()] = np.inf

    def fit(self, effect: int, parents: np.ndarray) -> float:
        return float(self.fitted(effect, parents).value)

    def score(self, effect: int, parents: np.ndarray) -> float:
        """All environments' noises have one shape, once each is standardised."""
        value, changes, _ = self.fitted(effect, parents)
        varies = ~self.constant[effect]
        if not (self.sample.measured[effect] and varies.any()):
            return float(value)
        if not changes.any():
            return float(self.pooled.cached_score(effect, parents))
        if not self.sample.continuous[effect]:  # a spike's own part is fitted on the pooled rows
            gain = value - self.pooled.fit(effect, parents)
            return float(self.pooled.cached_score(effect, parents) + gain)
        index = self._index(effect, parents)
        residual, variances = self._standardised(self._spread[effect] - index, changes)
        rows = residual[varies[self.codes]]
        gain = len(rows) * transport_gains(rows[None], plan_slices(len(rows)))[0]
        if (self._spread[effect] != self.sample.rows[effect]).any():  # the fit is of tied values
            tied = self._standardised(self.sample.rows[effect] - index, changes)[1]
            gain -= self._counts[varies] @ np.log(variances / tied)[varies] / 2
        return float(value + gain)

    def changes(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """What an ordered effect gains by a further parent is estimated on the pooled rows."""
        fit = self._fit(effect, parents)
        if not self._ordered[effect]:
            changes = toggled_fits(*self._arguments(effect, parents)) - fit
            return np.where(parents | (parents.sum() < self.most_parents), changes, -np.inf)
        changes = self.pooled.changes(effect, parents).copy()
        for k in np.flatnonzero(parents):
            changes[k] = self._fit(effect, parents & (np.arange(len(parents)) != k)) - fit
        return changes

    def best_parents(
        self, effect: int, optional: np.ndarray, start: np.ndarray, price: float
    ) -> np.ndarray:
        """Logits with changes are dear, so they only prune the choice of the pooled rows."""
        if not self._ordered[effect]:
            return super().best_parents(effect, optional, start, price)
        parents = self.pooled.best_parents(effect, optional, start, price)
        while True:
            gains = np.where(parents & optional, self._changes(effect, parents) + price, 0)
            if gains.max() <= TIE:
                return parents
            parents[gains.argmax()] = False

    def guess_parents(self, order: np.ndarray) -> np.ndarray:
        return self.pooled.guess_parents(order)

    def predict(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """What is left is the residual of each row's own mechanism, at the usual one's scale."""
        if self._ordered[effect]:
            return self.pooled.predict(effect, parents)
        row, changes = self.sample.rows[effect], self.fitted(effect, parents).changes
        residual, variances = self._standardised(row - self._index(effect, parents), changes)
        return row - residual * np.sqrt(variances[changes.argmin()])

    def changed(self, parents: np.ndarray) -> np.ndarray:
        """Give each variable's change in each environment. A category has none."""
        assert self.sample.environments
        changes = np.zeros((self.sample.d, len(self.sample.environments.labels)), int)
        for j in np.flatnonzero(~self.sample.is_a("category")).tolist():
            changes[j, self.present] = self.fitted(j, parents[j]).changes
        return changes

    def shows_change(self, effect: int, parents: np.ndarray, code: int) -> bool:
        """Whether a declared change is beyond chance, however slight it is."""
        e, doubting = np.searchsorted(self.present, code), copy(self)
        doubting._prices = self._prices.copy()
        doubting._prices[effect, e] = np.log(self._counts[e])  # BIC's, for a mean and a scale
        return bool(doubting._fit_changes(effect, parents).changes[e])

    def equations(self, graph: Graph, environment: int | None = None) -> Equations:
        """Give the unchanged mechanisms, or put in the slopes of one `environment`."""
        mechanisms = [self._mechanism(j, p, environment) for j, p in enumerate(graph.parents)]
        return summarise(self.sample, graph, mechanisms)

    def _mechanism(self, effect: int, parents: np.ndarray, environment: int | None) -> Mechanism:
        sample, (_, changes, weights) = self.sample, self.fitted(effect, parents)
        mean, scale, row = sample.mean[effect], sample.scale[effect], sample.rows[effect]
        e = changes.argmin() if environment is None else environment
        if self._ordered[effect]:
            levels = levels_of(row[changes[self.codes] != CUT], mean, scale)
            slopes = weights[: self._sizes @ parents] * (changes[e] != CUT)
            cuts = weights[len(weights) - len(levels.means) + 1 :]
            return OrderedLogit(self.pooled._links(parents, slopes), cuts, levels)
        links, usual = self.pooled._links(parents, scale * weights[e]), changes[self.codes] == 0
        index = weights[e] @ self._values(parents)[:, usual]
        if spike_of(part := replace(sample, rows=sample.rows[:, usual]), effect).any():
            return two_part(part, effect, links, index)
        return AdditiveNoise(links, float(mean + scale * np.mean(row[usual] - index)))

    def _arguments(self, effect: int, parents: np.ndarray) -> tuple[Any, ...]:
        return self._moments, self._prices[effect], self._floors[effect], effect, parents.copy()

    def _fit_changes(self, effect: int, parents: np.ndarray) -> Fitted:
        """Least squares tell where an ordered effect may have changed, and its logit decides."""
        fitted = Fitted(*fit_changes(*self._arguments(effect, parents)))
        if not self._ordered[effect]:
            return fitted
        best = self._logit(effect, parents, np.minimum(fitted.changes, SHIFTED))
        for e in np.flatnonzero(fitted.changes):
            for change in [UNCHANGED, CUT][not self._prices[effect, e] : 1 + parents.any()]:
                changes = np.where(np.arange(len(self._counts)) == e, change, best.changes)
                best = max(best, self._logit(effect, parents, changes), key=lambda x: x.value)
        return best

    def _logit(self, effect: int, parents: np.ndarray, changes: np.ndarray) -> Fitted:
        """A shift moves the odds of all levels. Where it is cut, the levels' shares are free."""
        row, kept = self.sample.rows[effect], changes[self.codes] != CUT
        if not np.ptp(row[kept]):
            return Fitted(-np.inf, changes, np.zeros(0))
        shifts = self.codes == np.flatnonzero(changes == SHIFTED)[:, None]
        values = np.ascontiguousarray(np.vstack([self._values(parents), shifts])[:, kept])
        gram = np.atleast_2d(np.cov(values)) if len(values) else np.zeros((0, 0))
        terms = Terms(values, gram + RIDGE * np.eye(len(gram)), np.array([0, len(values)]))
        outcomes = outcomes_of(row[None, kept], np.ones(1, bool), terms)
        value, point, _ = fit_logit(outcomes, 0, np.ones(1, bool))
        for e in np.flatnonzero(changes == CUT):
            counts = np.bincount(level_codes(row)[self.codes == e])
            value += xlogy(counts, counts / counts.sum()).sum()
            value -= (self.pooled._outcomes.n_levels[effect] - 2) * np.log(counts.sum()) / 2
        cost = self._prices[effect, changes > 0].sum() + self.pooled._cost(parents)
        return Fitted(value - cost, changes, point)

    def _values(self, parents: np.ndarray) -> np.ndarray:
        return self._terms.values[np.repeat(parents, self._sizes)]

    def _index(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """What the parents add to each row, by the slopes of its environment."""
        _, changes, weights = self.fitted(effect, parents)
        index = weights[changes.argmin()] @ (values := self._values(parents))
        for e in np.flatnonzero(changes > SHIFTED):
            index = np.where(self.codes == e, weights[e] @ values, index)
        return index

    def _standardised(self, residual: np.ndarray, changes: np.ndarray) -> tuple[np.ndarray, ...]:
        """The unchanged environments share a mean and a variance. It also gives the variances."""
        group = np.where(changes, np.arange(len(changes)), changes.argmin())
        sizes = np.bincount(group, self._counts)[group]

        def mean(values: np.ndarray) -> np.ndarray:
            return np.bincount(group, np.bincount(self.codes, values))[group] / sizes

        residual = residual - mean(residual)[self.codes]
        variances = np.maximum(mean(residual**2), RIDGE)
        return residual / np.sqrt(variances)[self.codes], variances


def with_changes(pooled: Family) -> Family:
    """Let the family's mechanisms change, if its rows have environments."""
    return Changing(pooled) if pooled.sample.environments and isinstance(pooled, Mixed) else pooled
