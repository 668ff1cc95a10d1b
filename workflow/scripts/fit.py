"""Fit one method to a batch of cells.

Starting Python and importing a method takes longer than most cells take to fit, hence the batch.
Each cell is also saved on its own as soon as it is done, so that a batch that grows or is killed
repeats nothing.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from workflow.methods import Estimate
from workflow.store import MATRIX, Provenance, read_provenance, read_table, to_matrix, write_table

SCHEMA = pa.schema(
    {
        "data": pa.string(),
        "method": pa.string(),
        "run": pa.int64(),
        "seed": pa.int64(),
        "order": pa.list_(pa.int64()),
        "matrix": MATRIX,
        "seconds": pa.float64(),
        "threads": pa.int64(),
        "machine": pa.string(),
        "warnings": pa.list_(pa.string()),
        "error": pa.string(),
    }
)

# Enough to load and compile everything, and few enough for a search of exponential cost.
WARM_UP_COLUMNS = 8


def main(provenance: Provenance, *, data: list[str], cells: list[str], fits: str) -> None:
    for source, cell in zip(data, cells, strict=True):
        if not Path(cell).exists():
            print(f"Fitting {Path(source).stem}", flush=True)
            _fit_cell(provenance, source, cell)
    table = pa.concat_tables(read_table(cell, "fits") for cell in cells)
    write_table(fits, "fits", table, provenance)


def _fit_cell(provenance: Provenance, source: str, cell: str) -> None:
    settings = provenance["parameters"]
    method, threads, name = settings["method"], settings["threads"], Path(source).stem
    fit = partial(import_module(f"workflow.methods.{method}").fit, threads=threads)
    shared = {"data": name, "method": method, "threads": threads, "machine": provenance["machine"]}
    runs = read_table(source, "data", ["run", "seed", "X"])
    rows = []
    with threadpool_limits(threads):
        if settings["timed"]:
            _attempt(fit, to_matrix(runs["X"][0])[:, :WARM_UP_COLUMNS].copy(), settings["task"], 0)
        for run, data_seed, X in zip(runs["run"], runs["seed"], runs["X"], strict=True):
            # With the data's own seed, a method's random start could be the true mixing matrix.
            seed = int(np.random.SeedSequence([data_seed.as_py(), 1]).generate_state(1)[0])
            outcome = _attempt(fit, to_matrix(X), settings["task"], seed)
            rows.append(shared | {"run": run.as_py(), "seed": seed} | outcome)
    parameters = settings | {"data": read_provenance(source, "data")["parameters"]}
    own = provenance | {"parameters": parameters, "inputs": [name]}
    write_table(cell, "fits", pa.Table.from_pylist(rows, SCHEMA), own)


def _attempt(fit: Callable[..., Estimate], X: np.ndarray, task: str, seed: int) -> dict[str, Any]:
    """One fit's estimate, time and warnings. An exception is a result too."""
    outcome: dict[str, Any]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            start = time.perf_counter()
            estimate = fit(X, seed=seed)
            outcome = {"seconds": time.perf_counter() - start}
            outcome |= _checked(estimate, task, X.shape[1])
        except Exception as error:
            outcome = {"error": f"{type(error).__name__}: {error}"}
    messages = (f"{warning.category.__name__}: {warning.message}" for warning in caught)
    return outcome | {"warnings": list(dict.fromkeys(messages))}


def _checked(estimate: Estimate, task: str, d: int) -> dict[str, Any]:
    matrix = np.asarray(estimate.matrix, dtype=float)
    # ICA may find fewer sources than there are columns.
    allowed_rows = range(1, d + 1) if task == "ica" else [d]
    if matrix.shape[1:] != (d,) or len(matrix) not in allowed_rows:
        raise ValueError(f"the method returned a matrix of shape {matrix.shape} for {d} columns")
    if not np.isfinite(matrix).all():
        raise ValueError("the method returned a matrix with NaN or infinity")
    if task == "ica":
        if estimate.order is not None:
            raise ValueError("the method returned a causal order, so it is not an ICA method")
        return {"matrix": list(matrix)}
    if estimate.order is None or sorted(estimate.order) != list(range(d)):
        raise ValueError(f"the method returned {estimate.order}, which is no order of {d} columns")
    return {"matrix": list(matrix), "order": [int(column) for column in estimate.order]}
