"""A copy of the project with a tiny config, on which tests run the real Snakemake."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]

TINY = """
results: results
seed: 0
timing_threads: 1
methods:
  ica:
    - ot_ica
    - fastica
  causal:
    - greedy_ot_lingam
    - ot_ica_lingam
    - dagma
experiments:
  ica_size:
    task: ica
    runs: 2
    metrics: [amari]
    fixed: {d: 3}
    vary: {n: [100]}
  causal_size:
    task: causal
    runs: 1
    metrics: [disorder, f1]
    fixed: {d: 3}
    vary: {n: [200]}
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results"
        # The kernels' cache is named after their content, so copies can share the checkout's.
        cache = os.environ.get("NUMBA_CACHE_DIR", str(ROOT / "otlib/kernels/__pycache__"))
        self.env = os.environ | {"NUMBA_CACHE_DIR": cache}

    @classmethod
    def create(cls, folder):
        for name in ("otlib", "workflow", "profiles"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("otlib-*"))
        for name in ("Snakefile", "environment.yml"):
            shutil.copy(ROOT / name, folder)
        project = cls(folder)
        project.write("config/config.yaml", TINY)
        return project

    def write(self, path, text):
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / path).write_text(text, encoding="utf-8")

    def append(self, path, text):
        self.write(path, (self.folder / path).read_text(encoding="utf-8") + text)

    def replace(self, path, old, new):
        text = (self.folder / path).read_text(encoding="utf-8")
        assert text.count(old) == 1
        self.write(path, text.replace(old, new))

    def command(self, *arguments):
        cores = [] if "--profile" in arguments else ["--cores", "all"]
        return [sys.executable, "-m", "snakemake", *cores, *arguments]

    def run(self, *arguments, succeeds=True):
        done = subprocess.run(
            self.command(*arguments), cwd=self.folder, env=self.env, capture_output=True, text=True
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def written(self, *arguments):
        """Run, and return the outputs that were written."""
        before = self._time_stamps()
        self.run(*arguments)
        return sorted(
            path for path, time in self._time_stamps().items() if before.get(path) != time
        )

    def rerun(self, *arguments):
        """Run, and return what was written, as "data", "fits/dagma" or "figures/ica_size"."""
        pattern = re.compile(r"(data|tables)(?=/)|\w+/\w+|\w+")
        return {pattern.match(path)[0] for path in self.written(*arguments)}

    def metrics(self, name):
        return pd.read_parquet(self.results / f"metrics/{name}.parquet")

    def _time_stamps(self):
        files = (path.relative_to(self.results) for path in self.results.rglob("[!.]*.*"))
        return {
            str(path): (self.results / path).stat().st_mtime_ns
            for path in files
            if path.parts[0] not in ("logs", "stamps")
        }


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Sets up and runs a named project once, however many test processes ask for it."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, prepare):
        with (shared / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (shared / name).exists():
                project = Project.create(shared / name)
                prepare(project)
                project.write("printed.txt", project.run())
        return Project(shared / name)

    return build


@pytest.fixture
def fresh(tmp_path):
    """The tiny project, not yet run."""
    return Project.create(tmp_path / "fresh")


@pytest.fixture
def project(once, tmp_path):
    """The tiny project, fully run and then copied elsewhere."""
    finished = once("tiny", lambda project: None)
    return Project(shutil.copytree(finished.folder, tmp_path / "project"))


@pytest.fixture(scope="session")
def examples():
    """The code blocks of docs/extending.md."""
    text = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```\w+\n(.*?)```", text, re.DOTALL)
    return dict(
        zip(
            ["method", "method line", "metric", "experiment", "task", "task entry"],
            blocks,
            strict=True,
        )
    )
