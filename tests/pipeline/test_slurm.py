"""The SLURM profile on a real one-node cluster. Run by `make test-slurm`."""

import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.slurm

PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
TOOLS = ["slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare"]

# On a cluster it outgrows its first memory request, and stays long enough to be caught.
HUNGRY = """
import os
import time
import numpy as np
from workflow.methods import Estimate

def fit(X, *, seed, threads):
    if "SLURM_JOB_ID" in os.environ:
        ballast = np.ones(110_000_000)
        time.sleep(4)
    return Estimate(np.eye(3))
"""
TIMED = """
  ica_runtime:
    task: ica
    runs: 2
    methods: [fastica]
    metrics: [seconds, amari]
    fixed: {d: 3}
    vary: {n: [100, 110, 120, 130]}
"""


@pytest.fixture(autouse=True)
def _tools():
    if missing := [tool for tool in TOOLS if not shutil.which(tool, path=PATH)]:
        pytest.fail(
            f"{', '.join(missing)} not found. On Debian or Ubuntu: "
            "apt-get install slurmctld slurmd slurm-client munge iproute2",
            pytrace=False,
        )
    if os.geteuid():
        pytest.fail("SLURM's daemons need root: sudo make test-slurm", pytrace=False)


def on_cluster(fresh, tmp_path, *arguments):
    # When the script ends, the kernel ends every process in its namespaces.
    isolated = ["unshare", "--net", "--mount-proc", "--uts", "--pid", "--kill-child"]
    cluster = [*isolated, "bash", Path(__file__).with_name("one_node_slurm.sh"), tmp_path / "slurm"]
    no_accounting = ["--slurm-status-command", "squeue", "--slurm-no-account"]
    eager = [
        "--slurm-init-seconds-before-status-checks",
        "2",
        "--seconds-between-status-checks",
        "2",
    ]
    return subprocess.run(
        [
            *cluster,
            *fresh.command("--profile", "profiles/slurm", *no_accounting, *eager),
            *arguments,
        ],
        cwd=fresh.folder,
        env=fresh.env | {"PATH": PATH},
        capture_output=True,
        text=True,
    )


def test_slurm_gives_the_same_tables_and_retries_with_more_memory(fresh, tmp_path):
    fresh.write("workflow/methods/hungry.py", HUNGRY)
    fresh.replace("config/config.yaml", "- ot_ica\n    - fastica", "- hungry")
    fresh.replace("config/config.yaml", "    - ot_ica_lingam\n", "")
    fresh.append("config/config.yaml", TIMED)
    fresh.run("--until", "metrics", "--config", "results=local")

    done = on_cluster(fresh, tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr

    assert (fresh.results / "report.html").exists()
    for name in ("ica_size", "causal_size", "ica_runtime"):
        local = pd.read_parquet(fresh.folder / f"local/metrics/{name}.parquet")
        tables = (table.query("metric != 'seconds'") for table in (local, fresh.metrics(name)))
        pd.testing.assert_frame_equal(*tables, check_exact=True)

    columns = ["id", "comment", "state", "memory", "shares_node"]
    jobs = pd.read_csv(tmp_path / "slurm/jobs.csv", sep="|", names=columns).sort_values("id")
    hungry = jobs[jobs["comment"].str.contains("hungry")]
    assert (hungry["state"] == "COMPLETED").tolist() == [False, True]
    first, second = hungry["memory"].str.removesuffix("M").astype(int)
    assert second == pytest.approx(2 * first, abs=1)
    assert jobs[jobs["comment"].str.startswith("rule_time")]["shares_node"].tolist() == ["NO"]
    # Five simulations share one submission on four cores, as do the jobs from metrics to report.
    assert len(jobs) == len(["data", "greedy", "dagma", "hungry", "again", "time", "results"])


def test_a_study_on_slurm_lists_a_failed_file_and_finishes_the_others(fresh, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "examples/mix.wav", fresh.folder / "a {b}, 'c'.wav")
    fresh.write("bad.wav", "no sound")
    fresh.write("study.yaml", "study: {files: '*.wav', separate: {jobs: 2}, clean: {remove: 1}}")
    done = on_cluster(fresh, tmp_path, "--retries", "1", "--configfile", "study.yaml")
    assert done.returncode == 1
    table = pd.read_csv(fresh.results / "study.csv")
    assert table["status"].tolist() == ["done", "separate failed"], done.stdout + done.stderr
    assert (fresh.results / table["cleaned"][0]).exists()
    assert "bad.wav" in table["error"][1]
    (log,) = fresh.results.glob("logs/separate/a_*/*/*.log")
    assert "--jobs=2" in log.read_text("utf-8")
