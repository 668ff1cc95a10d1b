"""List the estimates for a person's own table, and score them where the true graph is given."""

import csv
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib.io.names import tidy
from otlib.io.output import write_csv
from workflow.metrics import METRICS, evaluate
from workflow.scores import write_scores
from workflow.store import Provenance, atomic, read_provenance, read_table, write_table

# What an estimated matrix's columns and rows stand for.
AXES = {"causal": ("cause", "effect"), "ica": ("column", "source")}


def main(
    provenance: Provenance, *, data: str, fits: list[str], truth: str = "", **outputs: str
) -> None:
    name, task = provenance["parameters"]["experiment"], provenance["parameters"]["task"]
    about = read_provenance(data, "data")
    stored = [fit for path in fits for fit in read_table(path, "fits").to_pylist()]
    B_true = _read_truth(truth, about["columns"], about["left_out"]) if truth else None
    header = provenance | {
        "columns": about["columns"],
        "notes": about["notes"],
        "fit_machines": sorted({fit["machine"] for fit in stored}),
        "failed": [fit["method"] for fit in stored if fit["error"]],
    }

    point = {"experiment": name, "setting": "all", "varied": "n", "value": about["n_rows"]}
    point |= {"n": about["n_rows"], "d": len(about["columns"])}
    rows = [point | fit | score for fit in stored for score in _scores(fit, task, B_true)]
    write_scores(outputs["metrics"], rows, header)

    names = dict.fromkeys(["method", *AXES[task]], pa.string())
    schema = pa.schema(names | dict.fromkeys(["weight", "standardized_weight"], pa.float64()))
    entries = [entry for fit in stored if not fit["error"] for entry in _entries(fit, task, about)]
    table = pa.Table.from_pylist([dict(zip(schema.names, e, strict=True)) for e in entries], schema)
    write_table(outputs["estimates"], "estimates", table, header)
    with atomic(outputs["csv"]) as partial:
        write_csv(partial, table.to_pandas())


def _scores(fit: dict[str, Any], task: str, B_true: np.ndarray | None) -> Iterator[dict[str, Any]]:
    """The estimate's size, which needs no truth, then the metrics that do."""
    matrix = fit["matrix"] or []
    metric, size = (
        ("sources", len(matrix)) if task == "ica" else ("edges", np.count_nonzero(matrix))
    )
    yield {"metric": metric, "score": None if fit["error"] else size}
    if B_true is not None:
        for name, about in METRICS.items():
            # These fits had no warm-up and did not run alone.
            if task in about.tasks and name != "seconds":
                yield {"metric": name} | evaluate(name, B_true, fit)


def _entries(fit: dict[str, Any], task: str, about: Provenance) -> Iterator[tuple]:
    matrix, columns, scales = np.array(fit["matrix"]), about["columns"], about["scales"]
    rows, row_scales = columns, scales
    if task == "ica":
        rows, row_scales = [f"s{i + 1}" for i in range(len(matrix))], [1.0] * len(matrix)
    for i, j in zip(*np.nonzero(matrix), strict=True):
        weight = matrix[i, j]
        yield fit["method"], columns[j], rows[i], weight, weight * scales[j] / row_scales[i]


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
