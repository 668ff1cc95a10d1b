"""OT-ICA from the paper's authors' package, otica, at its defaults."""

import numpy as np
from otica import OTICA

from workflow.methods import Estimate


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    unmixing = OTICA(random_state=seed).fit(X).components_
    return Estimate(unmixing / (X @ unmixing.T).std(axis=0)[:, None])
