"""A cleaned recording holds what was meant, as MNE reads it, or it is not written at all."""

import itertools
import json
import re
import warnings
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import edfio
import mne
import numpy as np
import openpyxl
import pandas as pd
import pybv
import pytest
import soundfile
from click.testing import CliRunner

from otlib.cli import main
from otlib.io.recordings import stream

FORMATS = ["_raw.fif", ".edf", ".bdf", ".set", ".vhdr"]
SIZES = {"eeg": 1e-5, "mag": 2e-13, "grad": 4e-12, "eog": 1e-4, "ecg": 1e-3, "misc": 30}
TEXTS = ["go", "BAD_move", "eyes open, relaxed", "Stimulus/S  7", "Reiz: groß"]
SITES = ["Fp1", "Fp2", "Cz", "Pz"]
QUICK = ("--algorithm", "fast", "--no-reliability")


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


@pytest.fixture
def in_blocks(monkeypatch):
    """Make a recording of over 1500 samples a long one."""

    def shrink():
        monkeypatch.setattr(stream, "_BLOCK_VALUES", 2000)
        monkeypatch.setattr(stream, "_AMPLE_SAMPLES", 1500)

    return shrink


def mixture(d=4, n=2000, seed=0):
    rng = np.random.default_rng(seed)
    return (np.eye(d) + rng.uniform(-0.4, 0.4, (d, d))) @ rng.laplace(size=(d, n))


def make_raw(names=SITES, kinds="eeg", n=2000, rate=250, seed=0, **more):
    info = mne.create_info(names, rate, kinds)
    sizes = [[SIZES.get(kind, 0)] for kind in info.get_channel_types()]
    return mne.io.RawArray(sizes * mixture(len(names), n, seed), info, **more)


def random_raw(seed):
    rng = np.random.default_rng(seed)
    kinds = ["eeg"] * 4 + list(rng.choice([*SIZES], rng.integers(4))) + ["stim"] * rng.integers(2)
    names = [f"{kind.upper()} {k}" if kind != "stim" else "Status" for k, kind in enumerate(kinds)]
    rate, n = rng.choice([100, 128, 250, 512, 1000, 600.614990234375]), rng.integers(2000, 3000)
    raw = make_raw(names, kinds, n, rate, seed, first_samp=rng.choice([0, 431]))
    if "stim" in kinds:
        for start in range(50, n - 50, 170):
            raw[-1, start : start + 9] = rng.integers(1, rng.choice([9, 255, 60_000, 130_000]))
    if rng.random() < 0.5:
        raw.set_meas_date(datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC))
    if rng.random() < 0.6:
        raw.set_eeg_reference(projection=True)
        raw = raw.apply_proj() if rng.random() < 0.6 else raw
    raw.info["bads"] = names[:1] if rng.random() < 0.5 else []
    onsets, durations = rng.choice(n - 300, 6, replace=False), rng.integers(0, 2, 6) * 57
    return raw.set_annotations(
        mne.Annotations(onsets / rate, durations / rate, rng.choice(TEXTS, 6))
    )


def stored_result(path):
    """Write a result of two sources on the first channels, which is quicker than a fit."""
    names, mixing = mne.io.read_raw(path).ch_names[:3], np.array([[1, 0], [1, 1], [0, -1.0]])
    Path("out").mkdir()
    pd.DataFrame(mixing).to_csv("out/mixing.csv")
    pd.DataFrame(np.linalg.pinv(mixing)).to_csv("out/unmixing.csv")
    record = {"format_version": 1, "files": [], "settings": {"highpass": None}}
    record |= {"input": {"columns": names, "files": [path]}, "means": dict.fromkeys(names, 0)}
    Path("out/result.json").write_text(json.dumps(record | {"sources": [{"name": "s"}] * 2}))
    return np.eye(3) - mixing[:, :1] @ np.linalg.pinv(mixing)[:1]


def marks(raw, n_times):
    samples = np.c_[raw.annotations.onset - raw.first_time, raw.annotations.duration]
    samples = np.rint(samples * raw.info["sfreq"]).astype(int).tolist()
    texts = [
        x.removeprefix("Comment/").removeprefix("Bad Interval/")
        for x in raw.annotations.description
    ]
    return sorted((*at, text) for at, text in zip(samples, texts, strict=True) if at[0] < n_times)


def assert_holds(found, before, expected=None):
    expected = before.get_data() if expected is None else expected
    error = np.abs(found.get_data()[:, : before.n_times] - expected).max(axis=1)
    assert (error <= 0.01 * expected.std(axis=1)).all()
    assert found.info["sfreq"] == pytest.approx(before.info["sfreq"], rel=1e-5)
    assert marks(found, before.n_times) == marks(before, before.n_times)
    if "Status" in before.ch_names:
        # MNE cuts codes down to whole numbers, and its exports leave some a hair short.
        codes = found.get_data("Status")[0, : before.n_times].astype(int)
        np.testing.assert_array_equal(codes, np.rint(expected[-1]))


def clean(file, out, remove="none"):
    arguments = ["clean", file, "--result", "out", "--remove", remove, "--out", out]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.mark.parametrize(("seed", "source"), list(enumerate(FORMATS * 4)))
def test_every_pair_of_formats_gives_the_input_back_or_refuses(otlib, in_blocks, seed, source):
    raw, file = random_raw(seed), f"x{source}"
    if source == ".vhdr":  # pybv cannot write a comma
        raw.annotations.rename({x: x.replace(",", ";") for x in raw.annotations.description})
    if source in (".edf", ".bdf"):  # MNE exports whole records only
        raw.crop(0, (raw.n_times - raw.n_times % int(raw.info["sfreq"]) - 1) / raw.info["sfreq"])
    with warnings.catch_warnings(action="ignore"):
        (raw.save if source == FORMATS[0] else raw.export)(file)
    before, removal = mne.io.read_raw(file), stored_result(file)
    if seed % 2:
        in_blocks()
    for ending, remove in itertools.product(FORMATS, ["none", "1"]):
        run, expected = clean(file, out := f"{remove}{ending}", remove), before.get_data()
        if run.exit_code:
            # Sixteen bits cannot hold every code. All else must be written.
            assert ending == ".edf" and "Status" in run.stderr and not Path(out).exists(), (
                run.stderr
            )
            assert np.ptp(expected[-1]) > 65535
            continue
        if remove == "1":
            expected[:3] = removal @ expected[:3]
        assert_holds(found := mne.io.read_raw(out), before, expected)
        assert found.ch_names == before.ch_names
        assert (found.n_times > before.n_times) == ("Added" in run.stdout)
        assert (found.info["bads"] != before.info["bads"]) == ("marked bad" in run.stdout)
        assert (len(found.info["projs"]) < len(before.info["projs"])) == (
            "projectors" in run.stdout
        )
        if ending in (".edf", ".bdf"):  # a second reader, and a stricter one
            read = edfio.read_edf if ending == ".edf" else edfio.read_bdf
            assert read(out).is_continuous and len(read(out).annotations) >= len(before.annotations)


@pytest.mark.parametrize("epoched", [False, True])
@pytest.mark.parametrize(("applied", "bad"), [(True, True), (True, False), (False, True)])
def test_projectors_and_mixed_sensors(otlib, result, applied, bad, epoched):
    kinds = ["eeg"] * 5 + ["mag", "grad", "grad"] * 2
    inst = make_raw([f"S{k}" for k in range(11)], kinds).set_eeg_reference(projection=True)
    inst = inst.apply_proj() if applied else inst
    inst.info["bads"] = ["S4"] if bad else []
    if epoched:
        inst = mne.Epochs(inst, mne.make_fixed_length_events(inst, duration=0.8), proj=applied)
    inst.save("x.fif")
    read = (lambda x: mne.read_epochs(x, proj=False)) if epoched else mne.io.read_raw
    assert "% of grad" in otlib("separate", "x.fif", "--out", "out", *QUICK).stdout
    shares = pd.DataFrame(source["variance_shares"] for source in result()["sources"])
    assert shares.sum().to_dict() == pytest.approx(dict.fromkeys(kinds, 1), abs=0.01)
    ica, units = mne.preprocessing.read_ica("out/sources_ica.fif"), [[SIZES[x]] for x in kinds]
    for remove, exclude in ("none", []), ("1,3", [0, 2]):
        assert not clean("x.fif", f"{remove}.fif", remove).exit_code
        found, before = read(f"{remove}.fif").get_data() / units, read("x.fif").load_data()
        assert np.allclose(found, before.get_data() / units, atol=1e-4) == (not exclude)
        expected = ica.apply(before, exclude=exclude).get_data() / units
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_biosemi_triggers_reach_edf(otlib):
    status = np.repeat([0, 4, 0, 200, 0, 1, 0, 33_000], 250) + 0x1C0000
    signals = [
        edfio.BdfSignal(x, 250, label=name, physical_dimension="uV")
        for name, x in zip(SITES, mixture(), strict=True)
    ]
    signals.append(
        edfio.BdfSignal(status, 250, label="Status", physical_range=(-(2**23), 2**23 - 1))
    )
    edfio.Bdf(signals).write("x.bdf")
    stored_result("x.bdf")
    clean("x.bdf", "y.edf")
    assert mne.find_events(mne.io.read_raw("y.edf"))[:, 2].tolist() == [4, 200, 1, 33_000]


def test_brainvision_keeps_its_header_and_markers(otlib):
    events = np.array([(k, 1) for k in range(101, 121)])
    names = [*SITES[:3], "Schläfe"]
    pybv.write_brainvision(
        data=1e-5 * mixture(),
        sfreq=512,
        ch_names=names,
        fname_base="x",
        folder_out=".",
        events=events,
        ref_ch_names="M1",
        fmt="binary_int16",
    )
    with Path("x.vmrk").open("a") as file:
        file.write("Mk21=Bad Interval,Userdefined,1000,200,2\nMk22=Comment,open\\1 calm,1500,1,0\n")
    assert "'Schlafe'" in otlib("separate", "x.vhdr", "--out", "out", *QUICK).stdout
    clean("x.vhdr", "y.vhdr")
    assert_holds(mne.io.read_raw("y.vhdr"), mne.io.read_raw("x.vhdr"))
    assert Path("y.vmrk").read_bytes() == Path("x.vmrk").read_bytes().replace(b"x.eeg", b"y.eeg")
    assert "Schläfe,M1," in Path("y.vhdr").read_text("utf-8")
    assert "'Schläfe' as 'Schlafe'" in clean("x.vhdr", "y.fif").stdout


@pytest.mark.parametrize(("n", "added"), [(2010, 0), (2003, 247)])
def test_edf_names_what_it_shortens_and_pads(otlib, n, added):
    make_raw(["EEG Fp1-LinkedMastoids", *SITES[1:]], n=n).save("x_raw.fif")
    stored_result("x_raw.fif")
    said = clean("x_raw.fif", "y.edf").stdout
    assert "as 'EEG Fp1-LinkedMa'" in said and (f"Added {added} samples" in said) == bool(added)
    assert mne.io.read_raw("y.edf").n_times == n + added


@pytest.mark.parametrize(
    ("value", "text", "ending", "words"),
    [
        (10, "go", ".edf", "samples of 'Cz' would change"),
        (np.nan, "go", ".bdf", "no missing values"),
        (0, "two\nlines", ".vhdr", "was not written"),
        (0, "two\x14parts", ".edf", "the annotation"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(otlib, value, text, ending, words):
    raw = make_raw().set_annotations(mne.Annotations(1, 0, text))
    raw[2, 700:701] = value
    raw.save("x_raw.fif")
    stored_result("x_raw.fif")
    run = clean("x_raw.fif", f"y{ending}")
    assert run.exit_code == 2 and words in run.stderr and "Write a .fif file" in run.stderr
    assert sorted(path.name for path in Path().iterdir()) == ["out", "x_raw.fif"]
    assert not clean("x_raw.fif", "y_raw.fif").exit_code


@pytest.mark.parametrize(("factor", "status"), [(30, 0), (1e13, 2)])
def test_a_result_that_would_enlarge_the_signal(otlib, factor, status):
    make_raw().save("x_raw.fif")
    stored_result("x_raw.fif")
    (factor * pd.read_csv("out/mixing.csv", index_col=0)).to_csv("out/mixing.csv")
    run = clean("x_raw.fif", "y_raw.fif", "1")
    assert "times as large" in run.stderr and run.exit_code == status


def test_formulas_keep_their_values(otlib):
    book = openpyxl.Workbook()
    book.calculation = None  # not every program writes these settings
    book.active.append(["time", "a", "b", "label"])
    for row in mixture(2, 200).T.tolist():
        book.active.append(["=ROW()", *row, '="<"&"A"'])
    book.save("plain.xlsx")
    # Store each formula's value, as a spreadsheet program does.
    with zipfile.ZipFile("plain.xlsx") as old, zipfile.ZipFile("x.xlsx", "w") as new:
        for name in old.namelist():
            text = re.sub(r"<v\s*/>|<v></v>", "", old.read(name).decode())
            text = re.sub(r'(r="A(\d+)"><f>.*?</f>)', r"\1<v>\2</v>", text)
            new.writestr(
                name, re.sub(r'(r="D\d+")(><f>.*?</f>)', r'\1 t="str"\2<v>&lt;A</v>', text)
            )
    otlib("separate", "x.xlsx", "--out", "out", *QUICK)
    assert "Formulas keep" in clean("x.xlsx", "y.xlsx", "1").stdout
    found = pd.read_excel("y.xlsx", engine="openpyxl")
    assert list(found["time"]) == list(range(2, 202)) and set(found["label"]) == {"<A"}
    assert openpyxl.load_workbook("y.xlsx").active["A5"].value == "=ROW()"


def test_loud_sound_is_not_clipped_flat(otlib):
    with soundfile.SoundFile("x.wav", "w", 8000, 2, "FLOAT") as file:
        file.title = "Take 3"
        file.write(mixture(2).T)
    otlib("separate", "x.wav", "--out", "out", *QUICK)
    assert "would be clipped" in clean("x.wav", "y.flac").stderr and not Path("y.flac").exists()
    clean("x.wav", "y.wav")
    with soundfile.SoundFile("y.wav") as file:
        assert file.title == "Take 3" and np.array_equal(file.read(), soundfile.read("x.wav")[0])


def test_a_long_recording_is_filtered_as_mne_filters_it(otlib, result, in_blocks):
    raw = make_raw(n=9000, rate=100, first_samp=77)
    raw.apply_function(lambda x: x + 1e-7 * np.arange(9000))
    raw.set_annotations(mne.Annotations([30, 61], [2, 0], ["BAD_move", "boundary"])).save(
        "x_raw.fif"
    )
    in_blocks()
    said = otlib("separate", "x_raw.fif", "--out", "out", "--highpass", 1).stdout
    assert "1,500 of the 8,800 samples" in said and result()["input"]["n_rows_used"] == 1500
    raw.filter(1, None, skip_by_annotation=("bad", "boundary"))
    expected = mne.preprocessing.read_ica("out/sources_ica.fif").get_sources(raw)
    assert_holds(found := mne.io.read_raw("out/sources_raw.fif"), expected)
    np.testing.assert_allclose(found.get_data(), expected.get_data(), atol=1e-3)
    otlib("separate", "x_raw.fif", "--out", "out", "--highpass", 1, "--samples", 8800, *QUICK)
    assert result()["input"]["n_rows_used"] == 8800


@pytest.mark.parametrize("file", ["x.wav", "x.flac", "x.npy"])
def test_long_sound_and_arrays(otlib, result, in_blocks, file):
    rng = np.random.default_rng(0)
    sources, mixing = rng.laplace(size=(20_000, 2)) * [2, 1] / 50, np.array([[1, 0.5], [-0.6, 1]])
    sources[:, 0] = np.abs(sources[:, 0]) - 0.04
    read = np.load if file == "x.npy" else lambda path: soundfile.read(path)[0]
    np.save(file, sources @ mixing.T) if file == "x.npy" else soundfile.write(
        file, sources @ mixing.T, 8000
    )
    in_blocks()
    assert "of the 20,000 samples" in otlib("separate", file, "--out", "out").stdout
    found = read("out/sources.npy" if file == "x.npy" else "out/sources.wav")
    assert np.abs(np.corrcoef(found.T, sources.T)[[0, 1], [2, 3]]).min() > 0.99
    clean(file, f"clean_{file}", "1")
    assert (read(f"clean_{file}") - sources[:, 1:] * mixing[:, 1]).std() < 0.003


def test_slow_channels_of_a_long_edf(otlib, in_blocks):
    signals = [
        edfio.EdfSignal(x, 100, label=name, physical_dimension="uV")
        for name, x in zip(SITES, mixture(n=9000), strict=True)
    ]
    slow = edfio.EdfSignal(np.sin(np.arange(450) * 2 * np.pi / 45), 5, label="Resp")
    edfio.Edf([*signals, slow]).write("x.edf")
    before = mne.io.read_raw("x.edf", preload=True)
    stored_result("x.edf")
    in_blocks()
    assert "Resampled 'Resp' to 100 Hz" in clean("x.edf", "y_raw.fif").stdout
    error = np.abs(mne.io.read_raw("y_raw.fif").get_data() - before.get_data())[-1]
    assert error[100:-100].max() < 0.05
