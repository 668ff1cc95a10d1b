"""One real run with failing fits, timings, a rotation, own tables and hostile names."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from playwright.sync_api import sync_playwright

from otlib.simulate import make_lingam
from workflow.store import read_provenance

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
SCRIPT = "<script>document.title = 'run'</script>"
COLUMNS = [SCRIPT, "=1+1", "$x^$ größe"]
TABLE = "my {data}; 'it' $HOME.csv"
RESULTS = "out $put's"

FLAKY = f"""
import warnings
import numpy as np
from workflow.methods import Estimate

def fit(X, *, seed, threads):
    if X.shape[1] == 3:
        raise RuntimeError({SCRIPT!r})
    warnings.warn("Not sure.")
    return Estimate(np.zeros((2, 2)), [0, 1])
"""


def prepare(project):
    X, B = make_lingam(500, 3, k=1, noise="uniform", random_state=0)
    table = pd.DataFrame(X, columns=COLUMNS).assign(comment="text")
    table.to_csv(project.folder / TABLE, index=False)
    edges = [(COLUMNS[cause], COLUMNS[effect]) for effect, cause in np.argwhere(B)]
    pd.DataFrame(edges, columns=["cause", "effect"]).to_csv(
        project.folder / "true.csv", index=False
    )
    project.write("workflow/methods/flaky.py", FLAKY)
    grid = {"runs": 2, "fixed": {"n": 100}}
    config = {
        "results": RESULTS,
        "seed": 7,
        "timing_threads": 1,
        "methods": {"ica": ["fastica"], "causal": ["greedy_ot_lingam", "flaky"]},
        "experiments": {
            "timed": grid
            | {"title": f"$^$ {SCRIPT}", "task": "causal", "metrics": ["seconds", "shd"]}
            | {"vary": {"d": [2, 3]}},
            "turn": grid | {"task": "rotation", "vary": {"angle": [0, 45]}},
        },
        "datasets": {
            "mine": {"path": TABLE, "truth": "true.csv"},
            "sources": {"path": TABLE, "task": "ica", "exclude": ["=1+1"]},
        },
    }
    project.write("config/config.yaml", yaml.safe_dump(config))


@pytest.fixture(scope="module")
def run(once):
    project = once("outputs", prepare)
    project.results = project.folder / RESULTS
    return project


def test_every_entry_has_its_figure(run):
    for name in ("timed", "turn", "mine", "sources"):
        assert (run.results / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (run.results / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_failed_fits_are_kept_and_counted(run):
    flaky = run.metrics("timed").query("method == 'flaky' and metric == 'shd'")
    assert flaky["error"].fillna("").tolist() == ["", "", *[f"RuntimeError: {SCRIPT}"] * 2]
    summary = pd.read_csv(run.results / "summary.csv")
    assert summary.query("method == 'flaky' and experiment == 'timed'")["runs"].sum() == 4
    assert "of flaky's fits failed" in (run.folder / "printed.txt").read_text("utf-8")
    assert any("Traceback" in log.read_text("utf-8") for log in run.results.glob("logs/*/flaky/*"))


def test_the_summary_has_the_published_columns_and_the_runs_means(run):
    summary = pd.read_csv(run.results / "summary.csv")
    published = pd.read_csv(run.folder / "workflow/report/assets/published.csv")
    assert list(summary.columns) == list(published.columns)
    row = "method == 'w2' and metric == 'criterion' and value == 45"
    first, second = run.metrics("turn").query(row)["score"]
    expected = [(first + second) / 2, abs(first - second) / np.sqrt(2), 2]
    assert summary.query(row)[["mean", "sd", "runs"]].iloc[0].tolist() == pytest.approx(expected)


def test_every_parquet_file_says_where_it_came_from(run):
    stages = {"tables": "data", "timings": "fits"}
    folders = set()
    for path in run.results.rglob("*.parquet"):
        folder = path.relative_to(run.results).parts[0]
        header = read_provenance(path, stages.get(folder, folder))
        assert (header["format_version"], header["seed"]) == (1, 7)
        assert header["parameters"] and header["code_hash"]
        assert header["packages"]["numpy"] == np.__version__
        folders.add(folder)
    assert folders == {"data", "tables", "fits", "timings", "metrics", "estimates"}


def test_a_timing_job_claims_every_core_and_uses_the_stated_threads(run):
    plan = run.run("--dry-run", "--cores", "5", "--forcerun", "time")
    jobs = [job for job in plan.split("rule ") if job.startswith("time:")]
    assert len(jobs) == 2
    assert all("threads: 5" in job for job in jobs)
    assert set(run.metrics("timed")["threads"]) == {1}


def test_own_tables_are_fitted_and_scored(run):
    scores = run.metrics("mine").query("method == 'greedy_ot_lingam'").set_index("metric")["score"]
    assert scores.to_dict() == {"edges": 3, "disorder": 0, "shd": 0, "f1": 1}
    assert run.metrics("sources")[["metric", "score"]].to_numpy().tolist() == [["sources", 2]]

    edges = pd.read_parquet(run.results / "estimates/mine.parquet")
    _, B = make_lingam(500, 3, k=1, noise="uniform", random_state=0)
    true = [B[COLUMNS.index(row.effect), COLUMNS.index(row.cause)] for row in edges.itertuples()]
    np.testing.assert_allclose(edges["weight"], true, atol=0.25)
    cells = pd.read_csv(run.results / "estimates/mine.csv")[["cause", "effect"]].to_numpy()
    assert set(cells.ravel()) == {SCRIPT, "'=1+1", "$x^$ größe"}


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_report_is_self_contained_and_shows_text_as_text(run):
    address, problems = (run.results / "report.html").as_uri(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        page.on("console", problems.append)
        page.on("request", lambda request: request.url == address or problems.append(request.url))
        page.goto(address)
        assert page.title() == "otlib pipeline report"
        assert page.locator("script").count() == 0
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == 4
        assert all(widths)
        assert f"2\tRuntimeError: {SCRIPT}" in page.inner_text("#figure-timed .failures")
        assert "Failed fits: 3." in page.inner_text("body")
        assert "Left out 'comment'" in page.inner_text("#figure-mine")
        assert page.locator(".verdict").all_inner_texts() == ["too small to tell"] * 10
    assert problems == []
