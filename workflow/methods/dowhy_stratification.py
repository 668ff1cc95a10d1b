"""DoWhy's propensity score stratification, with all other columns as confounders."""

import numpy as np

from workflow.methods import Estimate
from workflow.methods._dowhy_effects import backdoor


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    return backdoor(X, "propensity_score_stratification")
