"""OTLiNGAM's local search: move one variable at a time to its best position in the order."""

from collections.abc import Callable
from operator import attrgetter, methodcaller

import numpy as np
from tqdm import tqdm

from otlib._parallel import Workers, checkpoint, progress_bar
from otlib.causal.graph import Graph, topological_order
from otlib.causal.greedy import greedy_order
from otlib.causal.ica_lingam import order_by_matching
from otlib.causal.sparse_score import SHAPE_WEIGHT, SparseScore
from otlib.ica.rotation import find_rotation
from otlib.kernels.moves import Problem, new_families, visit
from otlib.kernels.stepwise import new_sweep
from otlib.wasserstein import cumulative_targets

_SMALL_VARIABLES = 30  # up to here, every penalty gets fresh starts, and the best ones get kicks
_KICKS_PER_ROUND, _KICKED_VARIABLES = 4, 4
_ICA_STEPS = 30
_MOST_SWEEPS = 50
_LEAST_GAIN = 1e-3
_PROMISING = 12.0  # a penalty that scores this close to the best gets kicks
_HOPELESS = 30.0  # a penalty that scores this far below the best ends the descent
_VALUES_PER_CALL = 1 << 21  # keeps a kernel call short, for Ctrl-C


class _Climber:
    """One order and its parents, improved in place."""

    def __init__(self, problem: Problem, order: list[int], seed: int) -> None:
        d = len(order)
        self.problem, self.order = problem, np.array(order, np.int64)
        self.state, self._trial, self._sweep = (
            new_families(d, d),
            new_families(2 * d, d),
            new_sweep(d),
        )
        self._random = np.random.default_rng(seed)

    @property
    def value(self) -> float:
        return float(self.state.scores.sum())

    def _visit_all(self, move: bool) -> None:
        d = len(self.order)
        variables = self._random.permutation(d)
        step = max(1, _VALUES_PER_CALL // (self.problem.data.size + d**3 // 100))
        for chunk in np.split(variables, range(step, d, step)):
            checkpoint()
            draws = self._random.random(len(chunk) if move else 0)
            visit(self.problem, self._sweep, self.order, self.state, self._trial, chunk, draws)

    def climb(self, penalty: float, on_sweep: Callable[[], object]) -> "_Climber":
        """Sweep over the variables until neither moves nor fresh parents gain anything."""
        self.problem = self.problem._replace(penalty=penalty)
        self._visit_all(move=False)
        for _ in range(_MOST_SWEEPS):
            enough = self.value + _LEAST_GAIN
            self._visit_all(move=True)
            if self.value < enough:
                self._visit_all(move=False)
            on_sweep()
            if self.value < enough:
                break
        return self


class _Search:
    """Climbs from several orders at once, and keeps each penalty's best."""

    def __init__(
        self, score: SparseScore, random: np.random.RandomState, workers: Workers, bar: tqdm
    ) -> None:
        sample, constraints = score.sample, score.constraints
        self._score, self._random, self._workers, self._bar = score, random, workers, bar
        self._problem = Problem(
            data=sample.coordinates.T @ sample.basis,
            gram=sample.coordinates.T @ sample.coordinates,
            cumulative=cumulative_targets(sample.n),
            allowed=constraints.allowed,
            required=constraints.required,
            precedes=constraints.precedes,
            shape_weight=SHAPE_WEIGHT,
            penalty=0.0,
        )
        self._values: dict[float, float] = {}
        self.graphs: dict[float, Graph] = {}

    @property
    def best(self) -> Graph:
        return max(self.graphs.values(), key=attrgetter("score"))

    def climb_from(self, orders: list[list[int]], penalty: float) -> None:
        climb = methodcaller("climb", penalty, self._count_sweep)
        climbed = self._workers.map(climb, [self._climber(order) for order in orders])
        leader = max(climbed, key=attrgetter("value"))
        if leader.value > self._values.get(penalty, -np.inf):
            self._values[penalty] = leader.value
            self.graphs[penalty] = self._score.graph(leader.order.tolist(), leader.state.parents)

    def kicked(self, order: list[int]) -> list[int]:
        """The order with a few variables thrown to random positions."""
        order = list(order)
        for source, target in self._random.randint(len(order), size=(_KICKED_VARIABLES, 2)):
            order.insert(target, order.pop(source))
        return order

    def _climber(self, order: list[int]) -> _Climber:
        """Start from the allowed order that is closest to this one."""
        ranks = topological_order(self._problem.precedes[np.ix_(order, order)])
        assert ranks is not None  # cyclic knowledge has been refused
        return _Climber(self._problem, [order[k] for k in ranks], self._random.randint(2**31 - 1))

    def _count_sweep(self) -> None:
        self._bar.total = max(self._bar.total, self._bar.n + 2)
        self._bar.update()


def local_search(
    score: SparseScore, random: np.random.RandomState, workers: Workers, verbose: bool = False
) -> Graph:
    """The best graph on the way down the penalties, each starting from the last one's order."""
    sample, small = score.sample, score.sample.d <= _SMALL_VARIABLES
    rotation = find_rotation(sample.basis, random, workers, max_iter=_ICA_STEPS, verbose=verbose).W
    orders = starts = [
        greedy_order(sample, workers, verbose)[0],
        order_by_matching(sample, rotation),
    ]
    # The number of sweeps is not known in advance: this is a usual one, raised as needed.
    with progress_bar(verbose, "Local search", 300 if small else 20) as bar:
        search = _Search(score, random, workers, bar)
        for penalty in score.penalties:
            search.climb_from(orders, penalty)
            if search.graphs[penalty].score < search.best.score - _HOPELESS:
                break
            orders = [search.graphs[penalty].order]
            if small:
                orders += [*starts, random.permutation(sample.d).tolist()]
        # Few rows make a rugged score, and cheap kicks.
        rounds = int(np.clip(10**6 / (sample.n * sample.d**2), 3, 30)) if small else 0
        for penalty in list(search.graphs) * rounds:
            graph = search.graphs[penalty]
            if graph.score > search.best.score - _PROMISING:
                kicks = [search.kicked(graph.order) for _ in range(_KICKS_PER_ROUND)]
                search.climb_from(kicks, penalty)
    return search.best
