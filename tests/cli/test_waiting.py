"""What a run loads, and what it says while people wait."""

import subprocess
import sys

import pandas as pd
import pytest

from otlib.cli import rehearsal
from otlib.simulate import make_lingam


def write(n, d):
    X = make_lingam(n, d, random_state=0)[0]
    pd.DataFrame(X).add_prefix("x").to_csv("data.csv", index=False)


def loaded_by(*arguments):
    code = "import sys, otlib.cli as c; c.main(standalone_mode=False); print('\\n', *sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code, *arguments], text=True)
    return set(output.splitlines()[-1].split())


def test_a_long_run_names_its_stages_first_and_a_short_one_does_not(otlib):
    write(5000, 10)
    lines = otlib("discover", "data.csv", "--no-assess", "--out", "out").output.splitlines()
    assert lines[0].endswith("The stages: fitting the graph, writing the report.")
    assert [line for line in lines if line.startswith("Stage")] == [
        "Stage 1 of 2: fitting the graph.",
        "Stage 2 of 2: writing the report.",
    ]
    write(200, 4)
    assert "stage" not in otlib("discover", "data.csv", "--out", "out").output.lower()


def test_commands_load_and_compile_only_what_they_need(otlib, monkeypatch, tmp_path):
    write(200, 4)
    loaded = loaded_by("discover", "data.csv", "--out", "out")
    assert "numba" in loaded and not {"matplotlib", "sklearn.ensemble"} & loaded
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    for command in ["explain", "data.csv"], ["whatif", "--set", "x0=1"]:
        loaded_by(*command, "--model", "out", "--out", command[0])
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize(("jobs", "done", "started"), [(2, False, 1), (1, False, 0), (2, True, 0)])
def test_a_second_process_compiles_on_a_first_run_and_ends_with_it(
    jobs, done, started, monkeypatch, tmp_path
):
    processes, start = [], subprocess.Popen

    def spy(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", spy)
    monkeypatch.setattr(rehearsal, "cache_folder", lambda: tmp_path)
    if done:
        rehearsal._rehearse()
    with pytest.raises(KeyboardInterrupt), rehearsal.rehearsal(jobs):
        assert [process.poll() for process in processes] == [None] * started
        raise KeyboardInterrupt
    assert all(process.returncode for process in processes)
