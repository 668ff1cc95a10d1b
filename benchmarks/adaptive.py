"""OTICA's refinement against Infomax and AMICA on real EEG, and its memory on a long recording."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module

import numpy as np
from scipy.signal import lfilter

from benchmarks.harness import REAL_DATA, Row, measure
from otlib import OTICA
from otlib.simulate import make_ica
from workflow.tasks.eeg import load


def eeg() -> Iterator[Row]:
    """seconds on two threads, for the samples that the pipeline fits"""
    for file in "eeg/eeglab_data.fdt", "eeg64/S001R03.edf":
        if not (REAL_DATA / file).is_file():
            print(f"{file} is left out: set OTLIB_DATA (now {REAL_DATA}).")
            continue
        X, seconds = load(REAL_DATA / file)[0].to_numpy(), {}
        for method in "ot_ica_adaptive", "ot_ica_screened", "infomax", "amica":
            fit = partial(import_module(f"workflow.methods.{method}").fit, seed=0, threads=2)
            fit(X[:2000, :4])
            seconds[method] = measure(fit, X).seconds
        ratios = {
            f"over_{p}": seconds[p] / seconds["ot_ica_adaptive"] for p in ("infomax", "amica")
        }
        yield {
            "data": file,
            **{f"{name}_s": duration for name, duration in seconds.items()},
            **ratios,
        }


def long_recording() -> Iterator[Row]:
    """64 channels of 1,000,000 samples, with a glitch and an echo, so that every option acts"""
    model = OTICA(algorithm="adaptive", outliers="auto", prefilter="auto", n_jobs=2)
    X = lfilter([1], [1, -0.7], make_ica(1_000_000, 64, random_state=0)[0], axis=0)
    X[500_000, 0] += 100 * X[:, 0].std()
    model.fit(X[:5000, :4])
    for dtype in np.float64, np.float32:
        run = measure(model.fit, X := X.astype(dtype, copy=False))
        done = {"glitches": len(model.outliers_), "prefilter": model.prefilter_}
        memory = {"MB": run.megabytes, "over_input": run.megabytes * 2**20 / X.nbytes}
        yield {"dtype": X.dtype.name, "s": run.seconds, **memory, **done, "refined": model.refined_}
