"""Draw every run of one cell."""

import hashlib
import json
from collections.abc import Callable

import numpy as np

from workflow.data import write_data
from workflow.store import Provenance
from workflow.tasks import load_task


def main(provenance: Provenance, *, data: str) -> None:
    parameters = provenance["parameters"]
    task, arguments = parameters["task"], parameters["arguments"]
    seeds = [_seed(provenance["seed"], task, arguments, run) for run in range(parameters["runs"])]
    simulate: Callable[..., tuple[np.ndarray, np.ndarray]] = load_task(task).simulate
    runs = ((seed, *simulate(**arguments, random_state=seed)) for seed in seeds)
    write_data(data, runs, provenance)


def _seed(*identity: object) -> int:
    """A seed that depends on what a data set is, and not on its place in a grid."""
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:8]) >> 1
