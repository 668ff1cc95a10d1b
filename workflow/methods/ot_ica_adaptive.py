"""OT-ICA, refined with each source's own density."""

import numpy as np

from otlib import OTICA
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTICA(algorithm="adaptive", random_state=seed, n_jobs=threads)
    return Estimate(model.fit(X).components_)
