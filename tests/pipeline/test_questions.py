"""The tasks of treatments, forecasts and held changes, and their methods."""

from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from workflow.tasks import Fit, extrapolation, forecasts, held_effects, treatment_effects


def scores(task, method, X, truth):
    estimate = import_module(f"workflow.methods.{method}").fit(X, seed=0, threads=1)
    task.check(estimate, X.shape[1])
    fit = Fit(estimate.matrix, None, 0)
    return {name: score.measure(truth, fit) for name, score in task.METRICS.items()}


@pytest.mark.parametrize("peer", ["regression", "weighting", "stratification", "matching"])
def test_dowhy_finds_an_effect_under_straight_confounding(peer):
    X, truth = treatment_effects.simulate(3000, 4, effect=2, random_state=0)
    assert scores(treatment_effects, f"dowhy_{peer}", X, truth)["error"] < 0.2


def test_curved_confounding_misleads_a_regression_alone():
    X, truth = treatment_effects.simulate(2000, 5, confounding="curved", random_state=0)
    ours, peer = (
        scores(treatment_effects, x, X, truth) for x in ("ot_treatment", "dowhy_regression")
    )
    assert ours["error"] < 0.2 < peer["error"] and ours["lower"] < ours["estimate"] < ours["upper"]


def test_forecasts_come_near_the_true_models():
    X, truth = forecasts.simulate(3000, 3, lags=2, random_state=0)
    ours, peer, naive = (
        scores(forecasts, x, X, truth) for x in ("ot_forecast", "var_forecast", "no_change")
    )
    for found in ours, peer:
        assert found["avoidable"] < 0.06 and 0.88 < found["covered"] < 0.99
    assert naive["rmse"] > 1.15 * ours["rmse"] and naive["covered"] is None


def test_held_gains_are_the_geometric_series():
    B = np.array([[0, 0], [0, 0], [0.9, 0.2], [1, 0.5]])  # the feedback is cut
    assert held_effects._gains(B, 3)[1, 0] == 1.5
    assert held_effects._gains(B, 2000)[1, 0] == pytest.approx(2)


def test_held_effects_are_bounded_closely():
    X, B = held_effects.simulate(1000, 2, k=0, random_state=0)
    estimate = import_module("workflow.methods.ot_held_effects").fit(X, seed=0, threads=1)
    gains = held_effects._gains(B, 2000)
    for bound in np.split(estimate.matrix, 6)[4:]:
        np.testing.assert_allclose(bound[gains != 0], gains[gains != 0], atol=0.25)
    assert gains.any()


def test_a_setting_is_extrapolated(tmp_path):
    lamp, noise = np.random.default_rng(0).uniform(size=(2, 3000))
    pd.DataFrame({"sensor": 10 * lamp + noise, "lamp": lamp}).to_csv(
        tmp_path / "data.csv", index=False
    )
    (tmp_path / "edges.csv").write_text("cause,effect\nlamp,sensor\n")
    (table,) = extrapolation.load_tables([tmp_path])
    np.testing.assert_allclose(table.truth, [[0, 5]], atol=0.15)
    assert scores(extrapolation, "ot_whatif", table.data.to_numpy(), table.truth)["worst"] < 0.02
