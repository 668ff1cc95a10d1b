"""`otlib clean` takes out the chosen sources, and leaves all else as it was."""

import shutil
from functools import partial
from pathlib import Path

import edfio
import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest
import soundfile

from otlib.io import read_table

SAMPLES = Path(__file__).parents[1] / "samples" / "cli"
RNG = np.random.default_rng(0)
SOURCES = np.column_stack([RNG.exponential(size=2000) - 1, RNG.uniform(-1, 1, (2000, 2))])
MIXING = np.array([[3, 0.5, 0.2], [2, 1, 0.6], [-1, -0.7, 1]])
MIXTURE, CLEAN = SOURCES @ MIXING.T, SOURCES[:, 1:] @ MIXING[:, 1:].T
NAMES = ["C3", "Cz", "C4"]
FRAME = pd.DataFrame(MIXTURE.round(4), columns=NAMES)
FRAME.insert(0, "id", np.arange(2000) + 7)
FRAME["remark"] = [f'é "{k}", more; text' for k in range(2000)]


@pytest.fixture
def clean(otlib):
    """Separate a file, and write it with no source removed, and without the first."""

    def run(file, *options):
        otlib("separate", file, "--out", "out", *options)
        outs = [f"{prefix}_{file}" for prefix in ("same", "clean")]
        for out, remove in zip(outs, ("none", 1), strict=True):
            otlib("clean", file, "--result", "out", "--remove", remove, "--out", out)
        return map(Path, outs)

    return run


def is_clean(found, rows=slice(None)):
    return (np.asarray(found, float) - CLEAN[rows]).std(axis=0).max() < 0.05


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"sep": ";", "decimal": ",", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"encoding": "utf-8-sig"},
    ],
)
def test_text(clean, style):
    frame = FRAME.assign(Cz=FRAME["Cz"].drop(5))
    frame.to_csv("x.csv", index=False, **style)
    same, cleaned = clean("x.csv")
    assert same.read_bytes() == Path("x.csv").read_bytes()
    assert cleaned.read_bytes().count(b"\r") == same.read_bytes().count(b"\r")
    found = pd.read_csv(cleaned, **{key: style[key] for key in style if key != "lineterminator"})
    pd.testing.assert_frame_equal(found[["id", "remark"]], frame[["id", "remark"]])
    pd.testing.assert_series_equal(found.loc[5], frame.loc[5])
    assert is_clean(found[NAMES].drop(5), frame.index != 5)


def test_aligned_text_with_a_title_and_a_footer(clean):
    Path("x.txt").write_text(f"My title\n\n{FRAME[NAMES].to_string(index=False)}\nSource:lab\n")
    lines = list(clean("x.txt"))[1].read_text().splitlines()
    assert (lines[0], lines[-1]) == ("My title", "Source:lab")
    assert is_clean(read_table("clean_x.txt", NAMES[:2]).data.assign(C4=CLEAN[:, 2]))


@pytest.mark.parametrize("file", ["x.feather", "x.jsonl", "x.csv.gz"])
def test_a_format_that_becomes_csv_keeps_its_other_cells(otlib, file):
    frame = FRAME.assign(id=FRAME["id"].map("{:05}".format), Cz=FRAME["Cz"].mask(FRAME.index == 5))
    frame.loc[5, "C3"], frame.loc[0, "remark"] = -999, "=1+1"
    style = {"sep": ";", "decimal": ","} if file.endswith("gz") else {}
    save = {
        "x.feather": frame.to_feather,
        "x.jsonl": partial(frame.to_json, orient="records", lines=True),
        "x.csv.gz": partial(frame.to_csv, index=False, **style),
    }
    save[file](file)
    otlib("separate", file, "--out", "out", "--missing=-999")
    run = otlib("clean", file, "--result", "out", "--remove", 1, "--out", "y.csv")
    found = pd.read_csv("y.csv", dtype={"id": str}, **style)
    assert "CSV" in run.stdout and list(found["id"]) == list(frame["id"])
    assert (found.loc[5, "C3"], found.loc[0, "remark"]) == (-999, "'=1+1")
    assert is_clean(found[NAMES].drop(5), frame.index != 5)


def test_workbook(clean):
    with pd.ExcelWriter("x.xlsx") as book:
        pd.DataFrame({"about": ["a trial"]}).to_excel(book, sheet_name="cover")
        FRAME.to_excel(book, sheet_name="data", index=False, startrow=2, startcol=1)
    _, cleaned = clean("x.xlsx")
    assert openpyxl.load_workbook(cleaned)["cover"]["B2"].value == "a trial"
    found = pd.read_excel(cleaned, "data", header=2)
    assert is_clean(found[NAMES]) and found["remark"].equals(FRAME["remark"])


def test_parquet(clean):
    frame = FRAME.astype({"Cz": "float32"})
    frame.to_parquet("x.parquet")
    same, cleaned = map(pd.read_parquet, clean("x.parquet"))
    pd.testing.assert_frame_equal(same, frame)
    assert is_clean(cleaned[NAMES]) and cleaned.dtypes.equals(frame.dtypes)


def test_array(clean):
    np.save("x.npy", stored := np.vstack([MIXTURE.T, np.ones(2000)]).astype(np.float32))
    same, cleaned = map(np.load, clean("x.npy"))
    np.testing.assert_array_equal(same, stored, strict=True)
    assert is_clean(cleaned[:3].T) and (cleaned[3] == 1).all()


@pytest.mark.parametrize(
    ("file", "subtype"), [("x.wav", "PCM_16"), ("x.wav", "PCM_U8"), ("x.flac", "PCM_24")]
)
def test_sound(clean, file, subtype):
    soundfile.write(file, MIXTURE / 30, 8000, subtype)
    same, cleaned = clean(file)
    np.testing.assert_array_equal(soundfile.read(same)[0], soundfile.read(file)[0])
    assert soundfile.info(cleaned).subtype == subtype
    assert is_clean(30 * soundfile.read(cleaned)[0]) or subtype == "PCM_U8"


@pytest.mark.parametrize("file", ["x_raw.fif", "x.set", "x.vhdr", "x.edf", "x.bdf"])
def test_eeg(clean, file):
    info = mne.create_info([*NAMES, "ECG"], 100, ["eeg"] * 3 + ["ecg"])
    raw = mne.io.RawArray(1e-5 * np.vstack([MIXTURE.T, SOURCES[::-1, 0]]), info)
    raw.set_annotations(mne.Annotations([2, 7], [0, 1], ["go", "rest"]))
    (raw.save if file.endswith("fif") else raw.export)(file, verbose="error")
    before, same, cleaned = (
        mne.io.read_raw(path) for path in (file, *clean(file, "--highpass", 1))
    )
    np.testing.assert_allclose(same.get_data(), before.get_data(), atol=1e-11)
    np.testing.assert_allclose(cleaned.get_data([3]), before.get_data([3]), atol=1e-11)
    assert is_clean(1e5 * cleaned.get_data()[:3].T) and cleaned.ch_names == before.ch_names
    assert list(cleaned.annotations.description) == list(before.annotations.description)
    np.testing.assert_allclose(cleaned.annotations.onset, [2, 7])


def test_edf_keeps_its_header_units_and_slow_channels(clean):
    units = [("uV", 10), ("mV", 0.01), ("uV", 10)]
    signals = [
        edfio.EdfSignal(size * own, 100, label=name, physical_dimension=unit)
        for name, own, (unit, size) in zip(NAMES, MIXTURE.T, units, strict=True)
    ]
    slow = edfio.EdfSignal(90 + RNG.random(20), 1, label="Sat", physical_dimension="%")
    marks = [edfio.EdfAnnotation(3, None, "lights off")]
    edfio.Edf([slow, *signals], patient=edfio.Patient(code="P7"), annotations=marks).write("x.edf")
    same, cleaned = clean("x.edf")
    assert same.read_bytes() == Path("x.edf").read_bytes()
    found = edfio.read_edf(cleaned)
    assert (found.patient.code, list(found.annotations)) == ("P7", marks)
    np.testing.assert_array_equal(found.signals[0].digital, slow.digital)
    assert is_clean(1e5 * mne.io.read_raw(cleaned).get_data()[1:].T)


def test_a_result_of_the_first_release(otlib, result):
    shutil.copytree(SAMPLES / "separate", "out")
    every = ",".join(source["name"] for source in result()["sources"])
    otlib("clean", SAMPLES / "data.csv", "--result", "out", "--remove", every, "--out", "x.csv")
    left = pd.read_csv("x.csv")[list(result()["means"])].dropna()
    assert left.median().to_dict() == pytest.approx(result()["means"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("x.csv --remove 0 --out y.csv", "from 1 to 3"),
        ("x.csv --remove 1,4 --out y.csv", "no source '4'"),
        ("x.csv --remove 1 --out x.csv --force", "overwrite an input"),
        ("x.csv --remove 1 --out out/mixing.csv --force", "overwrite an input"),
        ("x.csv --remove 1 --out other.csv", "--force"),
        ("x.csv --remove 1 --out y.wav", "must end in .csv"),
        ("other.csv --remove 1 --out y.csv", "lacks 'C4'"),
        ("x.csv --remove 1 --out y.csv --result .", "no whole result"),
    ],
)
def test_bad_requests_change_nothing(otlib, arguments, words):
    FRAME.head(200).to_csv("x.csv", index=False)
    FRAME.head(200).drop(columns="C4").to_csv("other.csv", index=False)
    otlib("separate", "x.csv", "--out", "out", "--algorithm", "fast")
    before = {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    assert words in otlib("clean", "--result", "out", *arguments.split(), status=2).stderr
    assert before == {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
