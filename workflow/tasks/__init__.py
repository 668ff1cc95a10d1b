"""One file per task, named by its id. docs/extending.md shows what such a file states.

A job's key covers only the part of a task's file that it uses, so that an edit to a metric
neither simulates nor fits anything again.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np


class Fit(NamedTuple):
    """What a metric sees of a stored fit."""

    matrix: np.ndarray
    order: list[int] | None
    seconds: float


class Score(NamedTuple):
    """A metric of one task."""

    label: str
    measure: Callable[[np.ndarray, Fit], float | None]
    """Takes the truth and the fit. None means that the metric does not apply to this method."""

    higher_is_better: bool | None = False
    """None if neither is: such a metric decides no contest."""

    on_request: bool = False
    """A data set gets this metric only if its entry in the config names it."""

    is_count: bool = False
    out_of: Callable[[np.ndarray, Fit], float] | None = None
    """Over a collection, counts are summed, and shares are weighed by what they are out of."""


class Tables(NamedTuple):
    """How a task's estimates are listed for a person's own table."""

    axes: tuple[str, str]
    """What the matrix's columns and its rows stand for."""

    is_graph: bool
    """The rows are the table's columns as well, so a list of true edges can score the estimate."""

    unit: str
    count: Callable[[Fit], int]
    """The size of an estimate, in that unit."""


def load_task(name: str) -> Any:
    return import_module(f"workflow.tasks.{name}")
