"""OTLiNGAM's local search: move one variable at a time to its best position in the order."""

from collections.abc import Callable

import numpy as np

from otlib._parallel import Workers, checkpoint, progress_bar
from otlib.causal.graph import Graph, topological_order
from otlib.causal.greedy import greedy_order
from otlib.causal.ica_lingam import order_by_matching
from otlib.causal.sparse_score import SHAPE_WEIGHT, SparseScore
from otlib.ica.rotation import find_rotation
from otlib.kernels.moves import Problem, new_families, visit
from otlib.kernels.stepwise import new_sweep
from otlib.wasserstein import cumulative_targets

THOROUGH_VARIABLES = 30  # up to here, every penalty gets all starts and some random ones
_RANDOM_STARTS = 2
_ICA_STEPS = 30
_MOST_SWEEPS = 50
_LEAST_GAIN = 1e-3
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

    def climb(self, penalty: float, patience: int, on_sweep: Callable[[], object]) -> "_Climber":
        """Sweep over the variables until `patience` sweeps in a row gain nothing."""
        self.problem = self.problem._replace(penalty=penalty)
        self._visit_all(move=False)
        best, idle = self.value, 0
        for _ in range(_MOST_SWEEPS):
            self._visit_all(move=True)
            if self.value < best + _LEAST_GAIN:
                self._visit_all(move=False)
            on_sweep()
            best, idle = (self.value, 0) if self.value >= best + _LEAST_GAIN else (best, idle + 1)
            if idle == patience:
                break
        return self


def local_search(
    score: SparseScore, random: np.random.RandomState, workers: Workers, verbose: bool = False
) -> Graph:
    """The best graph on the way down the penalties, each starting from the last one's best."""
    sample, constraints = score.sample, score.constraints
    problem = Problem(
        data=sample.coordinates.T @ sample.basis,
        gram=sample.coordinates.T @ sample.coordinates,
        cumulative=cumulative_targets(sample.n),
        allowed=constraints.allowed,
        required=constraints.required,
        precedes=constraints.precedes,
        shape_weight=SHAPE_WEIGHT,
        penalty=0.0,
    )

    def climber(order: list[int]) -> _Climber:
        """Start from the allowed order that is closest to this one."""
        ranks = topological_order(constraints.precedes[np.ix_(order, order)])
        assert ranks is not None  # cyclic knowledge has been refused
        return _Climber(problem, [order[rank] for rank in ranks], random.randint(2**31 - 1))

    rotation = find_rotation(sample.basis, random, workers, max_iter=_ICA_STEPS).W
    starts = [greedy_order(sample, workers, verbose), order_by_matching(sample, rotation)]
    thorough = sample.d <= THOROUGH_VARIABLES
    leaders: list[_Climber] = []
    graphs: list[Graph] = []
    # The number of sweeps is not known in advance: this is a usual one, raised as needed.
    with progress_bar(verbose, "Local search", 250 if thorough else 25) as bar:

        def on_sweep() -> None:
            bar.total = max(bar.total, bar.n + 2)
            bar.update()

        for penalty in score.penalties:
            orders = list(starts) if thorough or not leaders else []
            orders += [
                random.permutation(sample.d).tolist() for _ in range(_RANDOM_STARTS * thorough)
            ]
            climbed = workers.map(
                lambda each, penalty=penalty: each.climb(penalty, 1 + thorough, on_sweep),  # type: ignore[misc]
                leaders + [climber(order) for order in orders],
            )
            leaders = [max(climbed, key=lambda each: each.value)]
            graphs.append(score.graph(leaders[0].order.tolist(), leaders[0].state.parents.copy()))
            if graphs[-1].score < max(g.score for g in graphs) - _HOPELESS:
                break
    return max(graphs, key=lambda graph: graph.score)
