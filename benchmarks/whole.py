"""What people wait for: whole commands against version 0.2.0, and fits of dense real tables."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.harness import (
    REAL_DATA,
    ROOT,
    VERSION_0_2,
    Row,
    checkout,
    least_seconds,
    measure,
    measure_fits,
)
from otlib import OTLiNGAM, VAROTLiNGAM, discover
from otlib.simulate import make_lingam

_SERIES = "antivirus", "broker_1", "broker_2", "finance", "lathe", "tennessee"


def _seconds(package: Path, folder: Path, *arguments: str | Path) -> float:
    """Run a command, with a cache of kernels in the folder, and with Python's bytecode stored."""
    places = {"PYTHONPATH": package, "NUMBA_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}
    environment = os.environ | {name: str(place) for name, place in places.items()}
    command = [sys.executable, "-m", "otlib", *arguments, "--out", tempfile.mkdtemp(dir=folder)]
    run = partial(subprocess.run, cwd=folder, env=environment, check=True, capture_output=True)
    return measure(run, command).seconds


def commands() -> Iterator[Row]:
    """seconds of `otlib discover` with no flag; `first` compiles, and `later` does not"""
    tables = {
        "yes/no, 500 × 6": make_lingam(500, 6, n_binary=2, random_state=0)[0],
        "tiny, 200 × 4": make_lingam(200, 4, random_state=0)[0],
        "200,000 × 10": make_lingam(200_000, 10, random_state=0)[0],
    }
    with checkout(VERSION_0_2) as release:
        for name, X in tables.items():
            row: Row = {"table": name}
            for version, package in ("our", ROOT), ("release", release):
                with tempfile.TemporaryDirectory() as folder:
                    pd.DataFrame(X).add_prefix("x").to_csv(f"{folder}/table.csv", index=False)
                    for run in "first", "later":
                        seconds = _seconds(package, Path(folder), "discover", "table.csv")
                        row[f"{version}_{run}_s"] = seconds
            fit = measure_fits(release, "OTLiNGAM", [X, X, X])
            row["release_fits"] = row["our_later_s"] / fit.seconds
            yield row | {x: row[f"our_{x}_s"] / row[f"release_{x}_s"] for x in ("first", "later")}


def queries() -> Iterator[Row]:
    """seconds of a command on a saved model, and the files that it adds to an empty kernel cache"""
    monday, tuesday = (ROOT / f"examples/{day}.csv" for day in ("monday", "tuesday"))
    with tempfile.TemporaryDirectory() as model:
        discover(monday, lags=1).write(model)
        for command in ("explain", tuesday), ("whatif", "--set", "database ms=40"):
            with tempfile.TemporaryDirectory() as folder:
                seconds = _seconds(ROOT, Path(folder), *command, "--model", model)
                compiled = len(list(Path(folder).rglob("*.nbc")))
            yield {"command": command[0], "seconds": seconds, "compiled": compiled}


def dense() -> Iterator[Row]:
    """the least of two times, on two threads; FLOP has 20 restarts, and the series one lag"""
    import flopsearch
    import lingam

    def flop(X: pd.DataFrame) -> None:
        flopsearch.flop(((X - X.mean()) / X.std()).to_numpy(), 2.0, restarts=20)

    def var_lingam(X: pd.DataFrame) -> None:
        lingam.VARLiNGAM(lags=1, criterion=None).fit(X)

    races: list[tuple[str, Any, Any]] = []
    races += [(name, OTLiNGAM(n_jobs=2).fit, flop) for name in ("dream3", "tennessee")]
    races += [(name, VAROTLiNGAM(1, n_jobs=2).fit, var_lingam) for name in _SERIES]
    for name, ours, peer in races:
        if (path := REAL_DATA / "systems" / name / "data.csv").exists():
            X = pd.read_csv(path).select_dtypes("number")
            our_seconds, theirs = least_seconds([partial(ours, X), partial(peer, X.dropna())], 2)
            times = {"our_s": our_seconds, "peer_s": theirs, "ratio": our_seconds / theirs}
            yield {"table": name, "peer": peer.__name__, **times}
