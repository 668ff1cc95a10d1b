"""One file per method, named by its id, with `fit(X, *, seed, threads) -> Estimate`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    matrix: np.ndarray
    """For ICA the unmixing matrix, which gives sources of variance 1; else B[effect, cause]."""

    order: Sequence[int] | None = None
    """For a causal method, the column indices with causes first."""
