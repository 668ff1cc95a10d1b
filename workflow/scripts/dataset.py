"""List the estimates for a person's own table, and score them where the true graph is given."""

import csv
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib._atomic import atomic
from otlib.io.output import write_csv
from otlib.tables.names import tidy
from workflow.metrics import as_fit, evaluate
from workflow.scores import write_scores
from workflow.store import Provenance, read_provenance, read_table, to_matrix, write_table
from workflow.tasks import Tables, load_task


def main(
    provenance: Provenance, *, data: str, fits: list[str], truth: str = "", **outputs: str
) -> None:
    parameters, about = provenance["parameters"], read_provenance(data, "data")
    columns = about["columns"]
    stored = [fit for path in fits for fit in read_table(path, "fits").to_pylist()]
    B_true = _read_truth(truth, columns, about["left_out"]) if truth else np.zeros((0, 0))
    header: Provenance = provenance | {
        "columns": columns,
        "notes": about["notes"],
        "fit_machines": sorted({fit["machine"] for fit in stored}),
        "failed": [fit["method"] for fit in stored if fit["error"]],
        "blocks": len({fit["run"] for fit in stored}),
        "true_edges": np.argwhere(B_true).tolist(),
    }

    point = {"experiment": parameters["experiment"], "setting": "all", "varied": "n"}
    point |= {"value": about["n_rows"], "n": about["n_rows"], "d": len(columns)}
    loaded = read_table(data, "data", ["truth"])["truth"][0]
    known = to_matrix(loaded) if loaded.is_valid else B_true
    rows = [point | fit | score for fit in stored for score in _scores(fit, parameters, known)]
    write_scores(outputs["metrics"], rows, header)

    kind = load_task(parameters["task"]).TABLES
    fields = dict.fromkeys(["method", *kind.axes], pa.string())
    fields |= dict.fromkeys(["weight", "standardized_weight"], pa.float64())
    fields |= {"run": pa.int64()} if header["blocks"] > 1 else {}
    lagged = kind.is_graph and any(len(fit["matrix"] or []) > len(columns) for fit in stored)
    schema = pa.schema(fields | ({"lag": pa.int64()} if lagged else {}))
    entries = [entry for fit in stored if not fit["error"] for entry in _entries(fit, kind, about)]
    table = pa.Table.from_pylist(entries, schema)
    write_table(outputs["estimates"], "estimates", table, header)
    with atomic(outputs["csv"]) as partial:
        write_csv(partial, table.to_pandas())


def _scores(
    fit: dict[str, Any], parameters: dict[str, Any], B_true: np.ndarray
) -> Iterator[dict[str, Any]]:
    """The estimate's size, which needs no truth, then the metrics that do."""
    kind = load_task(parameters["task"]).TABLES
    yield {"metric": kind.unit, "score": None if fit["error"] else kind.count(as_fit(fit))}
    for metric in parameters["metrics"]:
        yield {"metric": metric} | evaluate(parameters["task"], metric, B_true, fit)


def _entries(fit: dict[str, Any], kind: Tables, about: Provenance) -> Iterator[dict[str, Any]]:
    matrix, columns, scales = np.array(fit["matrix"]), about["columns"], about["scales"]
    rows, row_scales = columns, scales
    if not kind.is_graph:
        rows, row_scales = [f"s{i + 1}" for i in range(len(matrix))], [1.0] * len(matrix)
    for i, j in zip(*np.nonzero(matrix), strict=True):
        lag, row = divmod(int(i), len(rows))
        yield dict(zip(kind.axes, (columns[j], rows[row]), strict=True)) | {
            "method": fit["method"],
            "run": fit["run"],
            "weight": matrix[i, j],
            "standardized_weight": matrix[i, j] * scales[j] / row_scales[row],
            "lag": lag,
        }


def _read_truth(path: str, columns: list[str], left_out: dict[str, str]) -> np.ndarray:
    """B from a list of edges. Those that touch a column that was left out do not count."""
    try:
        edges = pd.read_csv(
            path, sep=None, engine="python", dtype=str, na_filter=False, encoding="utf-8-sig"
        ).rename(columns=lambda name: tidy(name).lower())[["cause", "effect"]]
    except (ValueError, KeyError, csv.Error):
        sys.exit(f"{path}: a true graph is a UTF-8 CSV file with the columns cause and effect.")
    B = np.zeros((len(columns), len(columns)))
    for cause, effect in edges.fillna("").map(tidy).itertuples(index=False):
        for name in {cause, effect}.difference(columns, left_out):
            sys.exit(f"{path}: the table has no column {name!r}. It has {', '.join(columns)}.")
        if cause in columns and effect in columns:
            B[columns.index(effect), columns.index(cause)] = 1
    return B
