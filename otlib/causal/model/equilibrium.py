"""Work out the variables in causal order. A feedback loop ends at its equilibrium."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from otlib.causal.model.equations import Equations


def sweep(
    equations: Equations, variables: list[int], values: np.ndarray, free: np.ndarray | None = None
) -> Iterator[int]:
    """Yield each of the variables, for the caller to write its row of `values` from its causes'.

    The rows fall into equal stretches, one for each column of `free`. That tells which variables
    are not held there.
    """
    if not equations.loops:
        yield from variables
        return
    loop_of = {j: loop for loop in equations.loops for j in loop}
    for _, members in groupby(variables, lambda j: loop_of.get(j, j)):
        before = values[block := list(members)]
        yield from block
        if len(block) == 1:
            continue
        # A loop's links are straight, so one round tells what all further ones would add.
        scenarios = np.ones((len(block), 1), bool) if free is None else free[block]
        moves = np.split(values[block] - before, scenarios.shape[1], axis=1)
        for place, moving in enumerate(scenarios.T):
            weights = equations.weights[np.ix_(block, block)] * moving[:, None]
            moves[place] = (
                np.linalg.inv(np.eye(len(block)) - weights) @ np.triu(weights) @ moves[place]
            )
        values[block] += np.hstack(moves)


def settles(equations: Equations, held: list[int]) -> bool:
    """Tell whether the loops are still stable once these variables are cut from their causes."""
    blocks = ([j for j in loop if j not in held] for loop in equations.loops)
    gains = (np.linalg.eigvals(equations.weights[np.ix_(block, block)]) for block in blocks)
    return all(np.abs(gain).max(initial=0) < 1 for gain in gains)
