"""Read a collection of real tables into the format of the data stage, with a run for each."""

import sys
from pathlib import Path

from workflow.data import write_data
from workflow.plan.code import file_digest
from workflow.real_tables import load_tables
from workflow.store import Provenance
from workflow.tasks import load_task


def main(provenance: Provenance, *, tables: list[str], data: str) -> None:
    task = provenance["parameters"].get("task")
    read = load_task(task).load_tables if task else load_tables
    try:
        loaded = list(read(list(map(Path, tables))))
    except (ValueError, ImportError, OSError, KeyError) as error:
        sys.exit(f"Cannot read the tables of {', '.join(tables)}: {error}")
    if list(map(file_digest, tables)) != provenance["inputs"]:
        sys.exit("A table changed after the run began. Start the run again.")
    runs, described = [], []
    for run, table in enumerate(loaded):
        words = table.data.select_dtypes("category")
        codes = {name: words[name].cat.codes.where(words[name].notna()) for name in words}
        X = table.data.assign(**codes).to_numpy(float)
        runs.append((provenance["seed"] + run, X, table.truth))
        described.append(
            {"name": table.name, "kind": table.kind, "n_rows": len(X), "columns": list(table.data)}
            | {
                "levels": {
                    name: [list(x.cat.categories), x.cat.ordered] for name, x in words.items()
                }
            }
        )
    write_data(data, runs, provenance | {"tables": described})
