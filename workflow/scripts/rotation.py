"""Evaluate W2² and the log-cosh criterion along a rotation of two sources."""

from pathlib import Path

import numpy as np

from otlib import w2_squared
from otlib.simulate._laws import log_cosh
from workflow import population
from workflow.scores import write_scores
from workflow.store import Provenance, read_provenance, read_table, to_matrix


def main(provenance: Provenance, *, data: list[str], metrics: str) -> None:
    parameters = provenance["parameters"]
    cells = {Path(path).stem: _read_sources(path) for path in data}
    rows = []
    for point in parameters["points"]:
        sources, law = cells[point["data"]]
        row = {"experiment": parameters["experiment"], "warnings": []} | point
        for method, score in population.criteria(point["value"], **law).items():
            rows.append(row | {"method": method, "metric": "population", "run": 0, "score": score})
        for method, scores in _sample_criteria(sources, point["value"]).items():
            sample = row | {"method": method, "metric": "criterion"}
            rows += [sample | {"run": run, "score": score} for run, score in enumerate(scores)]
    write_scores(metrics, rows, provenance)


def _read_sources(path: str) -> tuple[np.ndarray, dict]:
    """The sources, of shape (runs, 2, n), and the arguments that name their law."""
    runs = read_table(path, "data")
    pairs = zip(runs["truth"], runs["X"], strict=True)
    sources = np.array([np.linalg.solve(to_matrix(mixing), to_matrix(X).T) for mixing, X in pairs])
    arguments = read_provenance(path, "data")["parameters"]["arguments"]
    return sources, {name: arguments[name] for name in arguments.keys() & {"source", "epsilon"}}


def _sample_criteria(sources: np.ndarray, angle: float) -> dict[str, np.ndarray]:
    x = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))]) @ sources
    # Standardised, as both methods' whitening would leave it.
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
    return {
        "w2": np.asarray(w2_squared(x, axis=1)),
        "log_cosh": (log_cosh(x).mean(axis=1) - population.GAUSSIAN_LOG_COSH) ** 2,
    }
