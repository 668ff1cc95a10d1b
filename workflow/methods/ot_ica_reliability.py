"""`OTICA.reliability`, with the settings of `otlib separate` on EEG."""

import numpy as np
from sklearn.base import clone

from otlib import OTICA
from workflow.methods import Estimate
from workflow.tasks.reliability import OTHER_SEEDS


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTICA(algorithm="adaptive", outliers="auto", max_iter=1000, n_jobs=threads)
    models = [clone(model).set_params(random_state=seed + k).fit(X) for k in range(1 + OTHER_SEEDS)]
    reliability = np.outer(models[0].reliability(X), np.ones(X.shape[1]))
    return Estimate(np.vstack([reliability, *(model.components_ for model in models)]))
