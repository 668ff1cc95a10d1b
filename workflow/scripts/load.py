"""Read a person's own table into the format of the data stage."""

import re
import sys

from otlib.io import read_table
from workflow.data import write_data
from workflow.plan.code import file_digest
from workflow.store import Provenance


def main(provenance: Provenance, *, table: str, data: str) -> None:
    options = dict(provenance["parameters"]["options"])
    block_rows = options.pop("block_rows", None)
    try:
        found = read_table(table, **options)
    except ValueError as error:
        hint = "\nIn the config, an option such as --header-row is the data set's key header_row."
        sys.exit(f"{error}{hint if re.search(' --[a-z]', str(error)) else ''}")
    if [file_digest(table)] != provenance["inputs"]:
        sys.exit(f"{table} changed after the run began. Start the run again.")
    X = found.data.to_numpy(float)
    size = block_rows or len(X)
    if size > len(X):
        sys.exit(f"{table} has {len(X)} complete rows, too few for a block of {size}.")
    blocks = [X[start : start + size] for start in range(0, len(X) - size + 1, size)]
    if spare := len(X) % size:
        found.notes.append(f"Left out the last {spare} rows, which fill no block.")
    about = {
        "columns": list(found.data.columns),
        "scales": found.data.std().tolist(),
        "n_rows": size,
        "left_out": found.left_out,
        "notes": found.notes,
    }
    runs = [(provenance["seed"] + run, block, None) for run, block in enumerate(blocks)]
    write_data(data, runs, provenance | about)
