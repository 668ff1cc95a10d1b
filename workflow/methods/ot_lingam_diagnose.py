"""The alarms of OTLiNGAM's `diagnose`, for the task `diagnostics`."""

import numpy as np

from otlib import OTLiNGAM
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    diagnostics = OTLiNGAM(random_state=seed, n_jobs=threads).fit(X).diagnose(X)
    findings = (
        diagnostics.dependent,
        diagnostics.gaussian,
        diagnostics.few_levels,
        diagnostics.autocorrelated,
    )
    return Estimate(np.array([[len(finding) > 0 for finding in findings]], float))
