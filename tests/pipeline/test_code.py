"""The import tracker."""

import json
import shutil
import subprocess
import sys

import pytest

from workflow.plan import code
from workflow.plan.packages import versions

PACKAGE = code.ROOT / "otlib"
FILES = {
    "lib/__init__.py": "",
    "lib/__init__.pyi": "from .one import One as One\nfrom . import two as two\n",
    "lib/one.py": '"""Doc."""\nfrom .deep.three import x\ndef f():\n    import scipy.stats\n',
    "lib/two.py": "import json\n",
    "lib/deep/__init__.py": "from .. import four\n",
    "lib/deep/three.py": "x = 1\n",
    "lib/four.py": "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    from . import two\n",
}


@pytest.fixture
def trace(tmp_path, monkeypatch):
    def clear():
        for function in (code.trace, code._root, code._source, code._parse):
            function.cache_clear()

    def trace(main, edits=(), entry="main"):
        for name, text in (FILES | {"main.py": main} | dict(edits)).items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        clear()
        return code.trace(entry)

    monkeypatch.setattr(code, "ROOT", tmp_path)
    yield trace
    clear()


def test_a_lazy_name_leads_to_its_own_module_only(trace):
    found = trace("from lib import One")
    assert found.modules == {"main", "lib", "lib.one", "lib.deep", "lib.deep.three", "lib.four"}
    assert found.external == {"scipy", "typing"}


@pytest.mark.parametrize("file", ["own/core.py", "elsewhere/own/core.py"])
def test_a_folder_without_init_and_an_editable_install_are_traced(
    trace, tmp_path, monkeypatch, file
):
    (tmp_path / file).parent.mkdir(parents=True)
    monkeypatch.syspath_prepend((tmp_path / file).parents[1])
    first, second = (trace("from own.core import T", {file: f"T = {k}"}) for k in (1, 2))
    assert "own.core" in first.modules and first.hash != second.hash


def test_a_whole_lazy_package_leads_to_all_of_it(trace):
    assert {"lib.one", "lib.two"} <= trace("import lib").modules


@pytest.mark.parametrize(
    ("file", "text", "matters"),
    [
        ("lib/deep/three.py", "x = 2\n", True),
        ("lib/deep/three.py", "x = 1.0\n", True),
        ("lib/__init__.py", "y = 1\n", True),
        ("lib/deep/three.py", '"""Doc."""\n\nx = (\n    1  # one\n)\r\n', False),
        ("lib/two.py", "y = 1\n", False),
    ],
)
def test_the_hash_follows_what_runs(trace, file, text, matters):
    main = "from lib import One"
    assert (trace(main).hash != trace(main, {file: text}).hash) == matters


TASK = """
import json
from lib.deep.three import x, y
LIMIT = x
def helper():
    return LIMIT
def simulate():
    return helper()
METRICS = {"a": y}
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("LIMIT = x", "LIMIT = x + 1", True),
        ("METRICS =", "LIMIT += 1\nMETRICS =", True),
        ("METRICS =", "LIMIT.append(1)\nMETRICS =", True),
        ("METRICS =", "if json:\n    LIMIT = 2\nMETRICS =", True),
        ('{"a": y}', '{"b": json}', False),
        ("x, y", "x, y, z", False),
        ("METRICS =", "def measure():\n    return LIMIT\nMETRICS =", False),
    ],
)
def test_one_name_of_a_file_depends_only_on_what_it_uses(trace, old, new, matters):
    before = trace(TASK, entry="main:simulate")
    assert "lib.deep.three" in before.modules
    assert (trace(TASK.replace(old, new), entry="main:simulate").hash != before.hash) == matters


def test_no_module_that_python_loads_for_a_fit_is_missed():
    script = """
import json, sys
from workflow.methods.ot_ica_lingam import fit
from numpy.random import default_rng
fit(default_rng(0).laplace(size=(200, 3)), seed=0, threads=1)
print(json.dumps([name for name in sys.modules if name.split(".")[0] in ("otlib", "workflow")]))
"""
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=code.ROOT))
    assert "otlib.causal.paper.ica_lingam" in loaded
    assert set(loaded) <= code.trace("workflow.methods.ot_ica_lingam").modules


def test_versions_cover_what_a_package_requires():
    found = versions(frozenset({"lingam", "json"}))
    assert {"python", "lingam", "scikit-learn", "numpy"} <= found.keys()
    assert not {"dagma", "numba", "pytest"} & found.keys()


def test_a_job_refuses_code_that_was_edited_after_planning():
    job = json.dumps([["workflow.scripts.simulate"], {"code_hash": "earlier"}, {}])
    command = [sys.executable, "-m", "workflow.run"]
    done = subprocess.run(command, input=job, cwd=code.ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert "edited after the run began" in done.stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "matters"),
    [
        ("otlib/report/timeline.py", "Sorted the rows by time.", "Put the rows in order.", False),
        ("otlib/report/reasons.py", "stable, but weak", "steady, but faint", False),
        ("otlib/report/advice.py", "The model fits", "It fits", False),
        ("otlib/tables/checks.py", "with no value in the", "that are empty in the", False),
        ("otlib/_validation.py", "is constant. Drop it.", "never changes.", False),
        ("otlib/causal/assess/trust.py", "0.6, 0.25", "0.7, 0.25", True),
        ("otlib/causal/model/laws.py", "_MOST_SLICES = 40", "_MOST_SLICES = 41", True),
        ("otlib/tables/scales.py", "very low,low", "low,very low", True),
    ],
)
def test_rewording_a_sentence_refits_nothing(trace, tmp_path, file, old, new, matters):
    shutil.copytree(PACKAGE, tmp_path / "otlib", ignore=shutil.ignore_patterns("__pycache__"))
    main, text = "from otlib import OTLiNGAM, VAROTLiNGAM", (tmp_path / file).read_text("utf-8")
    assert old in text
    assert (trace(main).hash != trace(main, {file: text.replace(old, new)}).hash) == matters
