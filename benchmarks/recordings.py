"""`otlib separate` and `otlib clean` as people run them: on long files, and with reliability."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import soundfile
from scipy.signal import lfilter

from benchmarks.harness import REAL_DATA, VERSION_0_2, Row, checkout, run_sections
from otlib.io.recordings.fif import write_raw
from otlib.io.recordings.stream import Stream
from otlib.io.rewriting.edf import write_edf
from otlib.metrics import amari_index

_CASES = [("x_raw.fif", 60), ("x.wav", 60), ("x.wav", 15), ("x_raw.fif", 15), ("x.edf", 60)]


def _run(folder: Path, *arguments: object, source: Path | None = None) -> Row:
    """Run a command in a process of its own, with the package in `source` if that is given."""
    command = [sys.executable, "-m", "otlib", *map(str, arguments)]
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed.")
    seconds = {"s": time.perf_counter() - start, "cpu_s": usage.ru_utime + usage.ru_stime}
    return seconds | {"MB": usage.ru_maxrss / 1024}


def _write_mixture(path: Path, minutes: int) -> np.ndarray:
    """Mix sources that echo, a second at a time, and give the mixing matrix."""
    d, rate, size = (4, 44_100, 0.004) if path.suffix == ".wav" else (64, 1000, 1e-6)
    mixing = size * np.random.default_rng(0).normal(size=(d, d))

    def blocks() -> Iterator[np.ndarray]:
        rng, state = np.random.default_rng(1), np.zeros((1, d))
        for _ in range(60 * minutes):
            sources, state = lfilter([1], [1, -0.3], rng.laplace(size=(rate, d)), 0, state)
            yield sources @ mixing.T

    names = mne.channels.make_standard_montage("biosemi64").ch_names[:d]
    stream = Stream(names, 60 * minutes * rate, blocks)
    blank = mne.io.RawArray(np.zeros((d, 1)), mne.create_info(names, rate, "eeg"), verbose=False)
    if path.suffix == ".wav":
        with soundfile.SoundFile(path, "w", rate, d) as file:
            for block in blocks():
                file.write(block)
    elif path.suffix == ".edf":
        write_edf(path, blank, stream, np.zeros(d, bool))
    else:
        with mne.use_log_level("warning"):
            write_raw(path, stream, blank.info, blank)
    return mixing


def long_files() -> Iterator[Row]:
    """64 channels at 1000 Hz, and 4 at 44,100 Hz; MB is the whole process at its peak"""
    for name, minutes in _CASES:
        with tempfile.TemporaryDirectory() as temporary:
            mixing = _write_mixture((folder := Path(temporary)) / name, minutes)
            highpass = [] if name == "x.wav" else ["--highpass", 1]
            removal = "--result", "out", "--remove", 1, "--out", f"clean_{name}"
            runs = {
                "separate": _run(folder, "separate", name, "--out", "out", *highpass),
                "clean": _run(folder, "clean", name, *removal),
            }
            unmixing = pd.read_csv(folder / "out/unmixing.csv", index_col=0).to_numpy()
            row = {f"{command}_{key}": x for command, run in runs.items() for key, x in run.items()}
            yield {"file": name, "minutes": minutes, **row, "amari": amari_index(mixing, unmixing)}


def reliability() -> Iterator[Row]:
    """seconds of `separate` against version 0.2.0, which measures none"""
    inputs = [REAL_DATA / "eeg/eeglab_data.set", REAL_DATA / "eeg64/S001R03.edf"]
    inputs += [REAL_DATA / "foetal_ecg/data.csv", Path("examples/mix.wav")]
    with checkout(VERSION_0_2) as release, tempfile.TemporaryDirectory() as folder:
        for source in release, None:  # the kernels compile once
            _run(Path(folder), "separate", inputs[-1].resolve(), "--out", "out", source=source)
        for path in filter(Path.is_file, inputs):
            highpass = ["--highpass", 1] if "eeg" in path.parent.name else []
            run = partial(_run, Path(folder), "separate", path.resolve(), "--out", "out", *highpass)
            before = run(source=release)["s"]
            now, seeded = (run("--seed", seed)["s"] for seed in (0, 1))
            ratios = {"ratio": now / before, "ratio_with_another_seed": seeded / before}
            yield {"data": path.name, "release_s": before, "our_s": now, **ratios}


if __name__ == "__main__":
    run_sections(__doc__, long_files, reliability)
