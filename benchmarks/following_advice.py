"""Follow `discover`'s advice on the ordinary public tables of `make common-sense`, until it ends.

It needs `make peers-tables`. The first advice that has a command is taken, wherever it stands.
"""

import warnings
from pathlib import Path
from typing import Any

from otlib import discover
from workflow.real_tables import load_tables

MOST_RUNS = 4

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for table in load_tables([Path(__file__).parents[1] / "config/impossible_edges.csv"]):
        options: dict[str, Any] = {}
        for run in range(1, MOST_RUNS + 1):
            assessment = discover(table.data, bootstrap=0, **options).assessment
            assert assessment
            advised = next((step.options for step in assessment.steps if step.options), None)
            if not advised:
                print(f"{table.name}: ends at run {run}, with {options}", flush=True)
                break
            options |= advised
        else:
            print(f"{table.name}: does not end, at {options}", flush=True)
