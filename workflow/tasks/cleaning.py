"""Name a table's wrong cells. The truth marks them with 1.

The estimate has the table's shape too: 1 for a cell that is named, and 2 all along a row that is.
"""

from typing import Any

import numpy as np

from otlib.simulate import corrupt
from workflow.methods import Estimate
from workflow.tasks import Fit, Score, causal

_FAULTS = ("n_typos", "wild_cells", "wild_rows")

PARAMETERS, DEFAULTS = causal.PARAMETERS, causal.DEFAULTS


def simulate(
    n_samples: int, n_features: int, *, random_state: int, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    faults = {name: options.pop(name) for name in options.keys() & _FAULTS}
    missing, rng = options.pop("missing", 0), np.random.default_rng([random_state, 1])
    right = causal.simulate(n_samples, n_features, **options, random_state=random_state)[0]
    X = corrupt(right, **faults, missing=missing, random_state=rng)
    return X, ((right != X) & ~np.isnan(X)).astype(float)


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape[1] != d or not np.isin(estimate.matrix, (0, 1, 2)).all():
        raise ValueError(f"the method did not return marks of 0, 1 or 2 for {d} columns")


def _named(wrong: np.ndarray, fit: Fit) -> float | None:
    """To name a whole row names its cells only if all of them are wrong."""
    named = (fit.matrix == 1) | (fit.matrix == 2) & wrong.all(axis=1, keepdims=True)
    return float(named[wrong == 1].mean()) if wrong.any() else None


def _rows_blamed(wrong: np.ndarray, fit: Fit) -> float:
    return float(fit.matrix[~wrong.any(axis=1)].any(axis=1).mean())


METRICS = {
    "named": Score("Wrong cells named", _named, higher_is_better=True),
    "rows_blamed": Score("Sound rows set aside", _rows_blamed),
}
