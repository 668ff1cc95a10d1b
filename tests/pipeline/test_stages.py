"""The stages and methods, called directly."""

import sys
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import integrate, stats
from threadpoolctl import threadpool_info

from otlib.metrics import amari_index, disorder, shd
from otlib.simulate import make_ica, make_lingam
from workflow import population, store
from workflow.figures.common import curves
from workflow.methods import Estimate, dagma
from workflow.plan.code import modules_in
from workflow.scripts import dataset, fit, load, simulate

ICA_METHODS = {"ot_ica", "fastica", "picard"}


@pytest.mark.parametrize("method", sorted(ICA_METHODS))
def test_an_ica_method_gives_sources_of_unit_variance(method):
    X, mixing = make_ica(3000, 3, random_state=0)
    unmixing, order = import_module(f"workflow.methods.{method}").fit(X, seed=0, threads=1)
    assert amari_index(mixing, unmixing) < 0.05
    np.testing.assert_allclose((X @ unmixing.T).std(axis=0), 1, atol=0.01)
    assert order is None


@pytest.mark.parametrize("method", sorted(set(modules_in("workflow.methods")) - ICA_METHODS))
def test_a_causal_method_points_the_right_way_and_leaves_its_input_alone(method):
    B = np.array([[0, 0, -1.5], [0, 0, 0], [0, 1.5, 0]])  # 1 → 2 → 0
    noise = np.random.default_rng(0).uniform(0, 4, size=(3000, 3))
    X = noise @ np.linalg.inv(np.eye(3) - B).T
    given = X.copy()
    estimate = import_module(f"workflow.methods.{method}").fit(given, seed=0, threads=1)
    assert (disorder(B, estimate.order), shd(B, estimate.matrix)) == (0, 0)
    np.testing.assert_array_equal(given, X)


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


def simulated(path, runs, seed=0, n=20):
    parameters = {"task": "causal", "arguments": {"n_samples": n, "n_features": 2}, "runs": runs}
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
    def fitted(function, timed=False, task="causal"):
        monkeypatch.setitem(sys.modules, "workflow.methods.own", SimpleNamespace(fit=function))
        data, cell, batch = (str(tmp_path / name) for name in ("data", "cell", "batch"))
        simulated(data, 2)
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
        ("ica", Estimate(np.eye(2), [0, 1]), "not an ICA method"),
    ],
)
def test_an_unusable_estimate_is_a_failed_fit(fitted, task, estimate, message):
    fits = fitted(lambda X, **settings: estimate, task=task)
    assert [message in error for error in fits["error"]] == [True, True]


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
