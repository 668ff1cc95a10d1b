"""The targets for the speed of a whole answer, each beside what its section measures."""

from collections.abc import Iterator

import pandas as pd

from benchmarks.graphs import flop, widest
from benchmarks.harness import Row, table_of
from benchmarks.peers import exact
from benchmarks.public_tables import heaviest, sample_ratios
from benchmarks.trust import assess
from benchmarks.whole import commands, dense, queries


def _target(work: str, measured: float | pd.Series, most: bool, bound: float) -> Row:
    """Of several cases, the worst counts. Real data that are not at hand leave none."""
    cases = pd.Series(measured, dtype=float)
    met = cases <= bound if most else cases >= bound
    worst, best = (cases.max(), cases.min()) if most else (cases.min(), cases.max())
    target = f"{'≤' if most else '≥'} {bound:g}"
    return {
        "work": work,
        "target": target,
        "worst": worst,
        "best": best,
        "met": f"{met.sum()} of {len(met)}",
    }


def _at_most(bound: float, work: str, measured: float | pd.Series) -> Row:
    return _target(work, measured, True, bound)


def _at_least(bound: float, work: str, measured: float | pd.Series) -> Row:
    return _target(work, measured, False, bound)


def targets() -> Iterator[Row]:
    """ratios are to version 0.2.0 in the same run, unless a peer is named"""
    graded = table_of(assess).query("d in (10, 30)")
    yield _at_most(10, "assess, in fits", graded["fits"])
    yield _at_least(1.6, "A second thread in assess", graded["second_thread"])

    yes_no, tiny, long = (row for _, row in table_of(commands).iterrows())
    yield _at_most(4, "discover, 200,000 × 10, in fits", long["release_fits"])
    yield _at_most(0.6, "A tiny discover, warm", tiny["later"])
    yield _at_most(0.5, "A first run, with yes/no columns", yes_no["first"])
    yield _at_most(0, "Kernels that explain and whatif compile", table_of(queries)["compiled"])

    totals = table_of(sample_ratios).set_index("run")["ratio"]
    yield _at_most(0.5, "150 public tables", totals["no flag"])
    yield _at_most(1.5, "150 public tables, with --auto", totals["--auto"])
    yield _at_most(60, "The heaviest public tables, in seconds", table_of(heaviest)["seconds"])

    real = table_of(dense).reindex(columns=["peer", "ratio"])
    for peer, work in ("flop", "Dense tables over FLOP"), ("var_lingam", "Series over VARLiNGAM"):
        yield _at_most(1.5, work, real.loc[real["peer"] == peer, "ratio"])
    graphs = table_of(flop).set_index("d")
    yield _at_most(1, "d = 100 and 300, over FLOP", graphs.loc[[100, 300], "ratio"])
    speed_ups = graphs["one_thread_s"] / graphs["our_s"]
    yield _at_least(1.6, "A second thread at d = 300", speed_ups[300])
    yield _at_least(18, "The exact search's speed-up over otlingam", table_of(exact)["speed_up"])
    yield _at_least(0.98, "d = 5000: F1", table_of(widest)["f1"])
    yield _at_most(6000, "d = 5000: MB", table_of(widest)["MB"])
