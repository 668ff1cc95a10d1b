"""A study: its plan, its page, and real runs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
import yaml
from playwright.sync_api import sync_playwright

from workflow.plan import files
from workflow.plan.code import ROOT
from workflow.plan.config import ConfigError, checked, merged
from workflow.plan.dag import Plan
from workflow.scripts import command, study

HOSTILE = "=a {b} 'c' \"d\" <img src=x> $(e) #1%"
CLEANING = {"separate": {}, "clean": {"remove": "eye,1"}}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*names, text="x"):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def plan(pattern, **commands):
    return Plan(checked(merged([]) | {"study": {"files": pattern} | (commands or CLEANING)}))


def steps(*arguments, **commands):
    jobs = plan(*arguments, **commands).jobs
    return {name for rule in ("separate", "clean", "discover") for name in jobs[rule]}


def folders(names):
    return sorted(name.rpartition("/")[0] for name in names)


def recording(path, seed=0, seconds=8, **saving):
    rng = np.random.default_rng(seed)
    samples = 1e-5 * rng.normal(size=(3, 3)) @ rng.laplace(size=(3, 100 * seconds))
    raw = mne.io.RawArray(samples, mne.create_info(["C3", "C4", "Pz"], 100, "eeg"), verbose="error")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    raw.save(path, verbose="error", **saving)


def test_only_what_a_change_reaches_is_planned_anew():
    write("sub-1/eeg.edf", "sub-2/eeg.edf", "results/files/old.edf")
    before = steps("**/*.edf")
    assert len(before) == 4
    write("sub-1/eeg.edf")
    assert steps("**/*.edf") == before
    kept = steps("**/*.edf", separate={"jobs": 2}, clean={"remove": [2]}) & before
    assert folders(kept) == ["sub-1/eeg.edf/separate", "sub-2/eeg.edf/separate"]
    assert not steps("**/*.edf", **CLEANING | {"separate": {"highpass": 1}}) & before
    write("sub-2/eeg.edf", "sub-3/eeg.edf", text="y")
    assert folders(steps("**/*.edf") & before) == ["sub-1/eeg.edf/clean", "sub-1/eeg.edf/separate"]


def test_a_file_that_an_option_names_counts():
    write("a.csv", "k.txt")
    before = steps("a.csv", discover={"knowledge": "k.txt"})
    write("k.txt", text="y")
    assert steps("a.csv", discover={"knowledge": "k.txt"}) != before


@pytest.mark.parametrize(
    ("main", "part"),
    [
        ("a.vhdr", "old name.eeg"),
        ("a.vhdr", "a.vmrk"),
        ("a.set", "a.fdt"),
        ("a.set", "old.fdt"),
        ("a.ds", "a.ds/hz.ds/hz.meg4"),
    ],
)
def test_every_part_of_a_recording_counts_and_has_no_job_of_its_own(main, part):
    write(part)
    if not Path(main).exists():
        write(main, text="DataFile=old name.eeg\r\nMarkerFile=a.vmrk\r\n")
    before = steps("**/*", separate={})
    assert folders(before) == [f"{main}/separate"]
    write(part, text="y")
    assert steps("**/*", separate={}) != before


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_a_split_fif_is_one_recording_and_a_name_like_a_part_is_not(naming):
    recording("a_eeg.fif", seconds=2000, split_size="2MB", split_naming=naming)
    split = sorted(Path().glob("*.fif"), key=lambda path: (len(path.name), path.name))
    assert len(split) == 3
    recording("b.fif"), recording("b-1.fif")
    before = steps("*.fif", separate={})
    assert folders(before) == [f"{name}/separate" for name in (split[0], "b-1.fif", "b.fif")]
    split[-1].write_bytes(split[-1].read_bytes() + b"\0")
    assert folders(steps("*.fif", separate={}) - before) == [f"{split[0]}/separate"]


def test_a_file_is_read_again_only_if_it_was_written_to(monkeypatch):
    write("a.edf")
    read, real, status = [], files.file_digest, Path("a.edf").stat()
    monkeypatch.setattr(files, "file_digest", lambda path: read.append(path) or real(path))
    monkeypatch.setattr(files, "_CLOCK_TICK", -1)
    before = steps("a.edf")
    assert steps("a.edf") == before
    assert len(read) == 1
    while Path("a.edf").stat().st_ctime_ns == status.st_ctime_ns:
        write("a.edf", text="y")
    os.utime("a.edf", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert not steps("a.edf") & before


def test_awkward_paths_keep_apart_and_inside_the_results(monkeypatch):
    write("in/a b.csv", "in/a_b.csv", "in/a{b.csv", "a_b.csv", "in/x[1].csv")
    monkeypatch.chdir("in")
    names = folders(steps(["a*", "../a_b.csv", "x[1].csv"], discover={}))
    assert len(set(names)) == 5
    assert all(name.startswith(("a_b.csv", "x_1_.csv")) for name in names)


def test_options_become_the_flags_that_one_would_type():
    write("a.csv")
    options = {"assess": False, "keep-codes": True, "auto": False, "columns": ["a,b", "-c"]}
    options |= {"missing": [-9, "?"], "kind": {"a": "binary"}, "lags": "auto"}
    (job,) = plan("a.csv", discover=options).jobs["discover"].values()
    assert " ".join(job.parameters["flags"]) == (
        '--no-assess --columns="a,b",-c --keep-codes --kind=a=binary --lags=auto '
        "--missing=-9 --missing=? --seed=0"
    )


@pytest.mark.parametrize(
    ("pattern", "commands", "message"),
    [
        (["a.csv", "*.edf"], {}, r"study.files: '\*.edf' matches no file"),
        ("results/*", {}, "matches no file"),
        ("a.csv", {"separate": {"hipass": 1}}, "unknown option 'hipass'. Did you mean 'highpass'"),
        ("a.csv", {"separate": {"out": "x"}}, "unknown option 'out'"),
        ("a.csv", {"separate": {"components": 0}}, "--components"),
        ("a.csv", {"seperate": {}}, "Did you mean 'separate'"),
        ("a.csv", {"clean": {"remove": 1}}, "give separate"),
        ("a.csv", {"separate": {}, "clean": {}}, "--remove"),
        ("a.csv", {"separate": {}, "clean": {"remove": "eyes"}}, "remove: .*'eyes'"),
        ("a.csv", {"separate": {}, "clean": {"remove": 1, "format": "fiff"}}, "mean 'fif'"),
        ("a.csv", {"discover": {"knowledge": "none.txt"}}, "does not exist"),
        ("a.csv", {"discover": {"knowledge": "results/k.txt"}}, "Copy this file out"),
        ("a.csv", {"discover": {"auto": "maybe"}}, "true or false"),
        ("a.csv", {"discover": {"columns": [True]}}, "in quotes"),
    ],
)
def test_a_bad_study_is_refused(pattern, commands, message):
    write("a.csv", "results/k.txt")
    with pytest.raises(ConfigError, match=message):
        plan(pattern, **commands)


def test_the_shipped_config_plans():
    raw = merged([ROOT / "config/study.yaml"]) | {"data_folder": str(ROOT)}
    assert len(Plan(checked(raw)).jobs["discover"]) == 3


def test_recurring_edges_count_files_and_directions():
    def edge(cause, effect, direction="found", **rest):
        return {"cause": cause, "effect": effect, "direction": direction} | rest

    graphs = [
        (["a", "b"], [edge("b", "a", trust="firm"), edge("a", "b", lag=1)]),
        (["a", "b"], [edge("b", "a")]),
        (["a", "b"], [edge("a", "b")]),
        (["a", "b"], [edge("a", "b", "open")]),
        (["a", "b"], []),
        (["a", "c"], []),
    ]
    assert [list(row.values()) for row in study.recurring_edges(graphs)] == [
        ["b", "a", 0, 4, 5, 1, 2, 1, 1],
        ["a", "b", 1, 1, 5, 0, 1, 0, 0],
    ]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import os; os.kill(os.getpid(), 9)", "signal 9"),
        ("1 / 0", "crashed with status 1. ZeroDivisionError"),
        ("import sys; sys.exit('Error: <b>no</b>\\nrows')", "^<b>no</b>\nrows$"),
    ],
)
def test_a_failure_reaches_the_page_as_text(code, message, monkeypatch):
    write(f"{HOSTILE}.csv")
    jobs, run = plan("*.csv", discover={}).jobs, subprocess.run
    ((name, job),), summary = jobs["discover"].items(), jobs["study"]["study"]
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(subprocess, "run", lambda _, **k: run([sys.executable, "-c", code], **k))
    with pytest.raises(SystemExit) as failure:
        command.main(job.provenance, **job.inputs, **job.outputs)
    write(f"results/logs/discover/{name}.log", text=failure.value.code)
    study.main(summary.provenance, **summary.outputs)
    table = pd.read_csv("results/study.csv")
    assert table[["file", "status"]].to_numpy().tolist() == [[f"'{HOSTILE}.csv", "discover failed"]]
    assert table["error"].str.contains(message).all()
    page = Path("results/study.html").read_text("utf-8")
    assert "&lt;img" in page
    assert "<img" not in page
    assert "<b>" not in page


@pytest.mark.slow
def test_a_seventh_recording_redoes_only_itself_and_the_summary(fresh):
    def table():
        return pd.read_csv(fresh.results / "study.csv", index_col="file", dtype={"removed": str})

    def redone(*more):
        written = fresh.written("--configfile", "study.yaml", *more)
        return {
            name.rpartition("/")[0] or name for name in written if "job-" in name or "/" not in name
        }

    names = [f"in/sub-{k}/eeg.fif" for k in range(5)] + [f"in/{HOSTILE}/{HOSTILE}.fif"]
    for seed, name in enumerate(names):
        recording(fresh.folder / name, seed)
    fresh.write("study.yaml", yaml.safe_dump({"study": {"files": "**/*.fif"} | CLEANING}))
    summary = {"study.html", "study.csv"}
    assert len(redone()) == 2 * 6 + len(summary)
    assert sorted(table().index) == sorted(names)
    assert (table()[["channels", "seconds", "sources"]] == [3, 8, 3]).all(axis=None)
    for name, row in table().iterrows():
        before, after = (
            mne.io.read_raw(path, verbose="error").get_data()
            for path in (fresh.folder / name, fresh.results / row["cleaned"])
        )
        assert np.linalg.matrix_rank(before - after, rtol=1e-4) == len(row["removed"].split(", "))

    (fresh.folder / names[0]).write_bytes((fresh.folder / names[0]).read_bytes())
    recording(fresh.folder / "in/sub-7/eeg.fif", 7)
    assert redone() == summary | {f"files/in/sub-7/eeg.fif/{step}" for step in CLEANING}

    fresh.write("in/bad.fif", "no recording")
    assert "lists what failed" in fresh.run("--configfile", "study.yaml", succeeds=False)
    assert table()["status"].value_counts().to_dict() == {"done": 7, "separate failed": 1}
    assert "in/bad.fif" in table().loc["in/bad.fif", "error"]
    (fresh.folder / "in/bad.fif").unlink()
    shutil.move(fresh.folder / "in", fresh.folder / "moved/in")
    assert redone("--config", "data_folder=moved") == summary
    assert len(table()) == 7


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on PATH")
def test_a_study_of_tables_in_a_browser(fresh):
    data = pd.read_csv(ROOT / "examples/data.csv").rename(columns={"dose": HOSTILE})
    for k, name in enumerate(["a", HOSTILE]):
        data[k::2].to_csv(fresh.folder / f"{name}.csv", index=False)
    fresh.write("empty.csv", "")
    fresh.write("study.json", json.dumps({"study": {"files": "*.csv", "discover": {}}}))
    fresh.run("--configfile", "study.json", succeeds=False)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto((fresh.results / "study.html").as_uri())
        assert page.locator("#failed bdi").all_inner_texts() == ["empty.csv"]
        assert page.locator("#files bdi").all_inner_texts() == [f"{HOSTILE}.csv", "a.csv"]
        assert f"{HOSTILE} → response\t2 of 2" in page.locator("#edges").inner_text()
        page.locator("#files a").first.click()
        assert f"{HOSTILE}.csv" in page.title()
