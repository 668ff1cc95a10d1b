"""Each change reruns exactly the work that it affects."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest

AFTER_CAUSAL_FITS = {"metrics/causal_size", "figures/causal_size", "summary", "report"}
AFTER_ICA_FITS = {"metrics/ica_size", "figures/ica_size", "summary", "report"}
EDIT = "\nEDITED = True\n"


def test_touching_or_rewriting_any_file_reruns_nothing(project):
    files = [
        path
        for path in project.folder.rglob("*")
        if path.is_file() and not {".snakemake", "__pycache__"}.intersection(path.parts)
    ]
    # Oldest last, so that every input ends up newer than what was made from it.
    for age, path in enumerate(sorted(files, key=os.path.getmtime, reverse=True)):
        path.write_bytes(path.read_bytes())
        os.utime(path, (time.time() - len(files) + age,) * 2)
    project.append("otlib/causal/paper/greedy.py", "\n\n# A comment.\n")
    assert "Nothing to be done" in project.run()


def test_an_edit_to_a_method_reruns_its_fits_and_undoing_it_restores_them(project):
    before, source = project.metrics("causal_size"), project.folder / "otlib/causal/paper/greedy.py"
    original = source.read_bytes()
    project.append(
        source, "\n_right = greedy_order\ngreedy_order = lambda *a, **k: _right(*a, **k)[::-1]\n"
    )
    assert project.rerun() == {"fits/greedy_ot_lingam", *AFTER_CAUSAL_FITS}
    assert not project.metrics("causal_size").equals(before)

    # The earlier fits are still there, older than the metrics, and Snakemake's records are gone.
    source.write_bytes(original)
    shutil.rmtree(project.folder / ".snakemake")
    assert project.rerun() == AFTER_CAUSAL_FITS
    assert project.metrics("causal_size").equals(before)


@pytest.mark.slow
def test_an_edit_to_a_kernel_changes_the_numbers_of_its_users_only(project, tmp_path):
    def f1():
        return project.metrics("causal_size").query("metric == 'f1'").set_index("method")["score"]

    before = f1()
    assert before.min() > 0
    project.env["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    no_edges = "def lasso_support(gram, *rest):\n    return np.zeros(len(gram), np.bool_)\n"
    project.append("otlib/kernels/lasso.py", f"\n@kernel\n{no_edges}")
    assert project.rerun() == {"fits/greedy_ot_lingam", "fits/ot_ica_lingam", *AFTER_CAUSAL_FITS}
    assert f1().to_dict() == {"greedy_ot_lingam": 0, "ot_ica_lingam": 0, "dagma": before["dagma"]}


CALLEE = """
from otlib.kernels.jit import inner
@inner
def weight():
    return 1.0
"""
CALLER = """
from otlib.kernels.callee import weight
from otlib.kernels.jit import kernel
@kernel
def scaled(matrix):
    return weight() * matrix
"""
USES_KERNEL = """
import numpy as np
from otlib.kernels.caller import scaled
from workflow.methods import Estimate
def fit(X, *, seed, threads):
    return Estimate(scaled(np.eye(3)))
"""


@pytest.mark.slow
def test_an_edit_to_a_callee_reaches_a_compiled_caller_in_another_file(project, tmp_path):
    def first_entry():
        written = project.written("--until", "fit")
        (cell,) = (path for path in written if "/cells/" in path)
        return pd.read_parquet(project.results / cell)["matrix"][0][0][0]

    project.env["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    project.write("otlib/kernels/callee.py", CALLEE)
    project.write("otlib/kernels/caller.py", CALLER)
    project.write("workflow/methods/uses_kernel.py", USES_KERNEL)
    project.replace("config/config.yaml", "- fastica", "- uses_kernel")
    assert first_entry() == 1
    assert list((tmp_path / "cache").rglob("caller*.nbc"))
    project.replace("otlib/kernels/callee.py", "1.0", "20.0")
    assert first_entry() == 20


def test_an_edit_to_a_metric_refits_nothing(project):
    project.append("otlib/metrics.py", "\namari_index = lambda mixing, unmixing: 0.5\n")
    assert project.rerun() == AFTER_CAUSAL_FITS | AFTER_ICA_FITS
    assert set(project.metrics("ica_size")["score"]) == {0.5}


@pytest.mark.slow
def test_a_new_metric_as_documented_refits_nothing(project, examples):
    project.append("workflow/tasks/causal.py", examples["metric"])
    project.replace("config/config.yaml", "[disorder, f1]", "[disorder, f1, weight_error]")
    assert project.rerun() == AFTER_CAUSAL_FITS
    errors = project.metrics("causal_size").query("metric == 'weight_error'")["score"]
    assert len(errors) == 3
    assert (errors > 0).all()


@pytest.mark.slow
def test_a_new_task_as_documented_is_one_file_and_one_entry(project, examples):
    project.write("workflow/tasks/whitening.py", examples["task"])
    project.append("config/config.yaml", examples["task entry"])
    written = project.rerun()
    new = {"data", "fits/ot_ica", "fits/fastica", "metrics/white", "figures/white"}
    assert written == {*new, "summary", "report"}
    assert (project.results / "figures/white.png").read_bytes().startswith(b"\x89PNG")
    errors = project.metrics("white").groupby("n")["score"].mean()
    assert 0 < errors[10_000] < errors[100] / 3


@pytest.mark.slow
def test_an_edit_to_a_figure_reruns_it_and_the_report(project):
    project.append("workflow/figures/ica_size.py", EDIT)
    assert project.rerun() == {"figures/ica_size", "report"}


def test_one_more_grid_value_fits_only_the_new_cells(project):
    project.replace("config/config.yaml", "n: [100]", "n: [50, 100]")
    written = project.written()
    cells = [path for path in written if path.startswith("data/") or "/cells/" in path]
    assert [path.rpartition("-")[0] for path in cells] == [
        "data/ica-n50-d3",
        "fits/fastica/cells/ica-n50-d3",
        "fits/ot_ica/cells/ica-n50-d3",
    ]
    assert not [path for path in written if "causal" in path]
    assert set(project.metrics("ica_size")["n"]) == {50, 100}


@pytest.mark.slow
def test_a_new_method_as_documented_is_one_file_and_one_line(project, examples):
    project.write("workflow/methods/by_variance.py", examples["method"])
    project.replace(
        "config/config.yaml", "    - dagma\n", f"    - dagma\n{examples['method line']}"
    )
    assert project.rerun() == {"fits/by_variance", *AFTER_CAUSAL_FITS}
    assert project.metrics("causal_size").query("method == 'by_variance'")["score"].count() == 2


@pytest.mark.slow
def test_another_version_of_a_baseline_reruns_only_its_fits(project, tmp_path):
    installed = metadata.distribution("dagma")
    about = installed.read_text("METADATA").replace(f"Version: {installed.version}", "Version: 99")
    project.write(tmp_path / "site/dagma-99.dist-info/METADATA", about)
    project.env["PYTHONPATH"] = str(tmp_path / "site")
    assert project.rerun() == {"fits/dagma", *AFTER_CAUSAL_FITS}
    assert "dagma&nbsp;99" in (project.results / "report.html").read_text(encoding="utf-8")


# Stops half way through writing the second cell, for as long as the file "stall" is there.
STALLS = """
import time
from pathlib import Path
import numpy as np
import pyarrow.parquet
from workflow.methods import Estimate

def write_half(table, path, **options):
    Path(path).write_bytes(b"PAR1")
    Path("stalled").touch()
    time.sleep(600)

def fit(X, *, seed, threads):
    if len(X) == 150 and Path("stall").exists():
        pyarrow.parquet.write_table = write_half
    return Estimate(np.eye(3))
"""


@pytest.mark.slow
def test_a_killed_run_keeps_others_out_and_then_resumes(project):
    project.write("workflow/methods/stalls.py", STALLS)
    project.replace("config/config.yaml", "- ot_ica\n    - fastica", "- stalls")
    project.replace("config/config.yaml", "n: [100]", "n: [100, 150]")
    project.write("stall", "")
    run = subprocess.Popen(
        project.command(), cwd=project.folder, env=project.env, process_group=0, text=True
    )
    try:
        while not (project.folder / "stalled").exists():
            assert run.poll() is None
            time.sleep(0.1)
        assert "Another run is writing to results" in project.run(succeeds=False)
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    (project.folder / "stall").unlink()

    written = project.written()
    cells = [path for path in written if path.startswith("data/") or "/cells/" in path]
    assert [path.rpartition("-")[0] for path in cells] == ["fits/stalls/cells/ica-n150-d3"]
    assert "report.html" in written
    assert project.metrics("ica_size")["score"].count() == 4


@pytest.mark.parametrize("how", ["--forcerun fit --until fit", "--forcerun {}", "--force ./{}"])
@pytest.mark.slow
def test_forcing_a_rule_or_a_file_really_refits(project, how):
    project.replace("config/config.yaml", "- ot_ica\n    - fastica", "- fastica")
    (batch,) = project.results.glob("fits/fastica/*.parquet")
    arguments = how.format(batch.relative_to(project.folder)).split()
    written = project.written(*arguments, "--config", "only=[ica_size]")
    assert [path for path in written if path.startswith("fits/fastica/cells/")]


def test_pruning_removes_what_no_config_reaches_and_nothing_else(project):
    def prune(*arguments):
        command = [sys.executable, "-m", "workflow.prune", *arguments]
        return subprocess.check_output(command, cwd=project.folder, text=True).splitlines()

    def files():
        return {path for path in project.results.rglob("*") if path.is_file()}

    # The causal experiment lives on only in a config of the user's own.
    tiny = (project.folder / "config/config.yaml").read_text()
    project.write("mine.yaml", f"{tiny}only: [causal_size]")
    project.run("--configfile", "mine.yaml", "--forcerun", "summary", "--until", "summary")
    project.write("config/config.yaml", tiny.partition("  causal_size:")[0].replace("100", "90"))
    project.write("results/data/notes.txt", "mine")
    before = files()
    stale = {path for path in before if re.search(r"ica(-n100|_size-\w{16})", path.name)}
    assert len(stale) == 8  # the data, two batches and two cells, and three logs

    *listed, total = prune("--dry-run")
    assert set(map(Path, listed)) == stale
    assert "would remove 8 files" in total
    assert files() == before
    prune()
    assert files() == before - stale


def test_higher_requests_for_fits_still_double_and_timings_still_run_alone(fresh):
    fresh.replace("config/config.yaml", "[amari]", "[seconds]")
    manual = (Path(__file__).parents[2] / "docs/pipeline.md").read_text(encoding="utf-8")
    higher = re.search(r"`(--config fit_mem_mb=16000 .*?)`", manual)[1].split()
    plan = fresh.run("--dry-run", "--attempt", "2", *higher, "--set-resources", "load:runtime=9")
    jobs = [job for job in plan.split("rule ") if job.startswith(("fit:", "time:"))]
    assert len(jobs) == 5
    for job in jobs:
        assert "mem_mb=32000" in job and "runtime=1200" in job
        assert ("--exclusive" in job) == job.startswith("time:")


@pytest.mark.slow
def test_one_core_gives_the_same_tables_as_all(project):
    project.run("--cores", "1", "--until", "metrics", "--config", "results=serial")
    for name in ("ica_size", "causal_size"):
        serial = pd.read_parquet(project.folder / f"serial/metrics/{name}.parquet")
        pd.testing.assert_frame_equal(serial, project.metrics(name), check_exact=True)


def test_a_bad_config_stops_before_any_job(fresh):
    fresh.replace("config/config.yaml", "- dagma", "- dagam")
    output = fresh.run(succeeds=False)
    assert "unknown method 'dagam'. Did you mean 'dagma'?" in output
    assert "Traceback" not in output
    assert not fresh.results.exists()
