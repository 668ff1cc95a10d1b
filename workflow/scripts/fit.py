"""Fit one method to a batch of cells.

Starting Python and importing a method takes longer than most cells take to fit, hence the batch.
Each cell is also saved on its own as soon as it is done, so that a batch that grows or is killed
repeats nothing.
"""

import time
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from workflow.failures import is_machine_failure
from workflow.methods import Estimate
from workflow.store import MATRIX, Provenance, read_provenance, read_table, to_matrix, write_table
from workflow.tasks import load_task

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
    module = import_module(f"workflow.methods.{method}")
    header = read_provenance(source, "data")
    about, named = header["parameters"], "table" in signature(module.fit).parameters
    fit = partial(module.fit, threads=threads, **_told(module.fit, settings["task"], about))
    shared = {"data": name, "method": method, "threads": threads, "machine": provenance["machine"]}
    runs = read_table(source, "data", ["run", "seed", "X"])

    def usable(cell: pa.ListScalar) -> np.ndarray:
        X = to_matrix(cell)
        return X if getattr(module, "TAKES_GAPS", False) else X[~np.isnan(X).any(axis=1)]

    rows = []
    with threadpool_limits(threads):
        if settings["timed"]:
            _attempt(fit, usable(runs["X"][0])[:, :WARM_UP_COLUMNS].copy(), settings["task"], 0)
        for run, data_seed, X in zip(runs["run"], runs["seed"], runs["X"], strict=True):
            # With the data's own seed, a method's random start could be the true mixing matrix.
            seed = int(np.random.SeedSequence([data_seed.as_py(), 1]).generate_state(1)[0])
            if named and "tables" in header:
                fit = partial(fit, table=header["tables"][run.as_py()])
            outcome = _attempt(fit, usable(X), settings["task"], seed)
            rows.append(shared | {"run": run.as_py(), "seed": seed} | outcome)
    parameters = settings | {"data": about}
    metadata = provenance | {"parameters": parameters, "inputs": [name]}
    write_table(cell, "fits", pa.Table.from_pylist(rows, SCHEMA), metadata)


def _told(fit: Callable[..., Estimate], task: str, data: dict[str, Any]) -> dict[str, Any]:
    """What the task lets a method know of the data, as far as the method asks for it."""
    given = data.get("arguments") or data.get("options", {})
    told = getattr(load_task(task), "TOLD", {})
    return {name: given.get(name, told[name]) for name in told.keys() & signature(fit).parameters}


def _attempt(fit: Callable[..., Estimate], X: np.ndarray, task: str, seed: int) -> dict[str, Any]:
    """One fit's estimate, time and warnings. A failure of the method is a result too."""
    outcome: dict[str, Any]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            start = time.perf_counter()
            estimate = fit(X, seed=seed)
            outcome = {"seconds": time.perf_counter() - start}
            outcome |= _checked(estimate, task, X.shape[1])
        except Exception as error:
            if is_machine_failure(error):
                raise
            traceback.print_exc()
            outcome = {"error": f"{type(error).__name__}: {error}"}
    messages = (f"{warning.category.__name__}: {warning.message}" for warning in caught)
    return outcome | {"warnings": list(dict.fromkeys(messages))}


def _checked(estimate: Estimate, task: str, d: int) -> dict[str, Any]:
    if not isinstance(estimate, Estimate):
        raise TypeError(f"the method returned a {type(estimate).__name__}, not an Estimate")
    matrix, order = np.asarray(estimate.matrix, dtype=float), estimate.order
    if matrix.ndim != 2:
        raise ValueError(f"the method returned an array of shape {matrix.shape}, not a matrix")
    load_task(task).check(estimate._replace(matrix=matrix), d)
    if not np.isfinite(matrix).all():
        raise ValueError("the method returned a matrix with NaN or infinity")
    return {"matrix": list(matrix), "order": None if order is None else list(map(int, order))}
