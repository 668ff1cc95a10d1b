"""The one interface between the searches and the ways in which variables depend on parents."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np

from otlib._budget import MILLISECOND
from otlib._parallel import Workers, checkpoint, progress_bar
from otlib.causal.graph import Graph
from otlib.causal.model.equations import Equations
from otlib.causal.prepare.factors import coordinates_of
from otlib.causal.prepare.sample import Sample
from otlib.kernels.likelihood import TIE

ROUNDING = 1e-6  # in nats: two ways to the same score differ by less
_REMEMBERED = 1 << 18
_SWEEP_PASSES = 20  # operations for each row and edge
_ROWS_PER_PARENT = 4  # where the rows are fewer than the columns


def remembered(name: str) -> Callable[..., Any]:
    """A method that caches another. A cache of a bound method would keep the family alive."""

    def recall(family: "Family", effect: int, parents: np.ndarray, *price: float) -> Any:
        key = name, effect, parents.tobytes(), price
        if (value := family._memory.get(key)) is None:
            if len(family._memory) > _REMEMBERED:
                family._memory.clear()
            value = family._memory[key] = getattr(family, name)(effect, parents, *price)
        return value

    return recall


class Family(ABC):
    """A new family needs only `fit`. `parents` is always a boolean mask over the variables."""

    quick_values = 1 << 22
    """The exact search takes about a second where all residuals together have this many values."""

    effort = 1.0
    """What a fit costs, in those of a straight line."""

    terms = 1.0
    """A cause brings so many, on average."""

    thorough_variables = 0
    """Up to this many variables, the local search can afford hundreds of climbs."""

    cached_score, _slopes = remembered("score"), remembered("regress")
    _fit, _changes = remembered("fit"), remembered("changes")
    _toggles, _exchanges = remembered("_rank_toggles"), remembered("_rank_exchanges")
    _verdict = remembered("_judge")

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._memory: dict[Hashable, Any] = {}
        self._tables: tuple[np.ndarray, np.ndarray] | None = None
        self.most_parents = sample.d if sample.n > sample.d else sample.n // _ROWS_PER_PARENT

    @abstractmethod
    def fit(self, effect: int, parents: np.ndarray) -> float:
        """The log-likelihood by which parents are chosen, in nats, up to a constant."""

    def score(self, effect: int, parents: np.ndarray) -> float:
        """The log-likelihood by which orders are compared. It may be finer than `fit`."""
        return self._fit(effect, parents)

    def best_parents(
        self, effect: int, optional: np.ndarray, start: np.ndarray, price: float
    ) -> np.ndarray:
        """From `start`, add, drop and exchange `optional` parents while that pays their price."""
        parents = start.copy()
        while step := self._best_step(effect, optional, parents, price):
            parents[step] ^= True
        return parents

    def equations(self, graph: Graph) -> Equations:
        """The fitted model. By default, least-squares slopes."""
        slopes = np.zeros(graph.parents.shape)
        for effect, parents in enumerate(graph.parents):
            slopes[effect, parents] = self._slopes(effect, parents)
        return Equations(graph, *self.sample.in_units(slopes))

    def regress(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """Least-squares slopes among the standardised variables."""
        columns = self._coordinates
        return np.linalg.lstsq(columns[:, parents], columns[:, effect], rcond=1e-15)[0]

    def noises(self, graph: Graph) -> np.ndarray:
        """The continuous variables' residuals, a row each."""
        rows = self.sample.rows
        effects = np.flatnonzero(self.sample.noisy).tolist()
        return rows[effects] - self._predictions(graph, effects)

    def predict(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """The standardised variable's fitted values. By default, those of least squares."""
        return self._slopes(effect, parents) @ self.sample.rows[parents]

    def sharpened(self, graph: Graph) -> "Family | None":
        """A family for a second search, if a first graph shows that it suits the data better."""
        return None

    def by_likelihood(self) -> "Family":
        """The same family with a true log-likelihood for its score, to compare models by."""
        return self

    def misfit(self, graph: Graph) -> float:
        """By what factor chance patterns in the residuals exceed what the model expects."""
        return 1.0

    def sweep_work(self, edges: int) -> float:
        """Count the operations of moving each variable once, in a graph with so many edges."""
        sample, parents = self.sample, edges / self.sample.free
        scoring = _SWEEP_PASSES * sample.n * self.effort**0.5
        selecting = (parents + 1) * parents**2 * sample.d * self.terms**3 / 2
        interpreting = MILLISECOND * (type(self).chooser is Family.chooser)
        return (edges + sample.free) * (scoring + selecting + interpreting) + MILLISECOND / 5

    def cached_tables(self, workers: Workers, verbose: bool) -> tuple[np.ndarray, np.ndarray]:
        self._tables = self._tables or self.tabulate(workers, verbose)
        return self._tables

    # The rest only makes the searches faster, where a family knows a quicker way.

    def changes(self, effect: int, parents: np.ndarray) -> np.ndarray:
        """What the fit gains as each variable joins the parents, or leaves them."""
        changes, fit = np.full(self.sample.d, -np.inf), self._fit(effect, parents)
        for k, toggled in enumerate(parents ^ np.eye(self.sample.d, dtype=bool)):
            if k != effect:
                changes[k] = self._fit(effect, toggled) - fit
        return changes

    def tabulate(self, workers: Workers, verbose: bool) -> tuple[np.ndarray, np.ndarray]:
        """Every fit, and a ceiling on every score, as [variable, parents as a bit mask]."""
        d = self.sample.d
        fits, scores = np.zeros((2, d, 1 << d))
        with progress_bar(verbose, "Exact search", 1 << d) as bar:
            for subset in range(1 << d):
                checkpoint()
                parents = subset >> np.arange(d) & 1 == 1
                for j in np.flatnonzero(~parents).tolist():
                    fits[j, subset] = self._fit(j, parents)
                    scores[j, subset] = self.cached_score(j, parents)
                bar.update()
        return fits, scores

    def guess_parents(self, order: np.ndarray) -> np.ndarray:
        """For each variable, a second set from which to start the choice of its parents.

        Going backwards from all finds parents whose effects cancel when they are tried one by one.
        """
        return np.ones((self.sample.d, self.sample.d), bool)

    def chooser(self) -> Any:
        """What one thread of the local search passes to `kernels.moves.choose`."""

        def choose(effect: int, offer: Any, price: float) -> tuple[float, float]:
            parents = self.best_parents(effect, offer.optional, offer.parents, price)
            offer.parents[:] = parents
            offer.wanted[:], fit, score = self._verdict(effect, parents, price)
            return fit, score

        return choose

    def _predictions(self, graph: Graph, effects: list[int]) -> np.ndarray:
        predictions = np.empty((len(effects), self.sample.n))
        for place, j in enumerate(effects):
            predictions[place] = self.predict(j, graph.parents[j])
        return predictions

    @cached_property
    def _coordinates(self) -> np.ndarray:
        return coordinates_of(self.sample)

    def _judge(
        self, effect: int, parents: np.ndarray, price: float
    ) -> tuple[np.ndarray, float, float]:
        """The variables that would pay as more parents; and the fit and score, less the price."""
        wanted = ~parents & (self._changes(effect, parents) > price + TIE)
        cost = price * np.count_nonzero(parents)
        return wanted, self._fit(effect, parents) - cost, self.cached_score(effect, parents) - cost

    def _best_step(
        self, effect: int, optional: np.ndarray, parents: np.ndarray, price: float
    ) -> list[int]:
        """The variables to toggle: one if that pays, or else a parent and its replacement."""
        for k in self._toggles(effect, parents, price):
            if optional[k]:
                return [k]
        for leaving, entering in self._exchanges(effect, parents):
            if optional[leaving] and optional[entering]:
                return [leaving, entering]
        return []

    # The rankings ignore what is optional, so that one serves every order.

    def _rank_toggles(self, effect: int, parents: np.ndarray, price: float) -> list[int]:
        """The variables that gain by joining or leaving."""
        gains = self._changes(effect, parents) + np.where(parents, price, -price)
        return sorted(np.flatnonzero(gains > TIE).tolist(), key=lambda k: -gains[k])

    def _rank_exchanges(self, effect: int, parents: np.ndarray) -> list[tuple[int, int]]:
        changes, exchanges = self._changes(effect, parents), []
        for leaving in np.flatnonzero(parents).tolist():
            rest = parents.copy()
            rest[leaving] = False
            gains = self._changes(effect, rest) + changes[leaving]
            paying = np.flatnonzero(~parents & (gains > TIE)).tolist()
            exchanges += [(-gains[entering], leaving, entering) for entering in paying]
        return [(leaving, entering) for _, leaving, entering in sorted(exchanges)]
