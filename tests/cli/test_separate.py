import sys
import tempfile
import wave
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import soundfile

from otlib import separate

SOURCES = np.random.default_rng(0).laplace(size=(3000, 3))
MIXTURE = SOURCES @ [[1, 0.5, 0.2], [0.4, 1, 0.6], [0.3, -0.7, 1]] / 20 + 0.01
FRAME = pd.DataFrame(MIXTURE, columns=["left", "middle", "right"])


def check(sources, mixture, result, tolerance=1e-9):
    """The sources are the true ones, and the matrices lead to them and back."""
    sources, means = np.asarray(sources), list(result["means"].values())
    assert np.abs(np.corrcoef(sources.T, SOURCES.T)[:3, 3:]).max(axis=0).min() > 0.98
    mixing, unmixing = (pd.read_csv(f"out/{m}.csv", index_col=0) for m in ("mixing", "unmixing"))
    np.testing.assert_allclose((mixture - means) @ unmixing.to_numpy().T, sources, atol=tolerance)
    np.testing.assert_allclose(sources @ mixing.to_numpy().T + means, mixture, atol=tolerance)


@pytest.mark.parametrize(
    ("suffix", "save", "load"),
    [
        ("csv", FRAME.to_csv, pd.read_csv),
        ("tsv", lambda path: FRAME.to_csv(path, sep="\t"), pd.read_table),
        ("xlsx", FRAME.to_excel, lambda path: pd.read_excel(path, engine="openpyxl")),
        ("parquet", FRAME.to_parquet, pd.read_parquet),
        ("npy", lambda path: np.save(path, MIXTURE), np.load),
    ],
)
def test_sources_come_in_the_same_kind_of_file(otlib, result, suffix, save, load):
    save(f"mix.{suffix}")
    Path(f"mix.{suffix}").rename(name := f"MIX.{suffix.upper()}")
    otlib("separate", name, "--out", "out")
    check(load(f"out/sources.{suffix}"), MIXTURE, result())
    assert result()["warnings"] == []


def test_an_array_of_channels_by_samples(otlib, result):
    np.save("mix.npy", MIXTURE.T)
    assert "wider than long" in otlib("separate", "mix.npy", "--out", "out").stdout
    check(np.load("out/sources.npy"), MIXTURE, result())


def test_dropped_rows_stay_in_place(otlib):
    FRAME.assign(left=FRAME.left.drop(7)).to_csv("mix.csv")
    otlib("separate", "mix.csv", "--out", "out")
    empty = pd.read_csv("out/sources.csv").isna().all(axis=1)
    assert (len(empty), list(empty.index[empty])) == (3000, [7])


@pytest.mark.parametrize(
    ("container", "subtype"),
    [("WAV", "PCM_16"), ("WAV", "PCM_U8"), ("WAVEX", "PCM_24"), ("RF64", "FLOAT")],
)
def test_wav(otlib, result, container, subtype):
    soundfile.write("mix.wav", MIXTURE, 8000, subtype, format=container)
    otlib("separate", "mix.wav", "--out", "out")
    sources, rate = soundfile.read("out/sources.wav")
    assert rate == 8000
    assert np.abs(sources).max(axis=0) == pytest.approx(0.9, abs=1e-3)
    check(sources, soundfile.read("mix.wav")[0], result(), tolerance=1e-4)

    Path("cut.wav").write_bytes(Path("mix.wav").read_bytes()[:-600])
    assert "cut short by 600 bytes" in otlib("separate", "cut.wav", "--out", "x", status=2).stderr


def test_mono_files(otlib, result):
    for name, channel in FRAME.items():
        soundfile.write(f"{name}.wav", np.append(channel, np.zeros(len(name) - 4)), 8000)
    run = otlib("separate", "left.wav", "middle.wav", "right.wav", "--out", "out")
    assert "differ in length" in run.stdout
    assert result()["input"]["columns"] == list(FRAME)
    sources = []
    for k in (1, 2, 3):
        with wave.open(f"out/source_{k}.wav") as file:
            sources.append(np.frombuffer(file.readframes(9999), "<i2") / 2**15)
    check(np.transpose(sources), MIXTURE, result(), tolerance=1e-3)


def test_a_streamed_wav_has_no_length_in_its_header(otlib, result):
    soundfile.write("mix.wav", MIXTURE, 8000)
    content = bytearray(Path("mix.wav").read_bytes())
    content[4:8] = content[40:44] = b"\xff" * 4
    Path("mix.wav").write_bytes(content)
    otlib("separate", "mix.wav", "--out", "out")
    assert result()["input"]["n_rows_used"] == 3000


def save_eeg():
    info = mne.create_info([*FRAME, "noisy", "trigger"], 100, ["eeg"] * 4 + ["stim"])
    info["bads"] = ["noisy"]
    data = np.vstack([MIXTURE.T, np.zeros((2, 3000))])
    mne.io.RawArray(data, info, verbose="error").save("mix_raw.fif", fmt="double", verbose="error")


def test_eeg(otlib, result):
    save_eeg()
    assert "high-pass" in otlib("separate", "mix_raw.fif", "--out", "out").stderr
    assert set(result()["input"]["left_out"]) == {"noisy", "trigger"}
    sources = mne.io.read_raw("out/sources_raw.fif").get_data().T
    check(sources, MIXTURE, result(), tolerance=1e-4)
    assert mne.preprocessing.read_ica("out/sources_ica.fif").ch_names == list(FRAME)

    otlib("separate", "mix_raw.fif", "--out", "out", "--highpass", 1, "--exclude", "left")
    assert (result()["warnings"], len(result()["sources"])) == ([], 2)


def test_edf_whole_and_cut(otlib, result):
    def fields(width, *values):
        return "".join(f"{value:<{width}}" for value in values)

    header = fields(8, 0) + fields(80, "X", "X") + fields(8, "01.01.24", "00.00.00", 1024)
    header += fields(44, "") + fields(8, 30, 1) + fields(4, 3) + fields(16, *FRAME)
    for width, value in [(80, ""), (8, "uV"), *[(8, -32768), (8, 32767)] * 2, (80, ""), (8, 100)]:
        header += 3 * fields(width, value)
    counts = np.round(MIXTURE * 20_000).astype("<i2")
    records = counts.reshape(30, 100, 3).transpose(0, 2, 1).tobytes()
    Path("MIX.EDF").write_bytes(content := (header + 3 * fields(32, "")).encode() + records)
    otlib("separate", "MIX.EDF", "--out", "out")
    check(mne.io.read_raw("out/sources_raw.fif").get_data().T, counts * 1e-6, result(), 1e-5)

    Path("cut.edf").write_bytes(content[:-1000])
    assert "28 of 30 seconds" in otlib("separate", "cut.edf", "--out", "x", status=2).stderr


def test_eeg_without_mne_names_the_install_command(otlib, monkeypatch):
    save_eeg()
    monkeypatch.setitem(sys.modules, "mne", None)
    run = otlib("separate", "mix_raw.fif", "--out", "out", status=2)
    assert 'pip install ".[mne]"' in run.stderr


def test_gaussian_sources_get_a_warning(otlib):
    np.save("noise.npy", np.random.default_rng(0).normal(size=(2000, 4)))
    assert "look Gaussian" in otlib("separate", "noise.npy", "--out", "out").stderr


def test_more_channels_than_sources(otlib, result):
    soundfile.write("mix.wav", np.column_stack([MIXTURE, MIXTURE.mean(axis=1)]), 8000)
    assert "Left out 'x4'" in otlib("separate", "mix.wav", "--out", "out").stdout
    otlib("separate", "mix.wav", "--out", "out", "--components", 3)
    check(soundfile.read("out/sources.wav")[0], soundfile.read("mix.wav")[0], result(), 1e-3)


def test_names_stay_text(otlib, hostile):
    otlib("separate", "hostile.csv", "--out", "out")
    expected = [name.replace("=1+1", "'=1+1") for name in hostile]
    assert list(pd.read_csv("out/mixing.csv")["channel"]) == expected
    assert list(pd.read_csv("out/unmixing.csv")) == ["source", *expected]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("mono.wav", "only one channel"),
        ("mono.wav fast.wav", "Resample"),
        ("mono.wav mono.wav", "a copy"),
        ("mono.wav silent.wav", "'silent'"),
        ("text.wav", "not a whole WAV"),
        ("empty.edf", "empty"),
        ("cut_raw.fif", "cut short"),
        ("cut.npy", "cut short"),
        ("objects.npy", "Python objects"),
        ("cube.npy", "2-D"),
        ("infinite.npy", "row 1, column 'x2' is infinite"),
        ("mix.npy --components 4", "--components"),
        ("mix.npy --highpass 1", "EEG"),
        ("mix.npy mono.wav", "only sound files"),
        ("folder", "folder"),
    ],
)
def test_bad_input_gets_one_message(otlib, arguments, words):
    soundfile.write("mono.wav", MIXTURE[:, 0], 8000)
    soundfile.write("fast.wav", MIXTURE[:, 1], 16000)
    soundfile.write("silent.wav", np.zeros(3000), 8000)
    Path("text.wav").write_text("no sound")
    Path("empty.edf").touch()
    Path("folder").mkdir()
    save_eeg()
    Path("cut_raw.fif").write_bytes(Path("mix_raw.fif").read_bytes()[:50_000])
    np.save("mix.npy", MIXTURE)
    Path("cut.npy").write_bytes(Path("mix.npy").read_bytes()[:-100])
    np.save("objects.npy", MIXTURE.astype(object))
    np.save("cube.npy", np.ones((3, 3, 3)))
    np.save("infinite.npy", MIXTURE + np.array([0, np.inf, 0]))
    [message] = otlib("separate", *arguments.split(), "--out", "out", status=2).stderr.splitlines()
    assert words in message
    assert arguments.split()[0] in message
    assert not Path("out").exists()


def test_a_seed_does_not_renumber_reliable_sources():
    rng = np.random.default_rng(1)
    # The faint sources come out otherwise under each seed, and pass the clear ones in variance.
    sources = np.vstack([rng.laplace(size=(3, 4000)), 1.4 * rng.normal(size=(6, 4000))])
    data = 1e-5 * np.linalg.qr(rng.normal(size=(9, 9)))[0] @ sources
    with tempfile.TemporaryDirectory() as folder:
        raw = mne.io.RawArray(data, mne.create_info(9, 40, "eeg"), verbose="error")
        raw.save(path := Path(folder, "x_raw.fif"), verbose="error")
        first, *others = (separate(path, algorithm="fast", seed=seed) for seed in range(4))
    reliable = first.components.query("reliability >= 0.9")["name"]
    assert len(reliable) == 3
    for other in others:
        assert first.sources.corrwith(other.sources)[reliable].abs().min() > 0.95
