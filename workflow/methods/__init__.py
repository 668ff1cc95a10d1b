"""One file per method, named by its id, with `fit(X, *, seed, threads) -> Estimate`.

A method gets only the complete rows of a table, unless its file sets `TAKES_GAPS = True`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    matrix: np.ndarray
    """B[effect, cause]; for ICA the unmixing matrix, which gives sources of variance 1."""

    order: Sequence[int] | None = None
    """For a causal method, the column indices with causes first."""


class Undirected(Estimate):
    """A graph without an order: an edge that stands in it both ways has no known direction."""
