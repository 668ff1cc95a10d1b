"""Time and peak memory of `read_table` against the number of rows: python -m benchmarks.reading"""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from otlib.io import read_table

ROWS = (100_000, 1_000_000)
N_COLUMNS = 10
WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "CSV": lambda table, path: table.to_csv(path, index=False),
    "CSV, decimal commas": lambda table, path: table.to_csv(
        path, sep=";", decimal=",", index=False
    ),
    "CSV, gzip": lambda table, path: table.to_csv(path, index=False, compression="gzip"),
    "JSON lines": lambda table, path: table.to_json(path, orient="records", lines=True),
    "Parquet": lambda table, path: table.to_parquet(path),
    "Stata": lambda table, path: table.to_stata(path, write_index=False),
}


def write(path: Path, style: str, n_rows: int) -> None:
    values = np.random.default_rng(0).laplace(size=(n_rows, N_COLUMNS)).round(5)
    WRITERS[style](pd.DataFrame(values).add_prefix("v"), path)


def measure(path: Path) -> tuple[float, float]:
    """Seconds, and the megabytes that reading adds to this process's peak."""
    unit = 1 if sys.platform == "darwin" else 1024
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    read_table(path)
    seconds = time.perf_counter() - start
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * unit / 1e6


def main() -> None:
    print("| Format | Rows | File, MB | Seconds | Memory, MB | µs a row | Bytes a row |")
    print("|---|---|---|---|---|---|---|")
    # A peak only ever rises, so every step gets a new process.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        for style in WRITERS:
            for n_rows in ROWS:
                pool.submit(write, path, style, n_rows).result()
                seconds, memory = pool.submit(measure, path).result()
                size, millions = path.stat().st_size / 1e6, n_rows / 1e6
                print(
                    f"| {style} | {n_rows:,} | {size:.0f} | {seconds:.2f} | {memory:.0f} "
                    f"| {seconds / millions:.1f} | {memory / millions:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
