"""scikit-learn's FastICA, with its default log-cosh contrast."""

import numpy as np
from sklearn.decomposition import FastICA

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = FastICA(random_state=seed).fit(X)
    return Estimate(model.components_)
