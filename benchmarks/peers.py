"""Whole fits by otlib and by its peers, on the same data and cores."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import soundfile
from matplotlib.figure import Figure
from sklearn.decomposition import FastICA

import otlib
from benchmarks.harness import REAL_DATA, RESULTS, Row, measure
from otlib.metrics import amari_index, shd
from otlib.simulate import make_ica, make_lingam

try:
    import lingam as lingam
    import otica as otica
    import otlingam as otlingam
    import picard
except ModuleNotFoundError as error:
    raise SystemExit(f"{error}. `make bench` installs the peers.") from None

LAWS = ("laplace", "uniform", "exponential", "mixture")

DataSet = tuple[np.ndarray, Any]  # X, and the truth where it is known
Fit = Callable[[np.ndarray], Any]


def order_objective(X: np.ndarray, order: list[int]) -> float:
    """The paper's objective for an order, whoever found it."""
    residuals = np.linalg.qr((X - X.mean(axis=0))[:, order]).Q
    return float(np.sum(otlib.w2_squared(residuals * np.sqrt(len(X)))))


def _judge_graph(model: Any, X: np.ndarray, B: np.ndarray) -> tuple[float, float]:
    return order_objective(X, list(model.causal_order_)), shd(B, model.adjacency_matrix_)


def judge_unmixing(unmixing: np.ndarray, X: np.ndarray, mixing: Any) -> tuple[float, float]:
    """The ICA objective and the Amari index, for sources of unit variance."""
    sources = (X - X.mean(axis=0)) @ unmixing.T
    spread = sources.std(axis=0)
    amari = np.nan if mixing is None else amari_index(mixing, unmixing / spread[:, None])
    return float(np.sum(otlib.w2_squared(sources / spread))), amari


def _race(work: str, sets: list[DataSet], judge: Any, ours: Fit, **peers: Fit) -> Iterator[Row]:
    """Median seconds, peak memory and mean quality. `error` is the SHD or the Amari index."""

    def summarise(fit: Fit, who: str) -> Row:
        time.sleep(0.5)  # the last contender's BLAS threads spin for a while
        fit(sets[0][0][:2000, :6])
        runs = [measure(fit, X) for X, _ in sets]
        quality = [judge(run.result, *data) for run, data in zip(runs, sets, strict=True)]
        objective, error = np.mean(quality, axis=0)
        seconds, megabytes = np.median([r.seconds for r in runs]), max(r.megabytes for r in runs)
        values = {"s": seconds, "MB": megabytes, "objective": objective, "error": error}
        return {f"{who}_{name}": value for name, value in values.items()}

    mine = summarise(ours, "our")
    for name, fit in peers.items():
        theirs = summarise(fit, "peer")
        pairs = {k: v for pair in zip(mine.items(), theirs.items(), strict=True) for k, v in pair}
        yield {"work": work, "peer": name, "speed_up": theirs["peer_s"] / mine["our_s"], **pairs}


def _search_race(name: str, n: int, d: int, runs: int) -> Iterator[Row]:
    ours, theirs = (getattr(package, f"{name}OTLiNGAM") for package in (otlib, otlingam))
    return _race(
        f"{name}, n = {n}, d = {d}",
        [make_lingam(n, d, random_state=seed) for seed in range(runs)],
        _judge_graph,
        lambda X: ours(n_jobs=-1).fit(X),
        otlingam=lambda X: theirs().fit(X),
    )


def exact() -> Iterator[Row]:
    """the paper's exact search against the authors' package, on ER2 graphs with Laplace noise"""
    return _search_race("Exhaustive", 1000, 16, 3)


def causal() -> Iterator[Row]:
    """the paper's searches at other sizes"""
    yield from _search_race("Exhaustive", 1000, 20, 1)
    yield from _search_race("Exhaustive", 10_000, 12, 3)
    yield from _search_race("Greedy", 1000, 100, 5)


def _picard(X: np.ndarray) -> np.ndarray:
    whitening, rotation, _ = picard.picard(X.T, ortho=True, extended=True, random_state=0)
    return rotation @ whitening


def _ica_cases() -> Iterator[tuple[str, list[DataSet]]]:
    for law in LAWS:
        yield f"OT-ICA, {law}", [make_ica(1000, 20, source=law, random_state=s) for s in range(20)]
    if not REAL_DATA.is_dir():
        print(f"The sounds and the EEG are left out: set OTLIB_DATA (now {REAL_DATA}).")
        return
    clips = np.array([soundfile.read(path)[0] for path in sorted(REAL_DATA.glob("sounds/*.wav"))])
    mixing = np.random.default_rng(0).normal(size=(8, 8))
    yield "OT-ICA, sounds", [((mixing @ (clips / clips.std(axis=1)[:, None])).T.copy(), mixing)] * 3
    eeg = np.fromfile(REAL_DATA / "eeg/eeglab_data.fdt", "<f4").reshape(-1, 32)
    yield "OT-ICA, EEG", [(eeg.astype(float), None)]


def ica() -> Iterator[Row]:
    """OT-ICA against three peers; simulated data have n = 1000 and d = 20"""
    for work, sets in _ica_cases():
        yield from _race(
            work,
            sets,
            judge_unmixing,
            lambda X: otlib.OTICA(n_jobs=-1).fit(X).components_,
            otica=lambda X: otica.OTICA(random_state=0).fit(X).components_,
            picard=_picard,
            fastica=lambda X: FastICA(random_state=0).fit(X).components_,
        )


def plot_speed_ups(table: pd.DataFrame) -> Path:
    """One bar for each work and peer."""
    figure = Figure(figsize=(7, 1 + 0.28 * len(table)), layout="constrained")
    axes = figure.subplots()
    colours = [f"C{code}" for code in pd.factorize(table.peer)[0]]
    bars = axes.barh(table.work + " · " + table.peer, table.speed_up, color=colours, log=True)
    axes.bar_label(bars, fmt="%.3g×", padding=2)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xlabel="The peer's time over otlib's", xlim=(0.5, 2 * table.speed_up.max()))
    axes.margins(y=0.01)
    axes.invert_yaxis()
    figure.savefig(path := RESULTS / "speed.png", dpi=130)
    return path
