"""The format of the data stage: a row per run."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa

from workflow.store import MATRIX, Provenance, write_table

SCHEMA = pa.schema({"run": pa.int64(), "seed": pa.int64(), "X": MATRIX, "truth": MATRIX})


def write_data(
    path: str | Path,
    runs: Iterable[tuple[int, np.ndarray, np.ndarray | None]],
    provenance: Provenance,
) -> None:
    """Store (seed, X, truth) for each run. The truth is the mixing matrix or B, where known."""
    rows = [
        {"run": run, "seed": seed, "X": list(X), "truth": None if truth is None else list(truth)}
        for run, (seed, X, truth) in enumerate(runs)
    ]
    write_table(path, "data", pa.Table.from_pylist(rows, SCHEMA), provenance)
