"""Accuracy, on standardised data. All sections take about 20 minutes on two cores."""

import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from benchmarks.harness import Row, measure, run_sections
from benchmarks.peers import LAWS, judge_unmixing, lingam, order_objective, otica, otlingam
from otlib import OTICA, ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTLiNGAM
from otlib.metrics import f1_score, shd
from otlib.simulate import make_ica, make_lingam

Trial = Callable[[np.random.Generator], Any]


def _generator(label: object, run: int) -> np.random.Generator:
    """Seeds come from a case's label. The score's constants were tuned on plain integer seeds."""
    return np.random.default_rng([zlib.crc32(str(label).encode()), run])


def _repeat(label: object, runs: int, trial: Trial) -> np.ndarray:
    def quietly(run: int) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return trial(_generator(label, run))

    return np.array(Parallel(n_jobs=-1)(delayed(quietly)(run) for run in range(runs)), float)


def _draw(rng: np.random.Generator, n: int, d: int, **options: Any) -> tuple[np.ndarray, ...]:
    return make_lingam(n, d, standardize=True, random_state=rng, **options)


def _varied(rng: np.random.Generator, d: int) -> np.ndarray:
    noise = rng.choice([*LAWS, "student"])
    options = {"graph": rng.choice(["ER", "SF"]), "k": rng.integers(1, 7), "noise": noise}
    max_df = 40 if noise == "student" else None
    return _draw(rng, rng.choice([100, 300, 1000, 3000]), d, max_df=max_df, **options)[0]


def orders() -> Iterator[Row]:
    """our order's objective minus that of otlingam's, on 200 varied data sets"""

    def trial(rng: np.random.Generator) -> list[float]:
        X = _varied(rng, int(rng.integers(3, 11)))
        ours = ExhaustiveOTLiNGAM(), GreedyOTLiNGAM()
        theirs = otlingam.ExhaustiveOTLiNGAM(n_jobs=1), otlingam.GreedyOTLiNGAM()
        values = [order_objective(X, list(m.fit(X).causal_order_)) for m in (*ours, *theirs)]
        return [values[0] - values[2], values[1] - values[3]]

    for search, gaps in zip(("exact", "greedy"), _repeat("orders", 200, trial).T, strict=True):
        counts = {"lower": (gaps < -1e-10).sum(), "higher": (gaps > 1e-10).sum()}
        yield {"search": search, "least": gaps.min(), "most": gaps.max(), **counts}


def separation() -> Iterator[Row]:
    """OT-ICA against otica, on 200 data sets for each law; n = 100 to 3000, d = 3 to 15"""

    def trial(law: str, rng: np.random.Generator) -> list[tuple[float, float]]:
        n, d = rng.choice([100, 250, 500, 1000, 3000]), int(rng.integers(3, 16))
        X, mixing = make_ica(n, d, source=law, random_state=rng)
        models = OTICA(), OTICA(n_init=1), otica.OTICA(random_state=0)
        return [judge_unmixing(model.fit(X).components_, X, mixing) for model in models]

    for law in LAWS:
        *ours, theirs = _repeat(law, 200, partial(trial, law)).mean(axis=0)
        for n_init, means in zip(("auto", 1), ours, strict=True):
            ratios = dict(zip(("objective_ratio", "amari_ratio"), means / theirs, strict=True))
            yield {"law": law, "n_init": n_init, "amari": means[1], **ratios}


def _cells() -> Iterator[tuple[bool, Row]]:
    """(Sparse and nearly Gaussian, the simulator's settings)."""
    for graph, (d, n, max_df) in product(
        ("ER", "SF"), [(8, 1000, 20), (8, 3000, 40), (10, 1000, 40), (12, 1000, 60)]
    ):
        yield True, {"graph": graph, "k": 2, "d": d, "n": n, "noise": "student", "max_df": max_df}
    graphs = [("ER", 2, 8), ("SF", 4, 8), ("ER", 4, 8), ("ER", 4, 12)]
    noises = [
        (100, "laplace"),
        (100, "uniform"),
        (100, "exponential"),
        (1000, "laplace"),
        (1000, "student"),
    ]
    for (graph, k, d), (n, noise) in product(graphs, noises):
        yield False, {"graph": graph, "k": k, "d": d, "n": n, "noise": noise}
    for graph, k, d in graphs[1:]:
        yield False, {"graph": graph, "k": k, "d": d, "n": 3000, "noise": "student", "max_df": 40}


def graphs() -> Iterator[Row]:
    """mean SHD over 40 runs; ER4 at d = 8 is the complete graph"""

    def trial(cell: Row, rng: np.random.Generator) -> list[float]:
        X, B = _draw(rng, **cell)
        models = OTLiNGAM(), ExhaustiveOTLiNGAM(), lingam.DirectLiNGAM()
        return [shd(B, model.fit(X).adjacency_matrix_) for model in models]

    for nearly_gaussian, cell in _cells():
        ours, exact, direct = _repeat(cell, 40, partial(trial, cell)).mean(axis=0)
        target = min(exact, direct) / 2 if nearly_gaussian else 1.15 * min(exact, direct) + 0.3
        means = {"ot_lingam": ours, "exhaustive": exact, "direct_lingam": direct}
        yield {**cell, **means, "target": target, "met": ours <= target}


def large() -> Iterator[Row]:
    """ER2 graphs with Laplace noise, timed on all cores; run it on an idle machine"""
    ours = OTLiNGAM(search="local", n_jobs=-1).fit(make_lingam(200, 5, random_state=0)[0])
    for n, d, runs, models in (1000, 100, 5, [ours, lingam.DirectLiNGAM()]), (5000, 500, 1, [ours]):
        sets = [_draw(_generator((n, d), run), n, d) for run in range(runs)]
        for model in models:
            results = []
            for X, B in sets:
                seconds, found = measure(model.fit, X).seconds, model.adjacency_matrix_
                results.append((seconds, shd(B, found), f1_score(B, found)))
            means = dict(zip(("seconds", "shd", "f1"), np.mean(results, axis=0), strict=True))
            yield {"method": type(model).__name__, "n": n, "d": d, "runs": runs, **means}


def local() -> Iterator[Row]:
    """the local search against the exact one, on 100 varied data sets with d = 10 to 14"""

    def trial(rng: np.random.Generator) -> float:
        X = _varied(rng, int(rng.integers(10, 15)))
        return OTLiNGAM(search="local").fit(X).score_ - OTLiNGAM(search="exact").fit(X).score_

    gaps = _repeat("local", 100, trial)
    yield {
        "equal": (abs(gaps) <= 1e-9).sum(),
        "higher": (gaps > 1e-9).sum(),
        "lower": (gaps < -1e-9).sum(),
    }


def diagnostics() -> Iterator[Row]:
    """the share of 200 data sets (ER2, d = 8) on which each check fires"""

    def trial(cell: Row, rng: np.random.Generator) -> list[bool]:
        X = _draw(rng, d=8, **cell)[0]
        found = OTLiNGAM().fit(X).diagnose(X)
        return [bool(len(field)) for field in (found.dependent, found.gaussian, found.few_levels)]

    fitting = [{"noise": law} for law in ("laplace", "uniform", "exponential", "student")]
    broken: list[Row] = [
        {"n_hidden": 1},
        {"n_hidden": 3},
        {"nonlinearity": 0.5},
        {"noise": "gaussian"},
    ]
    for options in [*fitting, *broken]:
        for n in (100, 1000) if options in fitting else (1000, 5000):
            cell = {"n": n, **options}
            shares = _repeat(cell, 200, partial(trial, cell)).mean(axis=0)
            checks = dict(zip(("dependent", "gaussian", "few_levels"), shares, strict=True))
            yield {"data": options, "n": n, **checks}


def coverage() -> Iterator[Row]:
    """how often 95% bootstrap intervals hold the true value; 40 data sets, ER2, d = 6"""

    def trial(cell: Row, rng: np.random.Generator) -> list[tuple[int, int]]:
        X, B = make_lingam(cell["n"], 6, noise=cell["noise"], random_state=rng)
        result, counts = OTLiNGAM().bootstrap(X), []
        total = sum(np.linalg.matrix_power(B, length) for length in range(1, 6))
        for table, truth in (result.edges, B), (result.total_effects, total):
            true = np.asarray(truth)[table.effect, table.cause]
            held = (true != 0) & (table.lower <= true) & (true <= table.upper)
            counts.append((held.sum(), int(np.count_nonzero(truth))))
        return counts

    for n, noise in (200, "laplace"), (1000, "laplace"), (1000, "exponential"):
        cell = {"n": n, "noise": noise}
        held, true = _repeat(cell, 40, partial(trial, cell)).sum(axis=0).T
        yield {**cell, **dict(zip(("weights", "total_effects"), held / true, strict=True))}


if __name__ == "__main__":
    run_sections(__doc__, orders, separation, graphs, local, diagnostics, coverage, large)
