"""One order and its parents, improved by moving one variable at a time to its best position."""

import threading
from collections.abc import Callable, Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from otlib._budget import spend
from otlib._parallel import Workers, checkpoint
from otlib.causal.graph import topological_order
from otlib.causal.search.objective import Objective
from otlib.kernels import moves

_MOST_SWEEPS = 50
_VALUES_PER_CALL = 1 << 22  # keeps a call short, for Ctrl-C

Step = Callable[..., None]


class Site(threading.local):
    """What the climbers of one search share, with scratch space of its own in each thread."""

    def __init__(self, objective: Objective, on_sweep: Callable[[], object]) -> None:
        self.objective, self.on_sweep = objective, on_sweep
        self.hand = moves.new_hand(objective.family.chooser(), objective.family.sample.d)


class Climber:
    """With `workers`, moves are sought for many variables at once, and only then made in turn.

    Each is sought on the same board, so the result does not depend on the number of threads.
    """

    def __init__(
        self, site: Site, rules: moves.Rules, seed: int, workers: Workers | None = None
    ) -> None:
        self._site, self._objective, self._workers = site, site.objective, workers
        self._random = np.random.default_rng(seed)
        sample = site.objective.family.sample
        values = sample.free * (sample.n + sample.d) * site.objective.family.effort
        self._step = max(1, int(_VALUES_PER_CALL / values))
        self.rules, self.board = rules, moves.new_board(list(range(sample.free)), sample.given)

    def copy(self) -> Self:
        twin = copy(self)
        twin.board = moves.Board(*map(np.copy, self.board))
        return twin

    @property
    def order(self) -> np.ndarray:
        """The order is of all variables, with the given ones first."""
        return np.append(np.arange(len(self.board.order), len(self.board.scores)), self.board.order)

    @property
    def value(self) -> float:
        """The value is taken at the flat price."""
        return float(self.board.scores.sum())

    @property
    def edges(self) -> int:
        return int(np.count_nonzero(self.board.parents))

    @property
    def score(self) -> float:
        return self.value + self.rules.price * self.edges - self._objective.cost(self.edges)

    def start(self, order: list[int] | None) -> Self:
        """Start from the allowed order closest to this one, or by default to a quick guess."""
        board, d = self.board, len(self.board.order)
        if order is None:
            spend(self._objective.family.sweep_work(0))
            shapes = np.full(d, np.nan)
            for last in range(d - 1, -1, -self._step):
                self._run(moves.peel, shapes, max(last - self._step + 1, 0), last)
        else:
            board.order[:] = [j for j in order if j < d]
        if self.rules.precedes.any():
            ranks = topological_order(self.rules.precedes[np.ix_(board.order, board.order)])
            board.order[:] = board.order[ranks]
        return self

    def choose_parents(self, parents: np.ndarray) -> Self:
        """Starting from these, and without a change to the order."""
        self.board.parents[:] = parents
        self._refresh()
        return self

    def climb(self, price: float) -> Self:
        for _ in self.sweeps(price):
            pass
        return self

    def sweeps(self, price: float) -> Iterator[None]:
        """Sweep over the variables until neither moves nor fresh parents gain anything."""
        self.rules = self.rules._replace(price=price)
        self._refresh()
        for _ in range(_MOST_SWEEPS):
            enough = self.value + moves.LEAST_GAIN
            self._sweep()
            if self.value < enough:
                self._refresh()
            self._site.on_sweep()
            yield
            if self.value < enough:
                break

    def _sweep(self) -> None:
        spend(self._objective.family.sweep_work(self.edges))
        d = len(self.board.order)
        moves.drift(self.rules, self.board, self._random.random(d))
        variables, gains = self._random.permutation(d), np.zeros(d)
        if self._workers:
            self._visit(moves.improve, variables, gains, False, workers=self._workers)
            variables = variables[gains[variables] > 0]
        self._visit(moves.improve, variables, gains, True)

    def _refresh(self) -> None:
        guesses = self._objective.family.guess_parents(self.order)
        self._visit(moves.refresh, self.board.order, guesses, workers=self._workers)

    def _visit(
        self, step: Step, variables: np.ndarray, *arguments: Any, workers: Workers | None = None
    ) -> None:
        """Take the step for each variable: side by side if there are workers, or else in turn."""
        size = min(self._step, -(-len(variables) // (2 * workers.count))) if workers else self._step
        chunks = [variables[start : start + size] for start in range(0, len(variables), size)]
        each = workers.map if workers else map
        list(each(lambda chunk: self._run(step, chunk, *arguments), chunks))

    def _run(self, step: Step, *arguments: Any) -> None:
        checkpoint()
        moves.run(step, self._site.hand, self.rules, self.board, *arguments)
