"""Time and peak memory of `read_table` against the number of rows: python -m benchmarks.reading

With --long it reads logs with a row for each reading, of up to 10,000,000 rows.
"""

import argparse
import json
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


def as_log(table: pd.DataFrame, jitter: float = 0) -> pd.DataFrame:
    """Give each cell a row, with a stamp that is up to `jitter` seconds late."""
    log = table.melt(var_name="tag", ignore_index=False)
    late = np.random.default_rng(1).uniform(0, jitter, len(log))
    milliseconds = (1000 * (1.7e9 + 10 * log.index.to_numpy() + late)).astype("M8[ms]")
    return log.assign(time=np.datetime_as_string(milliseconds, timezone="UTC"))


def write_influx(table: pd.DataFrame, path: Path) -> None:
    with path.open("w") as file:
        for k, (_, log) in enumerate(as_log(table).groupby("tag")):
            file.write("#datatype,string,long,dateTime:RFC3339,double,string\n")
            columns = {"": "", "result": "_result", "table": k, "_time": log["time"]}
            columns |= {"_value": log["value"], "_field": log["tag"]}
            pd.DataFrame(columns).to_csv(file, index=False)


def write_prometheus(table: pd.DataFrame, path: Path) -> None:
    times = (1_700_000_000 + 10 * table.index).tolist()
    result = [
        {"metric": {"__name__": name}, "values": list(zip(times, map(str, column), strict=True))}
        for name, column in table.items()
    ]
    path.write_text(json.dumps({"data": {"resultType": "matrix", "result": result}}))


LOG_ROWS = (100_000, 1_000_000, 10_000_000)
LOG_WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "Long CSV": lambda table, path: as_log(table).to_csv(path, index=False),
    "Long CSV, own stamps": lambda table, path: as_log(table, 2).to_csv(path, index=False),
    "InfluxDB CSV": write_influx,
    "Prometheus JSON": write_prometheus,
}


def write(path: Path, style: str, n_rows: int) -> None:
    n_steps = n_rows // N_COLUMNS if style in LOG_WRITERS else n_rows
    values = np.random.default_rng(0).laplace(size=(n_steps, N_COLUMNS)).round(5)
    (WRITERS | LOG_WRITERS)[style](pd.DataFrame(values).add_prefix("v"), path)


def measure(path: Path, timed: bool) -> tuple[float, float, float]:
    """Give the seconds, the CPU seconds, and the megabytes that reading adds to the peak."""
    unit = 1 if sys.platform == "darwin" else 1024
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    cpu_start = time.process_time()
    table = read_table(path, time=timed)
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu_start
    assert table.data.shape[1] == N_COLUMNS
    assert not table.missing
    return seconds, cpu, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * unit / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", action="store_true")
    parser.add_argument("--rows", type=int, nargs="+")
    options = parser.parse_args()
    styles, sizes = (LOG_WRITERS, LOG_ROWS) if options.long else (WRITERS, ROWS)
    print("| Format | Rows | File, MB | Seconds | CPU | Memory, MB | µs a row | Bytes a row |")
    print("|---|---|---|---|---|---|---|---|")
    # A peak only ever rises, so every step gets a new process.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with pool, tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        for style in styles:
            for n_rows in options.rows or sizes:
                pool.submit(write, path, style, n_rows).result()
                seconds, cpu, memory = pool.submit(measure, path, options.long).result()
                size, millions = path.stat().st_size / 1e6, n_rows / 1e6
                print(
                    f"| {style} | {n_rows:,} | {size:.0f} | {seconds:.2f} | {cpu:.2f} "
                    f"| {memory:.0f} | {seconds / millions:.1f} | {memory / millions:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
