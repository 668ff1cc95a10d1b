"""Time series as a task: its methods, its metrics, and a log of one's own."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from otlib.simulate import make_var
from workflow.metrics import evaluate

CONFIG = """
only: [lagged, log]
experiments:
  lagged:
    task: series
    runs: 2
    methods: [var_ot_lingam]
    metrics: [errors, order_right]
    fixed: {d: 3, n: 1500}
    vary: {lags: [1, 3]}
datasets:
  log: {task: series, path: log.csv, truth: true.csv, step: 1h, lags: 2, methods: [var_ot_lingam]}
"""


def stored(matrix, order=None):
    return {"error": None, "matrix": np.vstack(matrix), "order": order, "seconds": 0}


@pytest.mark.parametrize("method", ["var_ot_lingam", "var_lingam", "pcmci"])
def test_a_method_stacks_effect_by_cause_for_each_lag(method):
    X = np.random.default_rng(0).uniform(-1, 1, (3000, 3))
    X[2:, 1] += 0.8 * X[:-2, 0]
    X[:, 2] += 0.8 * X[:, 1]
    matrix = import_module(f"workflow.methods.{method}").fit(X, seed=0, threads=1, lags=2).matrix
    assert np.argwhere(np.abs(matrix.reshape(3, 3, 3)) > 0.2).tolist() == [[0, 2, 1], [2, 1, 0]]


def test_metrics_by_hand():
    true, found = np.zeros((2, 2, 2)), np.zeros((3, 2, 2))
    true[0, 1, 0] = true[1, 0, 0] = true[1, 1, 0] = 1
    found[0, 0, 1] = found[1, 0, 0] = found[2, 1, 0] = 1  # reversed, right, a step late
    expected = {"errors": 3, "f1": 1 / 3, "summary_f1": 2 / 3, "order_right": 0}
    scores = {m: evaluate("series", m, np.vstack(true), stored(found, [1, 0])) for m in expected}
    assert {metric: own["score"] for metric, own in scores.items()} == pytest.approx(expected)


def test_coverage_of_a_decaying_response():
    bounds = np.zeros((4, 6, 1, 1))
    bounds[1], bounds[2], bounds[3] = 0.4, 0.2, 0.6  # the responses are 0.5, 0.25 and 0.125
    row, true = stored(bounds.reshape(-1, 1, 1)), np.array([[0], [0.5]])
    assert evaluate("responses", "weights_held", true, row) == {"score": 0}
    assert evaluate("responses", "responses_held", true, row) == {"score": 2 / 3}


@pytest.mark.slow
def test_methods_are_told_the_order_and_a_log_is_averaged(fresh):
    X, B = make_var(1500, 3, lags=2, random_state=0)
    times = pd.date_range("2024-01-01", periods=3000, freq="30min", name="when")
    log = pd.DataFrame(X.repeat(2, axis=0), times, list("abc"))
    fresh.write("log.csv", log[::-1].to_csv())
    pairs = [f"{'abc'[j]},{'abc'[i]}\n" for i, j in np.argwhere(B.any(axis=0)) if i != j]
    fresh.write("true.csv", "cause,effect\n" + "".join(pairs))
    fresh.write("mine.yaml", CONFIG)
    fresh.run("--configfile", "mine.yaml")

    means = fresh.metrics("lagged").groupby("metric")["score"].mean()
    assert means["order_right"] == 1 and means["errors"] <= 1
    assert fresh.metrics("log").query("metric == 'summary_f1'")["score"].tolist() == [1]
    found = pd.read_csv(fresh.results / "estimates/log.csv")
    places = found["lag"], found["effect"].map("abc".index), found["cause"].map("abc".index)
    np.testing.assert_allclose(found["weight"], B[places], atol=0.1)
