"""How otlib's time and memory grow, and how it starts and stops."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.harness import Row, least_seconds, measure
from otlib import OTICA, ExhaustiveOTLiNGAM, GreedyOTLiNGAM, OTLiNGAM
from otlib.causal.screening import NETWORK_ROWS
from otlib.kernels.network import Network, new_buffer, plan_network, sort_lanes
from otlib.kernels.simd import LANES
from otlib.metrics import amari_index, disorder
from otlib.simulate import make_ica, make_lingam


def _allocated_megabytes(estimator: Any, X: np.ndarray) -> float:
    """Peak array memory. Resident memory would hide small fits behind reused pages."""
    tracemalloc.start()
    estimator.fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def rows() -> Iterator[Row]:
    """growth for ten times the rows, on one core; n·log n allows 13.3, 12.5 and 12"""
    for estimator, d in (ExhaustiveOTLiNGAM(), 10), (GreedyOTLiNGAM(), 20), (OTICA(), 16):
        simulate: Any = make_ica if isinstance(estimator, OTICA) else make_lingam
        sets = [simulate(10**power, d, random_state=0)[0] for power in (3, 4, 5, 6)]
        seconds = least_seconds([partial(estimator.fit, X) for X in sets], rounds=5)
        megabytes = [_allocated_megabytes(estimator, X) for X in sets]
        for k in 1, 2, 3:
            yield {
                "estimator": type(estimator).__name__,
                "d": d,
                "n": len(sets[k]),
                "seconds": seconds[k],
                "MB": megabytes[k],
                "time_ratio": seconds[k] / seconds[k - 1],
                "memory_ratio": megabytes[k] / megabytes[k - 1],
            }


@numba.njit
def _sort_200_times(keys: np.ndarray, network: Network) -> None:
    for _ in range(200):
        sort_lanes(keys, network)


def scores() -> Iterator[Row]:
    """microseconds per score of the exact search on one core, beside those of a bare sort"""
    d, sizes = 14, (250, 1000, NETWORK_ROWS, NETWORK_ROWS + 1, 4000, 10_000)
    calls: list[Callable[[], Any]] = []
    for n in sizes:
        X, network = make_lingam(n, d, random_state=0)[0], plan_network(n)
        columns = np.random.default_rng(0).normal(size=(200, n)).astype(np.float32)
        calls.append(partial(ExhaustiveOTLiNGAM().fit, X))
        calls.append(partial(_sort_200_times, new_buffer(network), network))
        calls.append(partial(np.sort, columns))
    seconds = np.reshape(least_seconds(calls, rounds=10), (-1, 3))
    for n, times in zip(sizes, 1e6 * seconds / [d << d - 1, 200 * LANES, 200], strict=True):
        costs = dict(zip(("score", "network_sort", "numpy_sort"), times, strict=True))
        yield {"n": n, "method": "network" if n <= NETWORK_ROWS else "buckets", **costs}


def threads() -> Iterator[Row]:
    """the exact search on one thread and on two, n = 1000, d = 18"""
    X = make_lingam(1000, 18, random_state=0)[0]
    runs = [
        [measure(ExhaustiveOTLiNGAM(n_jobs=j).fit, X).seconds for j in (1, 2)] for _ in range(5)
    ]
    one, two = np.median(runs, axis=0)
    yield {"one_thread_s": one, "two_threads_s": two, "speed_up": one / two}


def largest() -> Iterator[Row]:
    """the largest stated fits, on all cores; `error` is the Amari index or the disorder"""
    X, mixing = make_ica(10**6, 64, random_state=0)
    for data in X, X.astype(np.float32):
        run = measure(OTICA(n_jobs=-1).fit, data)
        yield {
            "work": f"OT-ICA, 64 × 1,000,000, {data.dtype}",
            "seconds": run.seconds,
            "input_MB": data.nbytes / 2**20,
            "extra_MB": run.megabytes,
            "error": amari_index(mixing, run.result.components_),
        }
    X, B = make_lingam(1000, 25, random_state=0)
    run = measure(ExhaustiveOTLiNGAM(n_jobs=-1).fit, X)
    error = disorder(B, run.result.causal_order_)
    work = "Exact search, n = 1000, d = 25"
    yield {"work": work, "seconds": run.seconds, "extra_MB": run.megabytes, "error": error}


def _python(code: str, cache: str) -> subprocess.Popen[bytes]:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", code]
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )


def _seconds_to_run(code: str, cache: str) -> float:
    start = time.perf_counter()
    process = _python(code, cache)
    errors = process.communicate()[1]
    if process.returncode:
        raise RuntimeError(errors.decode())
    return time.perf_counter() - start


def _seconds_to_stop(estimator: str, shape: tuple[int, int], cache: str) -> float:
    process = _python(
        "import signal, numpy, otlib; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"X = numpy.random.default_rng(0).normal(size={shape}); model = otlib.{estimator}\n"
        "model.fit(X[:500, :6]); print(flush=True)\n"
        "try: model.fit(X)\n"
        "except KeyboardInterrupt: print('stopped', flush=True)",
        cache,
    )
    assert process.stdout
    process.stdout.readline()
    time.sleep(8)
    process.send_signal(signal.SIGINT)
    stop = measure(process.stdout.readline)
    process.communicate()
    if b"stopped" not in stop.result:
        raise RuntimeError(f"{estimator} ended before it was interrupted.")
    return stop.seconds


def responsiveness() -> Iterator[Row]:
    """seconds to import, to compile, to stop and to bootstrap, from the start of a process"""
    fit = "import numpy, otlib; otlib.{}.fit(numpy.random.default_rng(0).laplace(size=(500, 6)))"
    long_fits = {
        "OTICA(n_jobs=-1)": (10**6, 64),
        "ExhaustiveOTLiNGAM(n_jobs=-1)": (1000, 24),
        "OTLiNGAM(search='local', n_jobs=-1)": (10_000, 2000),
        "OTLiNGAM(search='exact', n_jobs=-1)": (10_000, 19),
    }
    yield {"step": "import otlib", "seconds": _seconds_to_run("import otlib", "")}
    for estimator, shape in long_fits.items():
        with tempfile.TemporaryDirectory() as cache:
            for step in "first fit", "next process":
                seconds = _seconds_to_run(fit.format(estimator), cache)
                yield {"step": step, "estimator": estimator, "seconds": seconds}
            seconds = _seconds_to_stop(estimator, shape, cache)
            yield {"step": "Ctrl-C", "estimator": estimator, "seconds": seconds}
    X = make_lingam(1000, 10, random_state=0)[0]
    seconds = measure(OTLiNGAM().fit(X).bootstrap, X).seconds
    yield {"step": "200 resamples, n = 1000, d = 10", "estimator": "OTLiNGAM()", "seconds": seconds}
