"""The estimate of `otlib discover --treatment`, without the graph that goes with it."""

import numpy as np
import pandas as pd

from otlib import OTLiNGAM
from otlib.causal.model.variables import describe_variables
from otlib.causal.treatment.cohort import Cohort
from otlib.causal.treatment.estimate import estimate
from otlib.tables.dataset import read_dataset
from workflow.methods import Estimate

TAKES_GAPS = True


def fit(X: np.ndarray, *, seed: int, threads: int) -> Estimate:
    data = read_dataset(OTLiNGAM(), pd.DataFrame(np.roll(X, 2, axis=1)))
    variables = describe_variables(data.names, data.kinds, data.coding, data.values)
    effect = estimate(Cohort.of(data.values, list(variables)), seed).effect
    return Estimate(effect.estimates[-1] + np.array([[0, -1, 1]]) * effect.margins[-1])
