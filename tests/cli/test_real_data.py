"""Real files, as they were found."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import soundfile
from scipy.signal import find_peaks

from otlib.io import read_table
from otlib.metrics import amari_index


def test_sachs_report_warns(otlib, shared):
    run = otlib("discover", shared / "sachs/observational.csv", "--out", "out", "--bootstrap", 0)
    assert "Warning" in run.stderr
    assert "The model does not fit" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("table", "knowledge"),
    [
        ("airfoil/airfoil-self-noise.continuous.txt", "airfoil/knowledge.txt"),
        ("auto_mpg/data.csv", "auto_mpg/tiers.csv"),
    ],
)
def test_no_edge_goes_against_a_tier(otlib, shared, table, knowledge):
    options = ("--out", "out", "--bootstrap", 0, "--knowledge", shared / knowledge)
    otlib("discover", shared / table, *options)
    tier = pd.read_csv((shared / table).with_name("tiers.csv"), index_col=0)["tier"]
    edges = pd.read_csv("out/edges.csv")
    assert len(edges) > 0
    assert (edges.cause.map(tier) <= edges.effect.map(tier)).all()


def test_the_foetal_heartbeat_is_a_source(otlib, shared):
    raw = shared / "foetal_ecg/foetal_ecg.dat"
    np.testing.assert_allclose(read_table(raw).data, np.loadtxt(raw)[:, 1:])
    otlib("separate", raw, "--out", "out")
    steady = set()
    for _, source in pd.read_table("out/sources.dat").items():
        beats = find_peaks(source.abs(), height=3, distance=50)[0]
        if len(beats) > 5 and np.diff(beats).std() < 0.1 * np.diff(beats).mean():
            steady.add(len(beats))
    assert steady == {14, 22}  # the mother's beats, and the foetus's


def test_mixed_sounds(otlib, shared):
    clips = np.column_stack([soundfile.read(p)[0] for p in sorted(shared.glob("sounds/*.wav"))])
    mixing = np.random.default_rng(0).normal(size=(8, 8)) / 100
    soundfile.write("mix.wav", clips / clips.std(axis=0) @ mixing.T, 22050, "PCM_24")
    otlib("separate", "mix.wav", "--out", "out")
    assert amari_index(mixing, pd.read_csv("out/unmixing.csv", index_col=0).to_numpy()) < 0.003


def test_eeglab_samples_lead_to_their_header(otlib, shared, result):
    otlib("separate", shared / "eeg/eeglab_data.fdt", "--out", "out", "--components", 4)
    assert (result()["sample_rate"], result()["input"]["n_rows_used"]) == (128, 30504)


def test_the_blink_is_named_and_goes(otlib, shared, result):
    file = shared / "eeg64/S001R03.edf"
    otlib("separate", file, "--out", "out", "--highpass", 1, "--components", 12)
    assert result()["sources"][0]["artefact"] == "eye"
    otlib("clean", file, "--result", "out", "--remove", 1, "--out", "clean.edf")
    before, after = (
        mne.io.read_raw(path, preload=True).filter(1, None).get_data(["Fp1.", "Oz.."]).std(axis=1)
        for path in (file, "clean.edf")
    )
    assert after[0] < 0.6 * before[0] and after[1] > 0.9 * before[1]
