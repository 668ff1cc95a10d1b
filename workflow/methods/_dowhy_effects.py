"""What DoWhy's back-door estimators share. Each runs at its defaults, and gives no interval."""

import numpy as np
import pandas as pd
from dowhy import CausalModel

from workflow.methods import Estimate


def backdoor(X: np.ndarray, method: str) -> Estimate:
    frame = pd.DataFrame(X).add_prefix("x")
    *covariates, treatment, outcome = frame.columns
    if frame[treatment].nunique() == 2:
        frame[treatment] = frame[treatment] == frame[treatment].max()
    model = CausalModel(frame, treatment, outcome, common_causes=covariates)
    estimand = model.identify_effect(proceed_when_unidentifiable=True)
    effect = model.estimate_effect(estimand, method_name=f"backdoor.{method}")
    return Estimate(np.array([[effect.value]], float))
