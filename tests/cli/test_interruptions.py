"""An --out that cannot be written, and runs that end at the worst moment."""

import errno
import os
import signal
import subprocess
import sys
import threading
from itertools import count
from pathlib import Path

import pytest

import otlib as library
from otlib.io.output import check_folder, result_folder, whole_files

QUICK = "--bootstrap", 0, "--no-assess", "--jobs", 1

# For each step that changes or opens a file, a child of this script signals itself just before it.
# Each child works in a folder of its own, which first gets an earlier result.
SWEEP = """
import itertools, os, signal, sys
from pathlib import Path
from otlib.io.output import check_folder, result_folder, whole_files

def write(folder, run, names):
    if sys.argv[1] == "result":
        check_folder(folder, names, [])
        with result_folder(folder, {"run": run}, []) as draft:
            for name in names:
                (draft / name).write_text(run)
    else:
        with whole_files(folder / "a", [], True) as draft:
            for name in sys.argv[1]:
                draft.with_name(name).write_text(run)

def cut_short(step, *arguments):
    if pid := os.fork():
        return os.waitpid(pid, 0)[1]
    steps = itertools.count()
    def hook(event, _):
        if event.startswith(("open", "os.", "fcntl.")) and event != "os.kill":
            if next(steps) == step:
                os.kill(os.getpid(), int(sys.argv[2]))
    sys.addaudithook(hook)
    try:
        write(*arguments)
    except KeyboardInterrupt:
        os._exit(1)
    os._exit(0 if next(steps) <= step else 2)

signal.signal(signal.SIGINT, signal.default_int_handler)
for step in range(1000):
    write(folder := Path(str(step)), "old", ["a", "b", "gone"])
    (folder / "mine").write_text("mine")
    if not cut_short(step, folder, "new", ["a", "b", "extra"]):
        break
    if sys.argv[3:]:
        cut_short(step * 7 % 31, folder, "new", ["a", "b", "extra"])
"""
OLD = {"a": "old", "b": "old", "gone": "old", "result.json": "old", "mine": "mine"}
NEW = {"a": "new", "b": "new", "extra": "new", "result.json": "new", "mine": "mine"}
posix = pytest.mark.skipif(os.name != "posix", reason="It needs fork and POSIX signals")


def sweep(tmp_path, *arguments):
    command = [sys.executable, "-c", SWEEP, *map(str, arguments)]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=300)
    folders = list(tmp_path.iterdir())
    assert 30 < len(folders) < 1000
    return folders


def visible(folder):
    """Say which run wrote each file."""
    texts = {path.name: path.read_text() for path in folder.glob("[!.]*")}
    return {name: "old" if "old" in x else "new" if "new" in x else x for name, x in texts.items()}


@posix
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL", "SIGKILL twice"])
def test_a_result_survives_a_signal_at_every_step(tmp_path, ending):
    name, *again = ending.split()
    states = []
    for folder in sweep(tmp_path, "result", int(getattr(signal, name)), *again):
        if name != "SIGKILL" or (folder / "result.json").exists():
            assert visible(folder) in (OLD, NEW)
        whole = visible(folder) == NEW
        check_folder(folder, ["a", "b", "extra"], [])
        assert visible(folder) == (NEW if whole else OLD)
        assert not list(folder.glob(".*"))
        states.append(whole)
    assert set(states) == {False, True}


@posix
@pytest.mark.parametrize("names", ["a", "abc"])
def test_a_cleaned_file_survives_a_kill_at_every_step(tmp_path, names):
    for folder in sweep(tmp_path, names, int(signal.SIGKILL)):
        assert names != "a" or (folder / "a").exists()
        with pytest.raises(ValueError, match="--force"), whole_files(folder / "a", [], False):
            pass
        assert {path.name for path in folder.iterdir()} == {*names, "mine"}
        assert len({visible(folder)[name] for name in names}) == 1


@posix
def test_the_command_clears_up_after_one_that_was_killed_while_renaming(otlib, trial, result):
    otlib("separate", "data.csv", "--out", "out", "--jobs", 1)
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    script = """
import os, sys
from otlib.cli import main
sys.addaudithook(
    lambda event, paths: event == "os.rename"
    and str(paths[0]).endswith("new/report.html")
    and os.kill(os.getpid(), 9)
)
main(["separate", "data.csv", "--out", "out", "--jobs", "1", "--components", "2"])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == -9
    assert not Path("out/result.json").exists()
    otlib("clean", "data.csv", "--result", "out", "--remove", 3, "--out", "clean.csv")
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before


@posix
def test_runs_that_share_a_folder_take_turns(tmp_path):
    errors, runs = [], count()

    def write():
        try:
            for _ in range(10):
                with result_folder(tmp_path, {}, []) as draft:
                    run = str(next(runs))
                    for name in "abc":
                        (draft / name).write_text(run)
        except Exception as error:
            errors.append(error)

    for thread in (threads := [threading.Thread(target=write) for _ in range(3)]):
        thread.start()
    for thread in threads:
        thread.join()
    assert not errors and len(list(tmp_path.iterdir())) == 4
    assert {(tmp_path / name).read_text() for name in "abc"} == {"29"}


@posix
@pytest.mark.parametrize(
    "out", ["data.csv/in", "x" * 300, f"new/{'x' * 300}/in", "loop/in", "locked", "locked/new/in"]
)
def test_an_out_that_cannot_be_written_is_refused_before_the_fit(otlib, trial, monkeypatch, out):
    otlib("separate", "data.csv", "--out", "sources", "--jobs", 1)
    Path("loop").symlink_to("loop")
    Path("locked").mkdir()
    before, mkdir = sorted(Path().rglob("*")), os.mkdir

    def read_only(path, *arguments):  # permissions would not stop root
        if "locked" in Path(path).parts:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS), path)
        mkdir(path, *arguments)

    monkeypatch.setattr(os, "mkdir", read_only)
    for fit in "OTLiNGAM.fit", "OTICA.fit", "cli.cleaning.rewrite_table":
        monkeypatch.setattr(f"otlib.{fit}", lambda *_: pytest.fail("The work has begun."))
    for command in (
        ["discover", "data.csv", "--out", out],
        ["separate", "data.csv", "--out", out],
        ["clean", "data.csv", "--result", "sources", "--remove", 1, "--out", f"{out}/clean.csv"],
    ):
        assert "Give another --out" in otlib(*command, status=2).stderr
    for run in library.discover, library.separate:
        with pytest.raises(ValueError, match="Give another --out"):
            run(trial, out=out)
    assert sorted(Path().rglob("*")) == before


@posix
def test_missing_folders_are_made_even_behind_a_link(otlib, trial, result):
    Path("link").symlink_to("far/away")
    otlib("discover", "data.csv", "--out", "link/out", *QUICK)
    assert result("far/away/out")["edges"] and not list(Path().rglob(".*"))
