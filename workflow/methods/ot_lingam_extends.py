"""What OTLiNGAM's latent="auto" and loops="auto" choose, for the task `advice`."""

import numpy as np

from otlib import OTLiNGAM
from workflow.methods import Estimate
from workflow.tasks.advice import CAUSES

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    model = OTLiNGAM(latent="auto", loops="auto", random_state=seed, n_jobs=threads).fit(X)
    kind = model.latent_.kind if model.latent_ else "loops" if model.loops_ else "nothing"
    return Estimate(np.array([[CAUSES.index(kind.replace("noise", "measurement noise"))]], float))
