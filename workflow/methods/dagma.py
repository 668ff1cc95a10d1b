"""Linear DAGMA with the least-squares loss, from its authors' package, at its defaults."""

import io
import warnings
from contextlib import redirect_stderr
from graphlib import CycleError, TopologicalSorter
from inspect import signature
from itertools import pairwise

import numpy as np
from dagma.linear import DagmaLinear

from workflow.methods import Estimate

# DAGMA edits its default list in place when a step fails, which would change every later fit.
DEFAULT_S = tuple(signature(DagmaLinear.fit).parameters["s"].default)


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    # It also centres its input in place, and draws a progress bar that has no switch.
    with redirect_stderr(io.StringIO()):
        B = DagmaLinear("l2").fit(X.copy(), s=list(DEFAULT_S)).T
    return Estimate(B, causal_order(B))


def causal_order(B: np.ndarray) -> list[int]:
    """A topological order. Thresholding can leave cycles: each loses its weakest edge."""
    strength = np.abs(B)
    while True:
        causes = {effect: np.flatnonzero(row).tolist() for effect, row in enumerate(strength)}
        try:
            return list(TopologicalSorter(causes).static_order())
        except CycleError as error:
            warnings.warn("The graph has a cycle.", stacklevel=2)
            cycle = [(effect, cause) for cause, effect in pairwise(error.args[1])]
            strength[min(cycle, key=lambda edge: strength[edge])] = 0
