"""The local search: which orders to climb from, and at which prices."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from otlib._budget import SECOND, Budget
from otlib._parallel import Workers, progress_bar
from otlib.causal.graph import Graph
from otlib.causal.search.climber import Climber, Site
from otlib.causal.search.objective import Objective
from otlib.kernels.moves import Rules


class Effort(NamedTuple):
    """How long a search goes on."""

    thorough: bool  # otherwise there are at most two starts, at one price
    allowance: float  # of operations. The search is cut short once it has spent them
    single: bool = False  # one climb is all

    def at_most(self, allowance: float) -> "Effort":
        return self._replace(allowance=min(self.allowance, allowance))


FULL, ONCE = Effort(True, np.inf), Effort(False, np.inf, single=True)
TRIAL, RESAMPLE = Effort(True, SECOND / 2), Effort(False, SECOND / 3)
_FEWEST_SWEEPS = 3  # whatever the allowance

# For many climbs
_KICKS_PER_ROUND, _KICKED_VARIABLES = 4, 4
_PROMISING = 12.0  # a price that scores this close to the best gets kicks
_HOPELESS = 30.0  # a price that scores this far below the best ends the descent

# For few climbs
_USUAL_PARENTS = 2
_SETTLED_PRICE, _MOST_PRICES = 0.5, 6
_PATIENCE = 500.0  # in nats
_START_BUDGET, _MOST_RANDOM_STARTS = 64, 5  # in variables: a graph of more gets no random start
# A spell at a higher price sheds edges that block moves, and one at a lower price adds missed ones.
_SHAKES, _MOST_SHAKES, _WORTH_A_SHAKE = (4.0, 0.4), 4, 10.0


class Progress(NamedTuple):
    """The best graph so far, and whether the search has run its course."""

    order: list[int]
    parents: np.ndarray
    last: bool


class Search:
    """A search that can be paused between its sweeps, and taken up again."""

    def __init__(self, objective: Objective, steps: Iterator[Progress]) -> None:
        self.objective, self._steps, self._work = objective, steps, Budget()
        with self._work:
            self.best = next(steps)

    def within(self, allowance: float) -> Graph:
        with self._work:
            while not self.best.last and self._work.spent < allowance:
                self.best = next(self._steps)
        return self.objective.graph(self.best.order, self.best.parents.copy())


def local_steps(
    objective: Objective,
    random: np.random.RandomState,
    workers: Workers,
    start: list[int] | None,
    verbose: bool,
    effort: Effort,
) -> Iterator[Progress]:
    """`start` is an order that is known to be good."""
    sample = objective.family.sample
    small = effort.thorough and sample.d <= objective.family.thorough_variables and not sample.given
    # The number of sweeps is not known in advance: this is a usual one, raised as needed.
    with progress_bar(verbose, "Local search", 300 if small else 20) as bar:
        climbs = _Climbs(objective, random, workers, bar)
        if small:
            best = climbs.many(start)
        else:
            for best in climbs.few(start, effort):
                yield Progress(best.order.tolist(), best.board.parents, last=False)
    yield Progress(best.order.tolist(), best.board.parents, last=True)


def local_search(
    objective: Objective,
    random: np.random.RandomState,
    effort: Effort,
    start: list[int] | None = None,
) -> Graph:
    steps = local_steps(objective, random, Workers(1), start, False, effort)
    return Search(objective, steps).within(effort.allowance)


def reselect(objective: Objective, graph: Graph) -> Graph:
    """The graph's order, with parents that are chosen anew for this objective."""
    rules = _rules(objective)._replace(price=objective.next_price(int(graph.parents.sum())))
    climber = Climber(Site(objective, lambda: None), rules, 0).start(graph.order)
    return objective.graph(graph.order, climber.choose_parents(graph.parents).board.parents)


def _rules(objective: Objective) -> Rules:
    constraints = objective.constraints
    return Rules(
        constraints.allowed & ~constraints.required,
        constraints.required,
        constraints.precedes,
        0.0,
        np.inf,
    )


class _Climbs:
    def __init__(
        self, objective: Objective, random: np.random.RandomState, workers: Workers, bar: tqdm
    ) -> None:
        self._objective, self._random, self._workers = objective, random, workers
        self._sample = objective.family.sample
        self._site = Site(objective, partial(_count_sweep, bar))
        self._rules = _rules(objective)
        self._leaders: dict[float, Climber] = {}

    def few(self, start: list[int] | None, effort: Effort) -> Iterator[Climber]:
        """Climb at the price that suits the graph, and shake it out of local optima.

        It yields the best so far after each sweep.
        """
        d, by_score = self._sample.free, attrgetter("score")
        more = min(_START_BUDGET // d, _MOST_RANDOM_STARTS if effort.thorough else 1)
        orders = [self._random.permutation(d).tolist() for _ in range(0 if effort.single else more)]
        best = self._started(start)
        yield from _meanwhile(best, islice(self._settling(best), _FEWEST_SWEEPS - 1, None))
        for other in map(self._started, orders):
            yield from _meanwhile(best, self._settling(other))
            best = max(best, other, key=by_score)
        price = best.rules.price
        for _ in range(0 if effort.single else _MOST_SHAKES):
            enough = best.score + _WORTH_A_SHAKE
            for factor in _SHAKES:
                other = best.copy()
                yield from _meanwhile(
                    best, chain(other.sweeps(factor * price), other.sweeps(price))
                )
                best = max(best, other, key=by_score)
            if best.score < enough:
                break
        yield best

    def _started(self, order: list[int] | None) -> Climber:
        price = self._objective.next_price(_USUAL_PARENTS * self._sample.free)
        rules = self._rules._replace(price=price, patience=_PATIENCE)
        return Climber(self._site, rules, self._seed(), self._workers).start(order)

    def _settling(self, climber: Climber) -> Iterator[None]:
        """Climb until the price is about what the next edge would cost."""
        price = climber.rules.price
        for _ in range(_MOST_PRICES):
            yield from climber.sweeps(price)
            price = self._objective.next_price(climber.edges)
            if abs(price - climber.rules.price) < _SETTLED_PRICE:
                break

    def many(self, start: list[int] | None) -> Climber:
        """Go down the prices, from several orders at each, then kick the best."""
        n, d = self._sample.n, self._sample.d
        known = [start] if start else []
        for price in self._objective.prices:
            self._climb_from([*known, None, self._random.permutation(d).tolist()], price)
            if self._leaders[price].score < self._best.score - _HOPELESS:
                break
            known = [self._leaders[price].board.order.tolist(), *([start] if start else [])]
        # Few rows make a rugged score, and cheap kicks. Few variables have few orders to try.
        rounds = int(np.clip(10**6 / (n * d**2), 3, min(30, d * d // 4)))
        for price in list(self._leaders) * rounds:
            if self._leaders[price].score > self._best.score - _PROMISING:
                order = self._leaders[price].board.order
                self._climb_from([self._kicked(order) for _ in range(_KICKS_PER_ROUND)], price)
        return self._best

    @property
    def _best(self) -> Climber:
        return max(self._leaders.values(), key=attrgetter("score"))

    def _climb_from(self, orders: list[list[int] | None], price: float) -> None:
        rules = self._rules._replace(price=price)
        tasks = [(Climber(self._site, rules, self._seed()), order) for order in orders]
        climbed = self._workers.map(lambda task: task[0].start(task[1]).climb(price), tasks)
        leader = max(climbed, key=attrgetter("value"))
        if price not in self._leaders or leader.value > self._leaders[price].value:
            self._leaders[price] = leader

    def _kicked(self, order: np.ndarray) -> list[int]:
        """The order with a few variables thrown to random positions."""
        kicked = order.tolist()
        for source, target in self._random.randint(len(order), size=(_KICKED_VARIABLES, 2)):
            kicked.insert(target, kicked.pop(source))
        return kicked

    def _seed(self) -> int:
        return self._random.randint(2**31 - 1)


def _meanwhile(best: Climber, sweeps: Iterator[None]) -> Iterator[Climber]:
    return (best for _ in sweeps)


def _count_sweep(bar: tqdm) -> None:
    bar.total = max(bar.total, bar.n + 2)
    bar.update()
