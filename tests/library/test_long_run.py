"""The lasting effect of a cause that is held, against the closed form."""

import json

import numpy as np
import pandas as pd
import pytest

import otlib


def room(inertia, thermostat=0.0, n=1500):
    """The valve warms the pipe, and both warm the room, from which the valve may be set."""
    X = np.random.default_rng(7).laplace(size=(n, 3))
    for t in range(1, n):
        valve, pipe, temp = X[t - 1]
        X[t, 0] += 0.4 * valve - thermostat * temp
        X[t, 1] += 0.5 * pipe + 0.6 * valve
        X[t, 2] += inertia * temp + 0.5 * X[t, 1] + 0.3 * valve
    return pd.DataFrame(X, columns=["valve", "pipe", "temp"])


def effect(data, cause="valve", outcome="temp"):
    model = otlib.VAROTLiNGAM(lags=1, n_jobs=1).fit(data)
    return model.effect(cause, outcome, data, n_sampling=20), model.model_


@pytest.mark.parametrize("thermostat", [0, 0.2])
def test_it_is_the_closed_form_with_the_feedback_cut(thermostat):
    held, model = effect(room(0.8, thermostat))
    estimate, lower, upper = held.long_run
    assert lower < (0.5 * 0.6 / (1 - 0.5) + 0.3) / (1 - 0.8) < upper < 1.5 * lower
    w = model.edges.groupby(["cause", "effect"])["weight"].sum()
    pipe = w["valve", "pipe"] / (1 - w["pipe", "pipe"])
    fitted = (w["pipe", "temp"] * pipe + w["valve", "temp"]) / (1 - w["temp", "temp"])
    assert estimate == pytest.approx(fitted)
    assert f"Holding 'valve' there raises 'temp' by {estimate:.3g}" in held.sentence


@pytest.mark.parametrize(("inertia", "thermostat"), [(1.0, 0), (1.03, 0.1)])
def test_a_system_that_does_not_settle_when_held_has_none(inertia, thermostat):
    held, _ = effect(room(inertia, thermostat))
    assert held.long_run is None
    assert "do not show that 'temp' settles" in held.sentence


def test_a_walk_off_the_paths_does_no_harm():
    held, _ = effect(room(1.0), outcome="pipe")
    assert held.long_run.lower < 0.6 / (1 - 0.5) < held.long_run.upper


def test_it_ends_each_effect_of_a_result(tmp_path):
    data = room(0.8, n=600).eval("temp = -temp")
    result = otlib.discover(data, lags=1, outcome="temp", bootstrap=20, jobs=1, out=tmp_path)
    records = json.loads((tmp_path / "result.json").read_text("utf-8"))["outcome"]["effects"]
    assert list(records[0])[-3:] == ["long_run", "long_run_lower", "long_run_upper"]
    lasting = {record["cause"]: record["long_run"] for record in records}
    assert lasting == pytest.approx({"valve": -4.5, "pipe": -2.5}, rel=0.2)
    table = pd.read_csv(tmp_path / "effects.csv", index_col="cause")
    assert list(table)[-7:] == ["lag", "direction", *list(records[0])[-3:], "regression", "check"]
    assert table["long_run"].to_dict() == pytest.approx(lasting)
    assert "Holding 'pipe' there lowers 'temp'" in repr(result)
    assert "in the long run" in (tmp_path / "report.html").read_text("utf-8")
