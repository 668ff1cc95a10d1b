"""Total effects through links that are not straight, by simulated interventions.

A product of mean slopes misses that steep stretches of two links may, or may not, meet.
"""

import numpy as np

from otlib._budget import MILLISECOND, spend
from otlib.causal.graph import closure
from otlib.causal.model.equations import Equations
from otlib.causal.model.equilibrium import sweep
from otlib.causal.model.variables import Variable

_STEP = 0.25  # deviations either way, for a cause that is not yes or no


def simulated_effects(
    equations: Equations, variables: tuple[Variable, ...], products: np.ndarray, n: int
) -> np.ndarray:
    """Correct a table's `products` of mean slopes, [effect, cause], wherever a path is indirect.

    Those of a series stay as they are.
    """
    (order, parents, _), mechanisms = equations.graph, equations.mechanisms
    if equations.linear or len(parents) > len(variables):
        return products
    reach, total = closure(parents), products.copy()
    if not (indirect := parents @ reach & ~np.eye(len(order), dtype=bool)).any():
        return products
    random, values, noises = np.random.RandomState(0), np.zeros((len(order), n)), {}
    hidden = (
        next(equations.hidden.course(values[:, 0], n, random)) if equations.hidden else 0 * values
    )
    for j in sweep(equations, order, values):
        noises[j] = mechanisms[j].draw(n, random)
        values[j] = mechanisms[j].value(mechanisms[j].index(values.T) + hidden[j], noises[j])

    def means(cause: int, settings: np.ndarray) -> np.ndarray:
        """Give each variable's mean under each row of settings, which are simulated as one."""
        count, reached = len(settings), [j for j in order if reach[j, cause] and j != cause]
        spend(len(reached) * (1 + count) * MILLISECOND / 20)
        moved, (expected, luck) = np.tile(values, count), np.zeros((2, len(order), count))
        moved[cause] = np.broadcast_to(settings, (count, n)).ravel()
        for j in sweep(equations, reached, moved):
            index = mechanisms[j].index(moved.T) + np.tile(hidden[j], count)
            moved[j] = mechanisms[j].value(index, np.concatenate([noises[j]] * count))
            luck[j] = (moved[j] - mechanisms[j].expect(index)).reshape(count, n).mean(axis=1)
        expected[reached] = moved[reached].reshape(-1, count, n).mean(axis=2) - luck[reached]
        # How far the draws missed their means is known, and nearly how far that carries.
        return np.asarray(expected - products @ luck)

    for k in np.flatnonzero(indirect.any(axis=0)).tolist():
        cause = variables[k]
        if shifts := equations.shifts.get(k):
            by_level = means(k, shifts.codes[:, None])
            effects = shifts.spread(by_level - (by_level @ shifts.shares)[:, None])
        elif cause.kind == "binary":
            effects = means(k, np.c_[[cause.low, cause.high]]) @ [-1, 1] / (cause.high - cause.low)
        else:
            step = _STEP * cause.spread
            effects = means(k, values[k] + np.c_[[-step, step]]) @ [-1, 1] / (2 * step)
        total[indirect[:, k], k] = effects[indirect[:, k]]
    return total
