"""Name the variables whose mechanisms changed, in windows of rows that follow normal ones.

The data are packed `Incidents`. The truth has a row for each window, with 1 for each cause.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from otlib.simulate import make_lingam, make_var
from workflow.incidents import Incidents
from workflow.methods import Estimate
from workflow.real_tables import RealTable
from workflow.tasks import Fit, Score, Tables

FAULTS = ["row", "shift", "spread", "slope"]
WINDOW_SIZES = 1, 5
_LAWS = ["laplace", "uniform", "exponential", "mixture"]
_MOST_WINDOWS = 100  # of one stretch of real rows

PARAMETERS: dict[str, dict[str, Any]] = {
    "fault": {"enum": [*FAULTS, "each", "none"]},
    "size": {"title": "Size of the fault", "type": "number", "minimum": 0},
    "causes": {"title": "Causes at once", "type": "integer", "minimum": 1},
    "rows": {"title": "Rows in a window", "type": "integer", "minimum": 1},
    "windows": {"title": "Windows", "type": "integer", "minimum": 1},
    "lags": {"title": "Order", "type": "integer", "minimum": 0},
    "outcome": {"type": "boolean"},
}

COLLECTION = True
TABLES = Tables(("variable", "window"), False, "windows", lambda fit: len(fit.matrix))


def simulate(
    n_samples: int,
    n_features: int,
    *,
    fault: str = "each",
    size: float = 4.0,
    causes: int = 1,
    rows: int = 50,
    windows: int = 12,
    lags: int = 0,
    outcome: bool = False,
    random_state: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a system with one of four laws of noise, and break it anew in each window.

    In deviations of the cause's noise, a "shift" is `size` and a single "row" is off by twice that.
    "spread" multiplies the noise by 1 + `size`, and "slope" cuts one edge. "each" takes these in
    turn. A series' window opens with the `lags` normal rows before the fault.
    """
    rng, d, length = np.random.default_rng(random_state), n_features, lags + rows
    make: Any = partial(make_var, lags=lags) if lags else make_lingam
    n_rows, law = n_samples + windows * length, str(rng.choice(_LAWS))
    X, B = make(n_rows, d, noise=law, standardize=True, random_state=rng)
    B = B.reshape(-1, d, d)
    noises = X - sum(np.roll(X, lag, axis=0) @ B[lag].T for lag in range(lags + 1))
    means, deviations = noises[lags:].mean(axis=0), noises[lags:].std(axis=0)
    edges = (B != 0) & ~np.eye(d, dtype=bool)

    truth, incidents, outcomes = np.zeros((windows, d)), [], []
    for number, start in enumerate(range(n_samples, n_rows, length)):
        kind = FAULTS[number % len(FAULTS)] if fault == "each" else fault
        span = slice(start, start + (lags + 1 if kind == "row" else length))
        noise, weights = noises[span].copy(), B.copy()
        candidates = np.flatnonzero(edges.any(axis=(0, 2)) | (kind != "slope"))
        if causes > len(candidates):
            raise ValueError(f"Only {len(candidates)} variables can have the fault {kind!r}.")
        broken = rng.choice(candidates, 0 if kind == "none" else causes, replace=False)
        for j in broken:
            if kind == "slope":
                lag, cause = rng.choice(np.argwhere(edges[:, j]))
                weights[lag, j, cause] = 0
            elif kind == "spread":
                noise[:, j] += size * (noise[:, j] - means[j])
            else:
                noise[:, j] += rng.choice([-1, 1]) * size * deviations[j] * (1 + (kind == "row"))
        truth[number, broken] = 1
        incidents.append(_propagated(X[span], noise, weights))
        outcomes.append(_downstream(edges.any(axis=0), broken, rng) if outcome else None)
    return Incidents(X[:n_samples], incidents, B != 0, outcomes).packed(), truth


def _propagated(X: np.ndarray, noises: np.ndarray, B: np.ndarray) -> np.ndarray:
    X, at_once = X.copy(), np.linalg.inv(np.eye(X.shape[1]) - B[0])
    for t in range(len(B) - 1, len(X)):
        X[t] = at_once @ (noises[t] + sum(B[lag] @ X[t - lag] for lag in range(1, len(B))))
    return X


def _downstream(edges: np.ndarray, broken: np.ndarray, rng: np.random.Generator) -> int:
    """Walk at random from a cause to a variable that has no effects."""
    here = broken[0] if len(broken) else rng.integers(len(edges))
    for _ in edges:  # a series' graph may have loops
        here = rng.choice(np.flatnonzero(edges[:, here])) if edges[:, here].any() else here
    return int(here)


def load_tables(folders: list[Path]) -> Iterator[RealTable]:
    """A case with an outcome is one window. One without is a long run, which is cut up."""
    for name, files, normal in systems(folders):
        key, rows = pd.read_csv(files["key.csv"]), pd.read_csv(files["incidents.csv"])
        cases = [rows[rows["case"] == case].reindex(columns=normal.columns) for case in key["case"]]
        if "outcome" in key:
            yield as_table(name, files, normal, cases, key)
            continue
        for size in WINDOW_SIZES:
            parts = [cut(case, size) for case in cases]
            windows = [window for part in parts for window in part]
            answers = key.loc[key.index.repeat(list(map(len, parts)))]
            yield as_table(f"{name}, windows of {size}", files, normal, windows, answers)


def systems(folders: list[Path]) -> Iterator[tuple[str, dict[str, Path], pd.DataFrame]]:
    """Give each system's name, files and normal rows. Folders of one name hold one system."""
    for name in dict.fromkeys(folder.name for folder in folders):
        files = {x.name: x for folder in folders if folder.name == name for x in folder.iterdir()}
        normal = pd.read_csv(files.get("data.csv") or files["normal.csv"])
        yield name, files, normal.drop(columns="timestamp", errors="ignore")


def cut(rows: pd.DataFrame, size: int) -> list[pd.DataFrame]:
    step = max(size, len(rows) // _MOST_WINDOWS)
    return [rows.iloc[start : start + size] for start in range(0, len(rows) - size + 1, step)]


def as_table(
    name: str,
    files: dict[str, Path],
    normal: pd.DataFrame,
    windows: list[pd.DataFrame],
    key: pd.DataFrame | None = None,
) -> RealTable:
    """The key has a row for each window. Without one, the windows are normal."""
    names, place = normal.columns, normal.columns.get_loc
    graph, truth = np.zeros((1, len(names), len(names)), bool), np.zeros((len(windows), len(names)))
    for edge in pd.read_csv(files["edges.csv"]).to_dict("records"):
        graph[0, place(edge["effect"]), place(edge["cause"])] = True
    outcomes: list[Any] = [None] * len(windows)
    for number, answer in enumerate([] if key is None else key.to_dict("records")):
        truth[number, place(answer["cause"])] = 1
        outcomes[number] = place(answer["outcome"]) if "outcome" in answer else None
    X = Incidents(normal.to_numpy(float), [x.to_numpy(float) for x in windows], graph, outcomes)
    return RealTable(name, name, pd.DataFrame(X.packed(), columns=[*names, "(role)"]), truth)


def check(estimate: Estimate, d: int) -> None:
    if estimate.matrix.shape[1] != d:
        raise ValueError("the method did not return a score for each variable, and an alarm")


def _among_top(places: int, truth: np.ndarray, fit: Fit) -> float | None:
    """Give the share of faulty windows whose causes all rank so high. A tie counts against them."""
    hits = [
        np.sum(scores >= scores[causes].min()) <= places
        for causes, scores in zip(truth != 0, fit.matrix[:, :-1], strict=True)
        if causes.any()
    ]
    return float(np.mean(hits)) if hits else None


share_of_windows = partial(Score, out_of=lambda truth, fit: len(truth))

METRICS = {
    "top_1": share_of_windows("The cause ranks first", partial(_among_top, 1), True),
    "top_3": share_of_windows("All causes are among the top three", partial(_among_top, 3), True),
    "alarms": share_of_windows(
        "Said to have changed", lambda _, fit: fit.matrix[:, -1].mean(), None
    ),
}
