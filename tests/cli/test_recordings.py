"""Recordings as people have them, and what the report says of their sources."""

import shlex
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import soundfile

SITES = ["Fp1", "Fp2", "C3", "C4", "O1", "O2"]
RNG = np.random.default_rng(0)
SOURCES = RNG.laplace(size=(6, 6000))
SIGNALS = 1e-5 * (np.eye(6) + RNG.uniform(-0.4, 0.4, (6, 6))) @ SOURCES
OUT = ("--out", "out")


def make_raw(data=SIGNALS, names=SITES, types="eeg"):
    return mne.io.RawArray(data.copy(), mne.create_info(names, 100, types), first_samp=130)


def sources_are_found(samples=slice(None)):
    found = mne.io.read_raw("out/sources_raw.fif").get_data()[:, samples]
    return np.abs(np.corrcoef(found, SOURCES[:, samples])[:-6, -6:]).max(axis=0).min() > 0.95


@pytest.mark.parametrize(("name", "size"), [("SaO2", 1e-5), ("Resp chest", 1), ("X7", 1)])
def test_a_channel_that_is_no_eeg_is_left_out(otlib, result, name, size):
    raw = make_raw(np.vstack([SIGNALS, size * np.sin(np.arange(6000) / 70)]), [*SITES, name])
    raw.export("x.edf", physical_range="channelwise")
    assert f"Left out {name!r}" in otlib("separate", "x.edf", *OUT).stdout
    assert len(result()["sources"]) == 6 and sources_are_found()
    otlib("separate", "x.edf", *OUT, "--columns", ",".join([*SITES, name]))
    assert len(result()["sources"]) == 7 and sources_are_found()


def test_flat_channels_are_left_out(otlib, result):
    data = np.vstack([SIGNALS, np.full(6000, 0.25)])
    make_raw(data, [*SITES, "M1"]).save("x_raw.fif")
    np.save("x.npy", data)
    pd.DataFrame(data.T, columns=[*SITES, "M1"]).to_csv("x.csv", index=False)
    for file, flat in ("x_raw.fif", "M1"), ("x.npy", "x7"), ("x.csv", "M1"):
        otlib("separate", file, *OUT)
        assert (result()["input"]["left_out"], len(result()["sources"])) == ({flat: "flat"}, 6)


@pytest.mark.parametrize("gap", [False, True])
def test_the_filter_stops_at_bad_spans_and_gaps(otlib, result, gap):
    data = SIGNALS.copy()
    data[1, 3000:3100] = np.nan if gap else 0.05
    raw = make_raw(data)
    raw.set_annotations(None if gap else mne.Annotations(30, 1, "bad movement")).save("x_raw.fif")
    otlib("separate", "x_raw.fif", *OUT, "--highpass", 1)
    assert result()["input"]["n_rows_used"] == 5900 and result()["outliers"] == []
    assert max(source["non_gaussianity"] for source in result()["sources"]) < 0.06
    assert sources_are_found(slice(3100, 5000))


@pytest.mark.parametrize("file", ["trials.fif", "trials.set"])
def test_epochs(otlib, result, file):
    epochs = mne.make_fixed_length_epochs(make_raw(), 2, preload=True)
    (epochs.export if file.endswith("set") else epochs.save)(file, verbose="error")
    otlib("separate", file, *OUT)
    assert mne.read_epochs("out/sources_epo.fif").get_data().shape == (30, 6, 200)
    otlib("clean", file, "--result", "out", "--remove", 2, "--out", "clean_epo.fif")
    expected = mne.preprocessing.read_ica("out/sources_ica.fif").apply(epochs, exclude=[1])
    found = mne.read_epochs("clean_epo.fif").get_data()
    np.testing.assert_allclose(found, expected.get_data(), atol=1e-10)


def test_a_recording_with_no_brain_channel(otlib, result):
    make_raw(names=["I", "II", "V1", "V2", "ecg", "belt"], types=["ecg"] * 5 + ["resp"]).save(
        "x_raw.fif"
    )
    otlib("separate", "x_raw.fif", *OUT)
    assert sources_are_found()
    otlib("separate", "x_raw.fif", *OUT, "--columns", "I,II")
    assert len(result()["sources"]) == 2


def test_more_columns_than_rows(otlib):
    np.savetxt("x.csv", SOURCES[:2, :80].T @ RNG.normal(size=(2, 150)), delimiter=",")
    assert "--components" in otlib("separate", "x.csv", *OUT, status=2).stderr
    otlib("separate", "x.csv", *OUT, "--components", 2)
    likeness = np.corrcoef(pd.read_csv("out/sources.csv").T, SOURCES[:2, :80])[:2, 2:]
    assert np.abs(likeness).max(axis=0).min() > 0.9


@pytest.mark.parametrize("ending", ["flac", "ogg", "mp3", "aiff"])
def test_other_sound_formats(otlib, result, ending):
    soundfile.write(f"x.{ending}", 5000 * SIGNALS[:2].T, 16_000)
    otlib("separate", f"x.{ending}", *OUT)
    assert soundfile.info("out/sources.wav").channels == 2 and result()["sample_rate"] == 16_000
    otlib("clean", f"x.{ending}", "--result", "out", "--remove", 1, "--out", f"clean.{ending}")
    assert soundfile.info(f"clean.{ending}").format == ending.upper()


def test_no_two_microphones_share_a_name(otlib, result):
    soundfile.write("a.wav", 5000 * SIGNALS[:2].T, 8000)
    soundfile.write("a 2.wav", 5000 * SIGNALS[2], 8000)
    otlib("separate", "a.wav", "a 2.wav", *OUT)
    assert len(result()["input"]["columns"]) == 3


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("100.dat", "wfdb"),
        ("100.hea", "wfdb"),
        ("x.m4a", "ffmpeg"),
        ("x.raw", "EGI"),
        ("x.flac", "FLAC"),
    ],
)
def test_a_format_that_cannot_be_read_is_named(otlib, file, words):
    for name in file, "100.hea":
        Path(name).write_bytes(RNG.bytes(3000))
    assert words in otlib("separate", file, *OUT, status=2).stderr


@pytest.mark.parametrize("references", [False, True])
def test_blinks_and_heartbeats_are_named_and_the_printed_command_removes_them(
    otlib, result, references
):
    def bumps(peaks, width):
        return np.exp(-(((np.arange(6000)[:, None] - peaks) / width) ** 2) / 2).sum(axis=1)

    blinks, beats = bumps(RNG.uniform(0, 6000, 15), 8), bumps(np.arange(40, 6000, 80), 1.5)
    maps = 1e-5 * np.array([[30, 28, 4, 4, 1, 1], [1, -2, 8, -8, 9, -7]])
    brain = 1e-5 * RNG.normal(size=(6, 4)) @ SOURCES[:4]
    data, names = brain + maps.T @ [blinks, beats], [f"EEG {site.upper()}-REF" for site in SITES]
    if references:
        data, names = np.vstack([data, 1e-4 * blinks, 1e-3 * beats]), [*names, "VEOG", "EKG1"]
    make_raw(data, names).export("my x.edf", physical_range="channelwise")
    lines = otlib("separate", "my x.edf", *OUT).stdout.splitlines()
    kinds = [source["artefact"] for source in result()["sources"]]
    assert kinds[0] == "eye" and sorted(filter(None, kinds)) == ["eye", "heart"]
    assert "Suggests no muscle source. The detectors can miss some." in lines
    assert Path("out/report.html").read_text("utf-8").count('class="scalp"') == 6

    otlib(*shlex.split(next(line for line in lines if "otlib clean" in line))[1:])
    left = mne.io.read_raw("clean_my x.edf").get_data()[:6] - brain
    assert left.std(axis=1).max() < 0.1 * (data[:6] - brain).std(axis=1).max()


@pytest.mark.filterwarnings("ignore:Encountered data in")
def test_brainvision_has_no_types_and_no_length(otlib, result):
    make_raw(np.vstack([SIGNALS, SIGNALS[0] ** 2 * 1e5]), [*SITES, "VEOG"]).export("x.vhdr")
    assert "cut short" not in otlib("separate", "x.vhdr", *OUT).stderr
    assert list(result()["input"]["left_out"]) == ["VEOG"]
    Path("x.eeg").write_bytes(Path("x.eeg").read_bytes()[:90_001])
    assert "x.eeg ends within a sample" in otlib("separate", "x.vhdr", *OUT).stderr
    cleaning = "--result", "out", "--remove", "heart", "--out", "y.vhdr"
    assert "Nothing is removed" in otlib("clean", "x.vhdr", *cleaning).stderr
