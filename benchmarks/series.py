"""VAROTLiNGAM against lingam's VARLiNGAM, on simulated structural autoregressions."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Row, measure
from otlib.simulate import make_var
from workflow.methods import var_ot_lingam
from workflow.tasks import Fit
from workflow.tasks.series import METRICS


def series() -> Iterator[Row]:
    """median seconds and mean F1; `auto` chooses the order, and the others are told it"""
    from workflow.methods import var_lingam

    ours = partial(var_ot_lingam.fit, seed=0, threads=2)
    for d in 5, 35:
        ours(make_var(1000, d, random_state=0)[0], lags="auto")
    for n, d, lags, runs in (1000, 20, 2, 5), (10_000, 30, 3, 1), (10_000, 100, 3, 1):
        contenders = {"our": partial(ours, lags=lags), "auto": partial(ours, lags="auto")}
        if d < 100:
            contenders["var_lingam"] = partial(var_lingam.fit, seed=0, threads=2, lags=lags)
        systems = [
            make_var(n, d, lags=lags, standardize=True, random_state=seed) for seed in range(runs)
        ]
        row: Row = {"n": n, "d": d, "order": lags}
        for name, fit in contenders.items():
            seconds, f1 = [], []
            for X, B in systems:
                run = measure(fit, X)
                estimate = Fit(run.result.matrix, run.result.order, 0)
                seconds.append(run.seconds)
                f1.append(METRICS["f1"].measure(B.reshape(-1, d), estimate))
            row |= {f"{name}_s": np.median(seconds), f"{name}_f1": np.array(f1, float).mean()}
        yield row | {"speed_up": row.get("var_lingam_s", np.nan) / row["our_s"]}
