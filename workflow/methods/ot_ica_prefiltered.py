"""All three options, as `otlib separate` runs them on sound and tables."""

import numpy as np

from otlib import OTICA
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTICA(
        algorithm="adaptive", outliers="auto", prefilter="auto", random_state=seed, n_jobs=threads
    )
    return Estimate(model.fit(X).components_)
