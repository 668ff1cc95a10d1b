"""Timing, peak memory, and the command line that the benchmarks share."""

import argparse
import gc
import os
import pickle
import re
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

ROOT, VERSION_0_2 = Path(__file__).parents[1], "170e167"
RESULTS = Path("results-bench")
REAL_DATA = Path(os.environ.get("OTLIB_DATA", "../shared/data"))
Row = dict[str, Any]
Section = Callable[[], Iterator[Row]]
_TIME_FITS = """
import pathlib, pickle, re, statistics, sys, timeit, warnings, otlib
warnings.simplefilter("ignore")
fit, tables = getattr(otlib, sys.argv[1])(n_jobs=2).fit, pickle.load(sys.stdin.buffer)
fit(tables[0][:5000, :35])
seconds = statistics.median(timeit.timeit(lambda: fit(X), number=1) for X in tables)
status = pathlib.Path("/proc/self/status")
peak = re.search("VmHWM:(.*)kB", status.read_text())[1] if status.exists() else "nan"
print(seconds, float(peak) / 1024)
"""


class Measurement(NamedTuple):
    result: Any
    seconds: float
    megabytes: float  # the rise in peak resident memory; NaN outside Linux


def _megabytes(field: str) -> float:
    match = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(match[1]) / 1024 if match else float("nan")


def measure(function: Callable[..., Any], *args: Any) -> Measurement:
    """Call a function once."""
    peak_reset = Path("/proc/self/clear_refs")
    tracked = os.access(peak_reset, os.W_OK)
    if tracked:
        peak_reset.write_text("5")
    before = _megabytes("VmRSS") if tracked else 0
    start = time.perf_counter()
    result = function(*args)
    seconds = time.perf_counter() - start
    return Measurement(result, seconds, _megabytes("VmHWM") - before if tracked else float("nan"))


def least_seconds(calls: Sequence[Callable[[], Any]], rounds: int) -> list[float]:
    """Each call's quickest time. They take turns, so that a slow spell hits them all alike."""
    times = [[measure(call).seconds for call in calls] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


@contextmanager
def checkout(commit: str) -> Iterator[Path]:
    """Yield a folder that holds the package as it was at a commit."""
    archive = subprocess.check_output(["git", "archive", commit, "otlib"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def measure_fits(package: Path, estimator: str, tables: Sequence[Any]) -> Measurement:
    """A checkout's median time on two threads, after a warm-up, and its whole process's peak."""
    environment = os.environ | {"PYTHONPATH": str(package)}
    command, given = [sys.executable, "-c", _TIME_FITS, estimator], pickle.dumps(tables)
    printed = subprocess.check_output(command, input=given, cwd=package, env=environment)
    return Measurement(None, *map(float, printed.split()))


@cache
def table_of(section: Section) -> pd.DataFrame:
    """Run a section once. Print its table, and save it as CSV."""
    print(f"\nRunning {(name := section.__name__)}…", flush=True)
    gc.collect()
    table = pd.DataFrame(section())
    print(f"\n## {name}: {section.__doc__}")
    print(table.to_string(index=False, float_format="{:.4g}".format, na_rep=""), flush=True)
    draft = RESULTS / f"{name}.csv.tmp"
    table.to_csv(draft, index=False)
    draft.replace(RESULTS / f"{name}.csv")
    return table


def run_sections(description: str | None, *sections: Section) -> dict[str, pd.DataFrame]:
    """Run the sections named on the command line, or all."""
    known = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(known)}; by default all")
    names = parser.parse_args().sections or list(known)
    if unknown := set(names) - set(known):
        parser.error(f"no section is named {unknown.pop()!r}")
    warnings.simplefilter("ignore")  # the peers warn of slow convergence on every hard case
    RESULTS.mkdir(exist_ok=True)
    return {name: table_of(known[name]) for name in names}
