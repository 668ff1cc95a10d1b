"""The stages and methods, called directly."""

import sys
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import integrate, stats
from threadpoolctl import threadpool_info

from otlib._parallel import Workers
from otlib.metrics import amari_index, disorder, shd
from otlib.simulate import make_ica, make_lingam
from workflow import population, store
from workflow.figures.common import cases, curves, rotation
from workflow.figures.common.style import method_style
from workflow.methods import Estimate, dagma
from workflow.metrics import evaluate
from workflow.plan.code import file_digest, modules_in, trace
from workflow.scripts import dataset, fit, load, simulate

ICA_METHODS = {"ot_ica", "fastica", "picard", "amica", "authors_ot_ica", "infomax"}
ICA_METHODS |= {"ot_ica_adaptive", "ot_ica_screened", "ot_ica_prefiltered"}
PATTERN_METHODS = {"flop", "boss", "pc"}
OTHER_TASKS = {"ot_lingam_diagnose", "ot_lingam_bootstrap", "ot_lingam_outliers", "fci"}
OTHER_TASKS |= {"ot_lingam_trust", "ot_lingam_confounded", "ot_lingam_advice", "ot_lingam_effect"}
OTHER_TASKS |= {"ot_discover_directions", "random_directions", "random_graph", "ot_ica_reliability"}
OTHER_TASKS |= {"ot_lingam_extends"}
METHODS = set(modules_in("workflow.methods"))
OTHER_TASKS |= {method for method in METHODS if method.startswith(("var_", "pcmci"))}
ENVIRONMENT_METHODS = {"ot_lingam_environments", "ot_lingam_pooled", "ot_lingam_reference"}
ENVIRONMENT_METHODS |= {"gies", "ut_igsp"}  # test_environments.py has these
OTHER_TASKS |= ENVIRONMENT_METHODS
OURS = [m for m in sorted(METHODS) if "otlib" in trace(f"workflow.methods.{m}").modules]
# These take normal rows and windows in one matrix; test_incidents.py runs them.
INCIDENT_METHODS = {
    m for m in METHODS if "workflow.incidents" in trace(f"workflow.methods.{m}").modules
}
# test_questions.py runs these.
QUESTION_METHODS = {"ot_treatment", "ot_forecast", "no_change", "ot_held_effects", "ot_whatif"}
QUESTION_METHODS |= {method for method in METHODS if method.startswith("dowhy_")}
OTHER_TASKS |= INCIDENT_METHODS | QUESTION_METHODS
OURS = [m for m in OURS if m not in INCIDENT_METHODS | QUESTION_METHODS]


def method_named(method):
    for package in trace(f"workflow.methods.{method}").external & {"jamica", "otica", "otlingam"}:
        pytest.importorskip(package, reason=f"only `make accuracy` installs {package}")
    return import_module(f"workflow.methods.{method}")


@pytest.mark.parametrize("method", sorted(ICA_METHODS))
def test_an_ica_method_gives_sources_of_unit_variance(method):
    X, mixing = make_ica(3000, 3, random_state=0)
    unmixing, order = method_named(method).fit(X, seed=0, threads=1)
    assert amari_index(mixing, unmixing) < 0.05
    np.testing.assert_allclose((X @ unmixing.T).std(axis=0), 1, atol=0.01)
    assert order is None


@pytest.mark.parametrize("method", sorted(METHODS - ICA_METHODS - PATTERN_METHODS - OTHER_TASKS))
def test_a_causal_method_points_the_right_way_and_leaves_its_input_alone(method):
    B = np.array([[0, 0, -1.5], [0, 0, 0], [0, 1.5, 0]])  # 1 → 2 → 0
    noise = np.random.default_rng(0).uniform(0, 4, size=(3000, 3))
    X = noise @ np.linalg.inv(np.eye(3) - B).T
    given = X.copy()
    estimate = method_named(method).fit(given, seed=0, threads=1)
    assert shd(B, estimate.matrix) == 0
    assert estimate.order is None if method == "rcd" else disorder(B, estimate.order) == 0
    np.testing.assert_array_equal(given, X)


@pytest.mark.parametrize("method", sorted(PATTERN_METHODS))
def test_a_gaussian_peer_directs_a_collider_and_not_a_lone_edge(method):
    B = np.zeros((5, 5))
    B[0, 1], B[0, 2], B[4, 3] = 1.5, -1, 2
    X = np.random.default_rng(0).normal(size=(5000, 5)) @ np.linalg.inv(np.eye(5) - B).T
    estimate = method_named(method).fit(X, seed=0, threads=1)
    slopes = B.copy()
    slopes[3, 4] = 2 / 5
    np.testing.assert_allclose(estimate.matrix, slopes, atol=0.05)

    row = {"error": None, "matrix": estimate.matrix, "order": None, "seconds": 0}
    scores = {m: evaluate("causal", m, B, row)["score"] for m in ("shd", "f1", "disorder")}
    assert scores == {"shd": 0.5, "f1": pytest.approx(2.5 / 3), "disorder": None}
    B[4, 3] = 0
    assert evaluate("causal", "shd", B, row) == {"score": 1}


def test_a_two_way_edge_beside_an_order_is_two_edges():
    B = np.array([[0, 0], [1, 0]])
    row = {"error": None, "matrix": B + B.T, "order": [0, 1], "seconds": 0}
    assert evaluate("causal", "f1", B, row) == {"score": 2 / 3}


@pytest.mark.parametrize("method", [m for m in OURS if m not in ENVIRONMENT_METHODS])
def test_every_method_of_ours_uses_the_threads_that_it_is_given(method, monkeypatch):
    counts, start = [], Workers.__init__

    def counting(self, *arguments):
        start(self, *arguments)
        counts.append(self.count)

    monkeypatch.setattr(Workers, "__init__", counting)
    run = method_named(method).fit
    run(make_lingam(100, 3, random_state=0)[0], seed=0, threads=3, **fit._told(run, "series", {}))
    assert max(counts) == 3


def test_the_interval_metrics_count_true_edges_and_paths():
    B = np.array([[0, 0, 0], [2, 0, 0], [0, 3, 0]])
    lower = np.array([[0, 0, 0], [1, 0, 0], [5, 4, 0]])
    row = {"error": None, "matrix": np.vstack([lower, lower + 2] * 2), "order": None, "seconds": 0}
    assert evaluate("intervals", "weights_held", B, row) == {"score": 1 / 2}
    assert evaluate("intervals", "effects_held", B, row) == {"score": 2 / 3}


def test_a_failed_dagma_step_does_not_change_later_fits(monkeypatch):
    tried = []

    def fail_first(self, W, mu, max_iter, s, **options):
        tried.append(s)
        return W, len(tried) > 1

    monkeypatch.setattr(dagma.DagmaLinear, "minimize", fail_first)
    X, _ = make_lingam(50, 3, random_state=0)
    for _ in range(2):
        dagma.fit(X, seed=0, threads=1)
    assert tried[:2] == [1.0, 1.1]
    assert tried[-5:] == [1.0, 0.9, 0.8, 0.7, 0.6]


def test_a_cycle_in_dagmas_graph_loses_its_weakest_edge():
    B = np.array([[0, 0, 2.0], [-1, 0, 0], [0, 0.4, 0]])  # 2 → 0 → 1, and weakly 1 → 2
    with pytest.warns(UserWarning, match="cycle"):
        assert dagma.causal_order(B) == [2, 0, 1]


def simulated(path, runs, seed=0, n=20, **options):
    arguments = {"n_samples": n, "n_features": 2, **options}
    parameters = {"task": "causal", "arguments": arguments, "runs": runs}
    simulate.main({"parameters": parameters, "seed": seed}, data=path)
    return pd.read_parquet(path)


def test_a_run_has_its_own_seed_whatever_the_number_of_runs(tmp_path):
    path = tmp_path / "data.parquet"
    three = simulated(path, 3)
    X, B = make_lingam(20, 2, random_state=three["seed"][2])
    np.testing.assert_array_equal(np.stack(three["X"][2]), X)
    np.testing.assert_array_equal(np.stack(three["truth"][2]), B)
    assert simulated(path, 2)["seed"].equals(three["seed"][:2])
    others = [simulated(path, 3, seed=1), simulated(path, 3, n=21)]
    assert pd.concat([three, *others])["seed"].is_unique


@pytest.fixture
def fitted(tmp_path, monkeypatch):
    def fitted(function, timed=False, task="causal", missing=0, **declared):
        module = SimpleNamespace(fit=function, **declared)
        monkeypatch.setitem(sys.modules, "workflow.methods.own", module)
        data, cell, batch = (str(tmp_path / name) for name in ("data", "cell", "batch"))
        simulated(data, 2, missing=missing)
        parameters = {"method": "own", "task": task, "timed": timed, "threads": 1}
        fit.main({"parameters": parameters, "machine": ""}, data=[data], cells=[cell], fits=batch)
        return pd.read_parquet(batch)

    return fitted


def test_timing_has_one_untimed_warm_up_and_limits_threads(fitted):
    threads = []

    def method(X, **settings):
        threads.append(max(pool["num_threads"] for pool in threadpool_info()))
        return Estimate(np.zeros((2, 2)), [1, 0])

    assert fitted(method, timed=True)["seconds"].count() == 2
    assert threads == [1, 1, 1]


@pytest.mark.parametrize(
    ("task", "estimate", "message"),
    [
        ("causal", Estimate(np.zeros((3, 3)), [0, 1]), "shape (3, 3)"),
        ("causal", Estimate(np.full((2, 2), np.nan), [0, 1]), "NaN"),
        ("causal", Estimate(np.zeros((2, 2)), [0, 0]), "no order"),
        ("causal", Estimate(np.zeros((2, 2))), "no order"),
        ("causal", Estimate(np.eye(2, k=1), [0, 1]), "runs against the order"),
        ("causal", (np.zeros((2, 2)), [0, 1]), "a tuple, not an Estimate"),
        ("ica", Estimate(np.eye(2), [0, 1]), "not an ICA method"),
    ],
)
def test_an_unusable_estimate_is_a_failed_fit(fitted, task, estimate, message):
    fits = fitted(lambda X, **settings: estimate, task=task)
    assert [message in error for error in fits["error"]] == [True, True]


def wrapped(error):
    outer = RuntimeError("The solver stopped.")
    outer.__cause__ = error
    return outer


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(28, "No space left on device"),
        ImportError("libblas.so: failed to map segment"),
        BrokenProcessPool(),
        RuntimeError("can't start new thread"),
        wrapped(MemoryError()),
        ExceptionGroup("Two tasks failed", [ValueError(), wrapped(OSError())]),
    ],
    ids=repr,
)
def test_a_failure_of_the_machine_fails_the_job_and_stores_nothing(fitted, tmp_path, error):
    def method(X, **settings):
        raise error

    with pytest.raises(type(error)):
        fitted(method)
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


@pytest.mark.parametrize(("declared", "gaps"), [({}, 0), ({"TAKES_GAPS": True}, 4)])
def test_a_method_gets_gaps_only_if_it_takes_them(fitted, declared, gaps):
    seen = []
    fitted(lambda X, **settings: seen.append(np.isnan(X).sum()), missing=0.1, **declared)
    assert seen == [gaps, gaps]


def test_a_table_is_cut_into_whole_blocks(tmp_path):
    X = np.random.default_rng(0).normal(size=(70, 2))
    pd.DataFrame(X, columns=["a", "b"]).to_csv(table := tmp_path / "table.csv", index=False)
    job = {"parameters": {"options": {"block_rows": 30}}, "seed": 0, "inputs": [file_digest(table)]}
    load.main(job, table=table, data=tmp_path / "data")
    blocks = [np.stack(block) for block in pd.read_parquet(tmp_path / "data")["X"]]
    np.testing.assert_allclose(blocks, X[:60].reshape(2, 30, 2))
    assert "last 10 rows" in store.read_provenance(tmp_path / "data", "data")["notes"][-1]


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "file"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), store.atomic(path) as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_foreign_file_gets_a_clear_message(tmp_path, monkeypatch):
    path = tmp_path / "file.parquet"
    with monkeypatch.context() as future:
        future.setattr(store, "FORMAT_VERSION", 99)
        store.write_table(path, "fits", pa.table({"x": [1]}), {})
    with pytest.raises(ValueError, match=r"file\.parquet has format version 99.*Upgrade otlib"):
        store.read_table(path, "fits")
    with pytest.raises(ValueError, match="not written by the pipeline's data stage"):
        store.read_table(path, "data")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match="damaged"):
        store.read_table(path, "fits")


def test_a_missing_extra_ends_with_a_message(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    table = Path(__file__).parents[1] / "samples/tables/trial.rds"
    with pytest.raises(SystemExit, match=r"\[formats\]"):
        load.main({"parameters": {"options": {}}}, table=str(table), data=str(tmp_path / "out"))


def test_a_bad_table_or_truth_ends_with_a_message(tmp_path):
    path = tmp_path / "file.csv"
    path.write_text("a,b\n" + "".join(f"{i**2},5\n" for i in range(20)))
    with pytest.raises(SystemExit, match=r"file\.csv.*'b'"):
        load.main({"parameters": {"options": {}}}, table=str(path), data=str(tmp_path / "out"))
    with pytest.raises(SystemExit, match="the columns cause and effect"):
        dataset._read_truth(path, ["a", "b"], {})
    path.write_text("\ufeffCause;Effect\r\nNA;b\r\nb;c\r\n", encoding="utf-8")
    with pytest.raises(SystemExit, match="no column 'c'"):
        dataset._read_truth(path, ["NA", "b"], {})
    assert dataset._read_truth(path, ["NA", "b"], {"c": "text"}).tolist() == [[0, 0], [1, 0]]


@pytest.mark.parametrize(
    ("source", "angle", "law"),
    [
        ("uniform", 0, stats.uniform(-np.sqrt(3), 2 * np.sqrt(3))),
        ("uniform", -45, stats.triang(0.5, -np.sqrt(6), 2 * np.sqrt(6))),
        ("exponential", 45, stats.gamma(2, -np.sqrt(2), np.sqrt(0.5))),
        ("exponential", -45, stats.laplace(scale=np.sqrt(0.5))),
        ("laplace", 90, stats.laplace(scale=np.sqrt(0.5))),
    ],
)
def test_population_curves_match_laws_known_in_closed_form(source, angle, law):
    w2 = integrate.quad(lambda u: (law.ppf(u) - stats.norm.ppf(u)) ** 2, 0, 1, epsabs=1e-6)[0]
    own, gaussian = (x.expect(lambda t: np.logaddexp(t, -t)) for x in (law, stats.norm()))
    expected = {"w2": w2, "log_cosh": (own - gaussian) ** 2}
    assert population.criteria(angle, source) == pytest.approx(expected, rel=1e-3)


def test_the_population_criteria_vanish_where_they_should():
    assert population.criteria(30, "uniform", epsilon=1)["w2"] == pytest.approx(0, abs=1e-6)
    assert population.criteria(0, "mixture")["log_cosh"] == pytest.approx(0, abs=1e-12)


def test_a_runtime_figure_shows_arithmetic_means_and_counts_failures():
    rows = [
        (setting, d, run, score)
        for setting in "ab"
        for d in (2, 4)
        for run, score in enumerate([1.0, 99.0, np.nan])
    ]
    table = pd.DataFrame(rows, columns=["setting", "d", "run", "score"])
    table = table.assign(experiment="x", varied="d", value=table["d"], n=9, threads=3)
    table = table.assign(method="dagma", metric="seconds")
    figure = curves.draw(table.assign(error=np.where(table["score"].isna(), "Error", None)))
    for ax in figure.axes:
        assert ax.get_yscale() == "log"
        assert ax.lines[0].get_ydata() == pytest.approx([50, 50])
    assert "threads: 3. Failed fits: 4 of DAGMA." in figure.get_supxlabel()


@pytest.mark.parametrize(
    ("layout", "metric"),
    [(curves, "f1"), (curves, "seconds"), (cases, "f1"), (rotation, "criterion")],
)
def test_error_bars_stay_within_the_range_of_the_scores(layout, metric):
    scores = {1: [0.01] * 7 + [1], 2: [1] * 7 + [0.01]}
    rows = [(value, run, score) for value in scores for run, score in enumerate(scores[value])]
    table = pd.DataFrame(rows, columns=["value", "run", "score"])
    table = table.assign(experiment="x", varied="n", n=9, d=2, threads=1, error=None)
    table = table.assign(method="dagma", metric=metric, setting="all")
    if layout is cases:
        table["setting"] = table["value"].astype(str)
    (ax,) = layout.draw(table).axes
    across = 0 if layout is cases else 1
    drawn = [line.get_xydata()[:, across] for line in ax.lines if line.get_linestyle() != "--"]
    drawn += [path.vertices[:, across] for shape in ax.collections for path in shape.get_paths()]
    ends = np.concatenate(drawn)
    assert (np.nanmin(ends), np.nanmax(ends)) == pytest.approx((0.01, 1))


def test_methods_without_a_style_differ():
    looks = {method_style(f"new_{k}")[1:] for k in range(12)}
    assert len(looks) == 12
