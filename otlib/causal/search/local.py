"""The local search: which orders to climb from, and at which prices."""

from functools import partial
from operator import attrgetter
from typing import Literal

import numpy as np
from tqdm import tqdm

from otlib._parallel import Workers, progress_bar
from otlib.causal.graph import Graph
from otlib.causal.search.climber import Climber, Site
from otlib.causal.search.objective import Objective
from otlib.kernels.moves import Rules

Effort = Literal["full", "quick", "once"]
"""A "quick" search has at most two starts, at one price. "once" is a single climb."""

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


def local_search(
    objective: Objective,
    random: np.random.RandomState,
    workers: Workers,
    start: list[int] | None = None,
    verbose: bool = False,
    effort: Effort = "full",
) -> Graph:
    """`start` is an order that is known to be good. A single climb tries no other."""
    sample = objective.family.sample
    small = (
        effort == "full" and sample.d <= objective.family.thorough_variables and not sample.given
    )
    # The number of sweeps is not known in advance: this is a usual one, raised as needed.
    with progress_bar(verbose, "Local search", 300 if small else 20) as bar:
        search = _Search(objective, random, workers, bar)
        if effort == "once":
            best = search.settled(start)
        elif small:
            best = search.many_climbs(start)
        else:
            best = search.few_climbs(start, _MOST_RANDOM_STARTS if effort == "full" else 1)
    return objective.graph(best.order.tolist(), best.board.parents)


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


class _Search:
    def __init__(
        self, objective: Objective, random: np.random.RandomState, workers: Workers, bar: tqdm
    ) -> None:
        self._objective, self._random, self._workers = objective, random, workers
        self._sample, self._site = (
            objective.family.sample,
            Site(objective, partial(_count_sweep, bar)),
        )
        self._rules = _rules(objective)
        self._leaders: dict[float, Climber] = {}

    def few_climbs(self, start: list[int] | None, random_starts: int) -> Climber:
        """Climb at the price that suits the graph, and shake it out of local optima."""
        d = self._sample.free
        more = min(_START_BUDGET // d, random_starts)
        starts = [start, *(self._random.permutation(d).tolist() for _ in range(more))]
        best = max(map(self.settled, starts), key=attrgetter("score"))
        price = best.rules.price
        for _ in range(_MOST_SHAKES):
            enough = best.score + _WORTH_A_SHAKE
            for factor in _SHAKES:
                shaken = best.copy().climb(factor * price).climb(price)
                best = max(best, shaken, key=attrgetter("score"))
            if best.score < enough:
                break
        return best

    def settled(self, start: list[int] | None) -> Climber:
        """Climb until the price is about what the next edge would cost."""
        price = self._objective.next_price(_USUAL_PARENTS * self._sample.free)
        rules = self._rules._replace(price=price, patience=_PATIENCE)
        climber = Climber(self._site, rules, self._seed(), self._workers).start(start)
        for _ in range(_MOST_PRICES):
            price = self._objective.next_price(climber.climb(price).edges)
            if abs(price - climber.rules.price) < _SETTLED_PRICE:
                break
        return climber

    def many_climbs(self, start: list[int] | None) -> Climber:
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


def _count_sweep(bar: tqdm) -> None:
    bar.total = max(bar.total, bar.n + 2)
    bar.update()
