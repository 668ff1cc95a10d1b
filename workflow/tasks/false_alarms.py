"""Say of normal windows that nothing changed. Data and estimates are those of `root_causes`."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from workflow.real_tables import RealTable
from workflow.tasks import root_causes
from workflow.tasks.root_causes import TABLES, WINDOW_SIZES, as_table, check, cut, systems

__all__ = ["TABLES", "check"]

COLLECTION = True
PARAMETERS = {name: root_causes.PARAMETERS[name] for name in ("rows", "windows", "lags")}
METRICS = {"alarms": root_causes.METRICS["alarms"]._replace(higher_is_better=False)}
_FOLDS = 3


def simulate(
    n_samples: int, n_features: int, *, random_state: int, **options: Any
) -> tuple[np.ndarray, np.ndarray]:
    return root_causes.simulate(
        n_samples, n_features, fault="none", **options, random_state=random_state
    )


def load_tables(folders: list[Path]) -> Iterator[RealTable]:
    """Hold out each third of the normal rows in turn, whole, since neighbours in time are alike."""
    for name, files, normal in systems(folders):
        for size, fold in product(WINDOW_SIZES, range(_FOLDS)):
            held = np.arange(len(normal)) * _FOLDS // len(normal) == fold
            kind = f"{name}, windows of {size}"
            table = as_table(kind, files, normal[~held], cut(normal[held], size))
            yield table._replace(name=f"{kind}, part {fold + 1}")
