"""The intervals of `otlib.whatif` and of `effect` on a series, from `otlib.discover`'s defaults."""

from itertools import permutations

import numpy as np

from otlib import whatif
from workflow.methods import Estimate
from workflow.methods._discovered import discovered
from workflow.tasks.held_effects import STEPS, VALUE


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    result, places = discovered(X, None, seed, threads, lags="auto", time="none")
    place, d = dict(zip(result.model.names, places, strict=True)), X.shape[1]
    bounds = np.zeros((3, 2, d, d))
    for cause in place:
        for part, steps in enumerate([STEPS, None]):
            changes = whatif(result.model, {cause: VALUE}, steps=steps).changes
            bounds[part][:, changes["variable"].map(place), place[cause]] = changes[
                ["lower", "upper"]
            ].T
    for cause, outcome in permutations(place, 2):
        long_run = result.assessment.effect(cause, outcome).long_run
        bounds[2, :, place[outcome], place[cause]] = long_run[1:] if long_run else (1, -1)
    return Estimate(bounds.reshape(-1, d))
