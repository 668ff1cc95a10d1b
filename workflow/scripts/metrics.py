"""Score the stored fits of one experiment."""

from pathlib import Path

from workflow.metrics import evaluate
from workflow.scores import write_scores
from workflow.store import Provenance, read_provenance, read_table, to_matrix


def main(provenance: Provenance, *, data: list[str], fits: list[str], metrics: str) -> None:
    parameters = provenance["parameters"]
    task = read_provenance(data[0], "data")["parameters"]["task"]
    truths = {
        Path(path).stem: [to_matrix(cell) for cell in read_table(path, "data", ["truth"])["truth"]]
        for path in data
    }
    stored = {
        (fit["data"], fit["method"], fit["run"]): fit
        for path in fits
        for fit in read_table(path, "fits").to_pylist()
    }
    rows = []
    for point in parameters["points"]:
        for method in point["methods"]:
            for run, truth in enumerate(truths[point["data"]]):
                fit = stored[point["data"], method, run]
                row = {"experiment": parameters["experiment"]} | point | fit
                for metric in parameters["metrics"]:
                    rows.append(row | {"metric": metric} | evaluate(task, metric, truth, fit))
    machines = sorted({fit["machine"] for fit in stored.values()})
    write_scores(metrics, rows, provenance | {"fit_machines": machines})
