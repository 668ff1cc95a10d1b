"""The examples in the README and the manual run, and the links between pages hold."""

import doctest
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import otlib

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
# tests/pipeline follows these two with real Snakemake.
PIPELINE_PAGES = {"pipeline.md", "extending.md"}
# `make test-install` runs the README's examples too.
SLOW_PAGES = {"README.md", "reading-results.md", "your-data.md", "time-series.md", "cleaning.md"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "bash")).splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("otlib ")]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES))
        for page in PAGES
        if page.name not in PIPELINE_PAGES and (commands(page) or blocks(page, "python"))
    ],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path):
    """`make test-install` points OTLIB_TEST_BIN at a clean installation."""
    scripts = Path(os.environ.get("OTLIB_TEST_BIN", Path(sys.executable).parent))
    code = "\n".join(blocks(page, "python"))
    for optional in re.findall(r"^(?:import|from) (mne|dowhy)\b", code, re.M):
        pytest.importorskip(optional)
    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    folder = tmp_path if page.name == "README.md" else examples
    for program, *arguments in [*commands(page), ["python", "-c", code]]:
        run = subprocess.run(
            [scripts / program, *arguments], cwd=folder, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stderr
        if "--out" in arguments and arguments[0] != "clean":
            assert (folder / arguments[arguments.index("--out") + 1] / "report.html").is_file()


EXPORTS = {
    name: value
    for module in (otlib, otlib.io, otlib.metrics, otlib.simulate)
    for name in module.__all__
    if callable(value := getattr(module, name))
}
# Nobody calls these: they are what the calls give.
RESULTS = {"Assessment", "BootstrapResult", "Diagnostics", "Effect", "TreatmentEffect", "Table"}


@pytest.mark.parametrize("name", sorted(EXPORTS.keys() - RESULTS - {"OutlierWarning"}))
def test_each_public_docstring_has_an_example_that_runs(name, monkeypatch):
    if name == "fit_mne_ica":
        pytest.importorskip("mne")
    monkeypatch.chdir(ROOT)
    public = EXPORTS[name]
    assert ">>>" in public.__doc__
    methods = [method for key, method in inspect.getmembers(public, callable) if key[0] != "_"]
    for documented in [public, *methods]:
        if documented.__module__.startswith("otlib"):
            test = doctest.DocTestParser().get_doctest(documented.__doc__ or "", {}, name, None, 0)
            with warnings.catch_warnings(action="default"):
                assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
