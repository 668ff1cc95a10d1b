"""What `assess` costs beside the fit that it judges."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import VERSION_0_2, Row, checkout, measure, measure_fits
from otlib import OTLiNGAM, VAROTLiNGAM
from otlib.simulate import corrupt, make_lingam, make_var


def assess() -> Iterator[Row]:
    """median seconds over three tables, on two threads; `fits` are those of version 0.2.0"""
    tables = {
        "clean": lambda **size: make_lingam(**size)[0],
        "hidden causes": lambda **size: make_lingam(**size, n_hidden=3)[0],
        "curves": lambda **size: make_lingam(**size, nonlinearity=0.5)[0],
        "groups": lambda **size: make_lingam(**size, n_groups=3)[0],
        "yes/no": lambda **size: make_lingam(**size, n_binary=3)[0],
        "skew": lambda **size: corrupt(make_lingam(**size)[0], exponentiate=0.5, random_state=0),
        "series": lambda **size: make_var(**size)[0],
    }
    cases = [(kind, 1000, d) for kind in tables for d in (10, 30)]
    warnings.simplefilter("ignore")
    with checkout(VERSION_0_2) as release:
        for kind, n, d in [*cases, ("clean", 1000, 100), ("clean", 10_000, 20)]:
            estimator, seconds = VAROTLiNGAM if kind == "series" else OTLiNGAM, []
            make = partial(tables[kind], n_samples=n, n_features=d)
            model, drawn = estimator(n_jobs=2), [make(random_state=seed) for seed in range(3)]
            model.fit(warm_up := make(random_state=3, n_samples=300)).diagnose(warm_up)
            for X in drawn:
                steps = model.fit, model.assess, estimator(n_jobs=1).fit(X).assess
                seconds.append([measure(step, X).seconds for step in steps])
            fit, judged, alone = np.median(seconds, axis=0)
            before = measure_fits(release, estimator.__name__, drawn).seconds
            times = {"fit_s": fit, "release_fit_s": before, "assess_s": judged}
            ratios = {"fits": judged / before, "second_thread": alone / judged}
            yield {"table": kind, "n": n, "d": d, **times, **ratios}
