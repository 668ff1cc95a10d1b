"""Read a person's own table into the format of the data stage."""

import re
import sys

from otlib.io import read_table
from workflow.data import write_data
from workflow.plan.code import file_digest
from workflow.store import Provenance


def main(provenance: Provenance, *, table: str, data: str) -> None:
    try:
        found = read_table(table, **provenance["parameters"]["options"])
    except ValueError as error:
        hint = "\nIn the config, an option such as --header-row is the data set's key header_row."
        sys.exit(f"{error}{hint if re.search(' --[a-z]', str(error)) else ''}")
    if [file_digest(table)] != provenance["inputs"]:
        sys.exit(f"{table} changed after the run began. Start the run again.")
    about = {
        "columns": list(found.data.columns),
        "scales": found.data.std().tolist(),
        "n_rows": len(found.data),
        "left_out": found.left_out,
        "notes": found.notes,
    }
    write_data(data, [(provenance["seed"], found.data.to_numpy(float), None)], provenance | about)
