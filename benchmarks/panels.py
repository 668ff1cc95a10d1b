"""False edges in short panels and in series of mixed rates: python -m benchmarks.panels.

FIRST_SEED and RUNS in the environment choose the seeds. Those below 1000 were used for tuning.
"""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Row, run_sections
from otlib import VAROTLiNGAM

FIRST_SEED, RUNS = int(os.getenv("FIRST_SEED", "1000")), int(os.getenv("RUNS", "40"))

Edges = dict[tuple[str, str, int], float]
CHAIN: Edges = {
    ("a", "a", 1): 0.6, ("b", "b", 1): 0.4, ("c", "c", 1): 0.3,
    ("a", "b", 1): 0.5, ("b", "c", 0): 0.7,
}  # fmt: skip
LOOP: Edges = {
    ("a", "a", 1): 0.5, ("b", "b", 1): 0.3, ("d", "d", 1): 0.5,
    ("a", "b", 1): 0.5, ("b", "a", 1): -0.3, ("a", "c", 0): 0.6, ("c", "d", 1): 0.4,
}  # fmt: skip
FORK: Edges = {
    ("a", "a", 1): 0.6, ("b", "b", 1): 0.4, ("c", "c", 1): 0.3, ("d", "d", 1): 0.5,
    ("a", "b", 1): 0.5, ("a", "c", 0): 0.6, ("c", "d", 1): 0.5,
}  # fmt: skip


def simulate(
    edges: Edges, rng: np.random.Generator, series: int, steps: int, noise: str, start: np.ndarray
) -> np.ndarray:
    """Run each series on from its `start`. The result is [series, step, variable]."""
    d = start.shape[1]
    B = np.zeros((2, d, d))
    for (cause, effect, lag), weight in edges.items():
        B[lag, "abcd".index(effect), "abcd".index(cause)] = weight
    noises = getattr(rng, noise)(size=(steps, series, d))
    noises = (noises - noises.mean()) / noises.std()
    X = [start]
    for shock in noises:
        X.append(np.linalg.solve(np.eye(d) - B[0], (X[-1] @ B[1].T + shock).T).T)
    return np.stack(X, axis=1)


def make_panel(
    seed: int,
    waves: int,
    edges: Edges = CHAIN,
    noise: str = "laplace",
    spread: float = 1.4,
    shared: float = 0.0,
    start: str = "settled",
    dropout: float = 0.0,
    gaps: float = 0.0,
    subjects: int = 500,
) -> pd.DataFrame:
    """The levels have this `spread`, in noises, and the `shared` part of their variance."""
    rng, names = np.random.default_rng(seed), sorted({effect for _, effect, _ in edges})
    draws = rng.normal(size=(subjects, len(names) + 1))
    levels = spread * (np.sqrt(1 - shared) * draws[:, 1:] + np.sqrt(shared) * draws[:, :1])
    settled = simulate(edges, rng, subjects, 30, noise, 0 * levels)[:, -1]
    first = {"settled": settled, "halfway": settled - levels / 2, "wide": 2 * settled}[start]
    X = simulate(edges, rng, subjects, waves - 1, noise, first) + levels[:, None]
    X[rng.random(X.shape) < gaps] = np.nan
    index = pd.MultiIndex.from_product([range(subjects), range(waves)], names=["subject", "wave"])
    stays = np.cumprod(rng.random((subjects, waves)) >= dropout, axis=1).ravel() > 0
    return pd.DataFrame(X.reshape(-1, len(names)), index, names)[stays]


def make_mixed(
    seed: int, slow: str, every: int, filled: str = "gaps", edges: Edges = CHAIN
) -> pd.DataFrame:
    """Keep each so-manyth value of the `slow` column, or so many at random."""
    rng, names = np.random.default_rng(seed), sorted({effect for _, effect, _ in edges})
    X = simulate(edges, rng, 1, 1229, "laplace", np.zeros((1, len(names))))[0, 30:]
    X = pd.DataFrame(X, columns=names)
    seen = rng.random(len(X)) < 1 / every if filled == "irregular" else X.index % every == every - 1
    X[slow] = X[slow].where(seen)
    return {"repeated": X.ffill(), "interpolated": X.interpolate()}.get(filled, X).round(4)


def graded(X: pd.DataFrame, lags: Any, truth: Edges) -> Row:
    assessment = VAROTLiNGAM(lags, n_jobs=1).fit(X).assess(X)
    edges = assessment.edges.set_index(["cause", "effect", "lag"])
    true, trust = edges.index.isin(truth), edges["trust"]
    return {
        "false_firm": (trust[~true] == "firm").any(),
        "false_not_doubtful": (trust[~true] != "doubtful").any(),
        "found": true.sum() / len(truth),
        "true_not_doubtful": (trust[true] != "doubtful").sum() / len(truth),
        "good": assessment.grade == "good",
        "a_b_bias": edges["weight"].get(("a", "b", 1), 0) - truth["a", "b", 1],
        "a_a_bias": edges["weight"].get(("a", "a", 1), 0) - truth["a", "a", 1],
    }


def summary(make: Any, lags: Any = "auto", **settings: Any) -> Row:
    truth, seeds = settings.get("edges", CHAIN), range(FIRST_SEED, FIRST_SEED + RUNS)
    runs = pd.DataFrame(graded(make(seed, **settings), lags, truth) for seed in seeds)
    return {"runs": RUNS, **runs.mean(), "a_a_spread": runs["a_a_bias"].std()}


def short_panels() -> Iterator[Row]:
    """500 subjects at their own levels: shares of the runs, and of the true edges"""
    # With three or four waves, "auto" tries no order above 1.
    for waves, lags in (3, "auto"), (4, 1), (5, 1), (5, "auto"):
        yield {"waves": waves, "lags": lags, **summary(make_panel, lags, waves=waves)}


PANELS: dict[str, dict[str, Any]] = {
    "correlated levels": {"waves": 3, "shared": 0.7},
    "small levels": {"waves": 3, "shared": 0.7, "spread": 0.7},
    "large levels": {"waves": 3, "spread": 10},
    "start halfway to the level": {"waves": 3, "start": "halfway"},
    "start twice as wide": {"waves": 3, "start": "wide"},
    "feedback, uniform noise": {"waves": 4, "edges": LOOP, "noise": "uniform"},
    "fork, exponential noise": {"waves": 3, "edges": FORK, "noise": "exponential"},
    "dropout and gaps": {"waves": 5, "dropout": 0.15, "gaps": 0.03},
}


def other_panels() -> Iterator[Row]:
    """the same with one thing changed"""
    for case, settings in PANELS.items():
        yield {"case": case, "waves": settings["waves"], **summary(make_panel, **settings)}


RATES: dict[str, dict[str, Any]] = {
    "cause, every 3": {"slow": "a", "every": 3},
    "cause, every 3, repeated": {"slow": "a", "every": 3, "filled": "repeated"},
    "cause, every 12, interpolated": {"slow": "a", "every": 12, "filled": "interpolated"},
    "mediator, every 4": {"slow": "b", "every": 4},
    "effect, every 3": {"slow": "c", "every": 3},
    "common cause, every 3": {"slow": "a", "every": 3, "edges": FORK},
    "mediator, a third at random": {"slow": "b", "every": 3, "filled": "irregular"},
}


def mixed_rates() -> Iterator[Row]:
    """1200 steps with one slow column: shares of the runs, and of the true edges"""
    for case, settings in RATES.items():
        row = summary(make_mixed, **settings)
        yield {"case": case, **{key: x for key, x in row.items() if not key.startswith("a_")}}


if __name__ == "__main__":
    run_sections(__doc__, short_panels, other_panels, mixed_rates)
