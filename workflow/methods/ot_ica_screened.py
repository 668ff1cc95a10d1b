"""The refinement without glitches, as `fit_mne_ica` runs it."""

import numpy as np

from otlib import OTICA
from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTICA(algorithm="adaptive", outliers="auto", random_state=seed, n_jobs=threads)
    return Estimate(model.fit(X).components_)
