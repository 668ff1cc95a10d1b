"""Name what is wrong with a table. Truth and estimate are one number: a place in `CAUSES`."""

from typing import Any

import numpy as np

from otlib.simulate import make_var
from workflow.methods import Estimate
from workflow.tasks import Score, causal

CAUSES = [
    *("nothing", "wrong cells", "skew", "curves", "time order", "groups", "hidden cause"),
    *("Gaussian noise", "too few rows", "open directions"),
    *("measurement noise", "factors", "loops", "unchecked graph"),
]

PARAMETERS = causal.PARAMETERS | {"cause": {"enum": CAUSES}}
DEFAULTS = causal.DEFAULTS | {"cause": "nothing"}


def simulate(
    n_samples: int, n_features: int, *, random_state: int, cause: str = "nothing", **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The other parameters must bring the `cause` about. Only time order needs none."""
    if cause == "time order":
        shared = {name: options[name] for name in options.keys() & {"noise", "standardize"}}
        X = make_var(n_samples, n_features, **shared, random_state=random_state)[0]
    else:
        X = causal.simulate(n_samples, n_features, **options, random_state=random_state)[0]
    return X, np.array([[CAUSES.index(cause)]], float)


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape != (1, 1):
        raise ValueError("the method did not return one number")


METRICS = {
    "named": Score("Cause named first", lambda true, fit: (true == fit.matrix).all(), True),
}
