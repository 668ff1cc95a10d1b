"""Find a graph, and what each experiment changed, from the rows of several environments.

X's last two columns give each row's environment, of which 0 is the reference, and its target, or
−1. Only a method that must be told the targets reads the second. The truth and the estimate stack
B[effect, cause] on a row for each environment, which marks its targets.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib.simulate import make_lingam
from workflow.methods import Estimate
from workflow.real_tables import RealTable
from workflow.tasks import Fit, Score, Tables, causal
from workflow.tasks.root_causes import systems

COLLECTION = True

PARAMETERS: dict[str, dict[str, Any]] = {
    "change": {"enum": ["hard", "soft"]},
    "experiments": {"title": "Experiments", "type": "integer", "minimum": 1},
    **{name: causal.PARAMETERS[name] for name in ("k", "noise")},
}


def simulate(
    n_samples: int,
    n_features: int,
    *,
    random_state: int,
    change: str = "hard",
    experiments: int = 5,
    k: int = 2,
    noise: str = "gaussian",
) -> tuple[np.ndarray, np.ndarray]:
    """Each environment has `n_samples` rows, and each experiment a target of its own.

    A hard change cuts it from its causes, and moves it by one or two of its standard deviations. A
    soft one moves its noise so, widens that two or three times, or scales its slopes.
    """
    rng, d = np.random.default_rng(random_state), n_features
    X, B = make_lingam(n_samples * (experiments + 1), d, k=k, noise=noise, random_state=rng)
    (reference, *_), targets = np.split(X, experiments + 1), np.zeros((experiments + 1, d))
    parts, noises = [reference], np.split(X - X @ B.T, experiments + 1)
    for e, j in enumerate(rng.choice(d, experiments, replace=False), 1):
        weights, shocks, targets[e, j] = B.copy(), noises[e], 1
        step, spread = rng.choice([-1, 1]) * rng.uniform(1, 2), shocks[:, j].std()
        if change == "hard":
            weights[j] = 0
            shocks[:, j] += step * reference[:, j].std()
        elif (how := rng.integers(2 + B[j].any())) == 0:
            shocks[:, j] += step * spread
        elif how == 1:
            shocks[:, j] *= 1 + abs(step)
        else:
            weights[j] *= 1 + step
        parts.append(np.linalg.solve(np.eye(d) - weights, shocks.T).T)
    X, labels = np.vstack(parts), np.repeat(range(experiments + 1), n_samples)
    scale = reference.std(axis=0)
    X = np.column_stack([X / scale, labels, _target_of(targets)[labels]])
    return X, np.vstack([B * scale / scale[:, None], targets])


def load_tables(folders: list[Path]) -> Iterator[RealTable]:
    """Read data.csv, edges.csv, and key.csv, which pairs each environment with its target.

    If there is an incidents.csv, it holds the experiments, and data.csv the reference rows.
    """
    for name, files, data in systems(folders):
        key, edges = pd.read_csv(files["key.csv"]), pd.read_csv(files["edges.csv"])
        label = key.columns[0]
        if "incidents.csv" in files:
            data = pd.concat([data.assign(**{label: ""}), pd.read_csv(files["incidents.csv"])])
        codes, labels = pd.factorize(data.pop(label))
        place, d = data.columns.get_indexer, data.shape[1]
        truth = np.zeros((d + len(labels), d))
        truth[place(edges["effect"]), place(edges["cause"])] = 1
        truth[d + labels.get_indexer(key[label]), place(key.iloc[:, 1])] = 1
        data = data.assign(environment=codes, target=_target_of(truth[d:])[codes])
        yield RealTable(name, name, data, truth)


def _target_of(targets: np.ndarray) -> np.ndarray:
    return np.where(targets.any(axis=1), targets.argmax(axis=1), -1)


def check(estimate: Estimate, d: int) -> None:
    """A method that finds no targets returns the graph alone."""
    causal.check(estimate._replace(matrix=estimate.matrix[: d - 2]), d - 2)


def _graph(fit: Fit) -> Fit:
    return fit._replace(matrix=fit.matrix[: fit.matrix.shape[1]])


def _f1(truth: np.ndarray, fit: Fit) -> float | None:
    return causal.METRICS["f1"].measure(truth[: truth.shape[1]], _graph(fit))


def _of_targets(measure: Callable[[np.ndarray, np.ndarray], float | None]) -> Callable[..., Any]:
    def score(truth: np.ndarray, fit: Fit) -> float | None:
        d = truth.shape[1]
        return measure(truth[d:] != 0, fit.matrix[d:] != 0) if len(fit.matrix) > d else None

    return score


def _share(among: np.ndarray, marked: np.ndarray) -> float | None:
    return float(marked[among].mean()) if among.any() else None


METRICS = {
    "f1": Score("F1 score", _f1, higher_is_better=True),
    "target_precision": Score(
        "Precision of the targets", _of_targets(lambda a, b: _share(b, a)), True
    ),
    "target_recall": Score("Recall of the targets", _of_targets(_share), True),
}

TABLES = Tables(("cause", "effect"), False, "edges", lambda fit: causal.TABLES.count(_graph(fit)))
