"""Draw every run of one cell."""

import hashlib
import json
from collections.abc import Callable

import numpy as np

from otlib.simulate import make_ica, make_lingam
from workflow.data import write_data
from workflow.store import Provenance

SIMULATORS: dict[str, Callable[..., tuple[np.ndarray, np.ndarray]]] = {
    "ica": make_ica,
    "causal": make_lingam,
}


def main(provenance: Provenance, *, data: str) -> None:
    parameters = provenance["parameters"]
    task, arguments = parameters["task"], parameters["arguments"]
    seeds = [_seed(provenance["seed"], task, arguments, run) for run in range(parameters["runs"])]
    runs = ((seed, *SIMULATORS[task](**arguments, random_state=seed)) for seed in seeds)
    write_data(data, runs, provenance)


def _seed(*identity: object) -> int:
    """A seed that depends on what a data set is, and not on its place in a grid."""
    digest = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).digest()
    return int.from_bytes(digest[:8]) >> 1
