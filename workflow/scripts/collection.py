"""Score the estimates for a collection of real tables: by kind of table, and all together."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from otlib._atomic import atomic
from otlib.io.output import write_csv
from workflow.metrics import as_fit, evaluate, metrics_of
from workflow.scores import TOGETHER, write_scores
from workflow.store import Provenance, read_provenance, read_table, to_matrix, write_table
from workflow.tasks import load_task

_EDGES = pa.schema(
    dict.fromkeys(["method", "table", "cause", "effect"], pa.string())
    | {"weight": pa.float64(), "lag": pa.int64()}
)


def main(provenance: Provenance, *, data: str, fits: list[str], **outputs: str) -> None:
    parameters, tables = provenance["parameters"], read_provenance(data, "data")["tables"]
    truths = list(map(to_matrix, read_table(data, "data", ["truth"])["truth"]))
    stored = [fit for path in fits for fit in read_table(path, "fits").to_pylist()]
    stored.sort(key=lambda fit: (fit["run"], parameters["methods"].index(fit["method"])))
    point = {"experiment": parameters["experiment"], "varied": "n", "value": 0, "n": 0, "d": 0}
    rows = [
        point
        | fit
        | {"setting": tables[fit["run"]]["kind"], "metric": metric}
        | evaluate(parameters["task"], metric, truths[fit["run"]], fit)
        for fit in stored
        for metric in parameters["metrics"]
    ]
    if len(tables) > 1:
        rows += [point | row for row in _together(rows, truths, parameters["task"])]
    header = provenance | {"fit_machines": sorted({fit["machine"] for fit in stored})}
    write_scores(outputs["metrics"], rows, header | {"tables": [table["name"] for table in tables]})

    graphs = stored if load_task(parameters["task"]).TABLES.is_graph else []
    edges = [edge for fit in graphs if not fit["error"] for edge in _edges(fit, tables[fit["run"]])]
    write_table(
        outputs["estimates"], "estimates", table := pa.Table.from_pylist(edges, _EDGES), header
    )
    with atomic(outputs["csv"]) as partial:
        write_csv(partial, table.to_pandas())


def _together(rows: list[dict[str, Any]], truths: list[np.ndarray], task: str) -> Iterator[dict]:
    """Sum a count, take a share of all that it counts, and average the rest over the kinds."""
    scored = [row for row in rows if row.get("score") is not None]
    for method, metric in dict.fromkeys((row["method"], row["metric"]) for row in rows):
        method_rows = [row for row in scored if (row["method"], row["metric"]) == (method, metric)]
        scores = pd.Series([row["score"] for row in method_rows], dtype=float)
        about = metrics_of(task)[metric]
        if not method_rows:
            score = None
        elif about.is_count:
            score = scores.sum()
        elif about.out_of:
            score = np.average(
                scores, weights=[about.out_of(truths[r["run"]], as_fit(r)) for r in method_rows]
            )
        else:
            score = scores.groupby([row["setting"] for row in method_rows]).mean().mean()
        yield {"setting": TOGETHER, "method": method, "metric": metric, "run": 0, "score": score}


def _edges(fit: dict[str, Any], table: dict[str, Any]) -> Iterator[dict[str, Any]]:
    matrix, names = np.array(fit["matrix"]), table["columns"]
    for row, cause in np.argwhere(matrix).tolist():
        lag, effect = divmod(row, len(names))
        ends = {"cause": names[cause], "effect": names[effect], "lag": lag}
        yield {"method": fit["method"], "table": table["name"], "weight": matrix[row, cause]} | ends
