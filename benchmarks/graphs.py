"""OTLiNGAM against FLOP, DirectLiNGAM and its own past: ER2 graphs, mostly with Laplace noise."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import ROOT, Measurement, Row, checkout, measure, measure_fits
from otlib import OTLiNGAM
from otlib.simulate import make_lingam
from workflow.tasks import Fit
from workflow.tasks.causal import METRICS

_RELEASE = "78d78ec"
_UNCHECKED = "f2231a5"  # the same search, with no look at a table's kinds, wrong cells or scale


def _ours(threads: int) -> Callable[[np.ndarray], Fit]:
    def fit(X: np.ndarray) -> Fit:
        model = OTLiNGAM(n_jobs=threads).fit(X)
        return Fit(model.adjacency_matrix_, model.causal_order_, 0)

    return fit


def flop() -> Iterator[Row]:
    """median seconds and mean F1; FLOP runs without restarts, and `ratio` is our time over its"""
    import flopsearch
    import lingam

    def direct(X: np.ndarray) -> Fit:
        model = lingam.DirectLiNGAM().fit(X)
        return Fit(model.adjacency_matrix_, model.causal_order_, 0)

    contenders = {
        "our": _ours(2),
        "one_thread": _ours(1),
        "flop": lambda X: Fit(flopsearch.flop(X, 2.0, restarts=0).T, None, 0),
    }
    contenders["our"](make_lingam(1000, 35, random_state=0)[0])
    for n, d, runs in (1000, 100, 9), (1000, 300, 5), (5000, 500, 1), (5000, 1000, 1):
        results: dict[str, list[tuple[float, float | None]]] = {}
        for seed in range(runs):
            X, B = make_lingam(n, d, standardize=True, random_state=seed)
            slow = {"direct_lingam": direct} if d == 100 and seed == 0 else {}
            for name, fit in (contenders | slow).items():
                run = measure(fit, X)
                results.setdefault(name, []).append(
                    (run.seconds, METRICS["f1"].measure(B, run.result))
                )
        row: Row = {"n": n, "d": d, "runs": runs}
        for name, pairs in results.items():
            seconds, f1 = np.array(pairs, float).T
            row |= {f"{name}_s": np.median(seconds), f"{name}_f1": f1.mean()}
        yield row | {"ratio": row["our_s"] / row["flop_s"]}


def widest() -> Iterator[Row]:
    """an ER1 graph of 5000 variables, and 5000 rows, on two threads"""
    X, B = make_lingam(5000, 5000, k=1, standardize=True, random_state=0)
    run = measure(_ours(2), X)
    yield {"seconds": run.seconds, "MB": run.megabytes, "f1": METRICS["f1"].measure(B, run.result)}


def _in_checkout(folder: Path, n: int, d: int, runs: int) -> Measurement:
    tables = [make_lingam(n, d, standardize=True, random_state=seed)[0] for seed in range(runs)]
    return measure_fits(folder, "OTLiNGAM", tables)


def release() -> Iterator[Row]:
    """against version 0.1.0 on two threads, each in a process of its own"""
    with checkout(_RELEASE) as folder:
        for n, d, runs in (1000, 10, 200), (1000, 100, 5), (5000, 500, 1), (5000, 1000, 1):
            _, seconds, megabytes = _in_checkout(ROOT, n, d, runs)
            # The release is too slow for the largest.
            before = _in_checkout(folder, n, d, runs).seconds if d < 1000 else np.nan
            yield {
                "n": n,
                "d": d,
                "our_s": seconds,
                "our_MB": megabytes,
                "release_s": before,
                "speed_up": before / seconds,
            }


def checks() -> Iterator[Row]:
    """what the checks of a table cost where it is clean; the least of three medians"""
    with checkout(_UNCHECKED) as folder:
        for size in (1000, 10, 100), (100_000, 10, 3), (1000, 30, 5), (1000, 100, 5):
            rounds = [
                [_in_checkout(package, *size).seconds for package in (ROOT, folder)]
                for _ in range(3)
            ]
            ours, unchecked = np.min(rounds, axis=0)
            times = {"our_s": ours, "unchecked_s": unchecked, "ratio": ours / unchecked}
            yield {"n": size[0], "d": size[1], **times}


def mixed() -> Iterator[Row]:
    """5000 rows and 30 columns, of which 8 are yes/no and one a category; medians of five"""
    fit, n = _ours(2), 5000
    for noise in "laplace", "uniform":
        times = []
        for seed in range(6):  # the first only warms up
            draw = partial(make_lingam, n, noise=noise, standardize=True, random_state=seed)
            tables = draw(29, n_binary=8, n_groups=3, group_label=True)[0], draw(30)[0]
            times.append([measure(fit, X).seconds for X in tables])
        ours, plain = np.median(times[1:], axis=0)
        yield {"noise": noise, "mixed_s": ours, "continuous_s": plain, "ratio": ours / plain}
