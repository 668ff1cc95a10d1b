"""--auto, and the advice that comes from the same trials."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from otlib import VAROTLiNGAM, discover
from otlib.causal.fitting.latent.system import System
from otlib.metrics import shd
from otlib.report import choices
from otlib.simulate import corrupt, make_lingam, make_var

QUICK = ("--out", "out", "--bootstrap", 0)


def table(fault, d=4):
    if fault == "lags":
        X, B = make_var(1000, d, random_state=0)
        return pd.DataFrame(X).add_prefix("x"), B.any(axis=0)
    X, B = make_lingam(1000, d, nonlinearity=fault == "links", standardize=True, random_state=0)
    X = corrupt(X, exponentiate=0.5 * (fault == "log"), random_state=0)
    return pd.DataFrame(X).add_prefix("x"), B


@pytest.mark.parametrize("fault", ["nothing", "log", "links", "lags"])
def test_auto_and_the_advice_choose_what_the_data_need(otlib, result, fault):
    data, B = table(fault)
    data.to_csv("data.csv", index=False)
    assert "Chose " in otlib("discover", "data.csv", *QUICK, "--auto").stdout
    chosen = [choice for choice in result()["choices"] if choice["chosen"]]
    assert [choice["option"] for choice in chosen] == [fault][: fault != "nothing"]
    assert all(choice["gain"] > 0.01 for choice in chosen)
    assert "--auto</code> chose" in Path("out/report.html").read_text("utf-8")
    found = np.zeros(B.shape)
    for edge in result()["edges"]:
        found[int(edge["effect"][1]), int(edge["cause"][1])] = 1
    assert shd(B, found) <= 1
    steps = discover(data, bootstrap=0).assessment.steps
    assert [name for step in steps for name in step.options] == [c["option"] for c in chosen]


def test_auto_leaves_what_the_person_chose():
    result = discover(table("links")[0], auto=True, links="linear", assess=False, bootstrap=0)
    assert result.model.equations.linear


@pytest.mark.parametrize("fault", ["log", "links", "lags"])
def test_an_edge_that_is_said_to_go_does_go(fault):
    data = table(fault, d=7)[0]
    before = discover(data, bootstrap=0)
    after = discover(data, bootstrap=0, **before.assessment.steps[0].options)
    gone = before.edges[before.edges["reason"].str.contains("gone or reversed")]
    assert len(gone) and gone.merge(after.edges, on=["cause", "effect"]).empty
    assert not any(step.options for step in after.assessment.steps)


def test_auto_reads_times_and_series_but_takes_a_survey_as_a_table():
    data = table("lags")[0].assign(unit=np.repeat(list("PQRS"), 250), step=np.tile(range(250), 4))
    model = discover(data.sort_values("step"), auto=True, assess=False, bootstrap=0).model
    assert model.names == list(data)[:4] and model.edges["lag"].max() == 1
    survey = table("nothing")[0].assign(date=pd.date_range("2020", periods=1000))
    assert discover(survey, auto=True, assess=False, bootstrap=0).model.edges["lag"].max() == 0


@pytest.mark.parametrize(
    ("fault", "name", "given", "lags"),
    [
        ("nothing", "site", {}, False),
        ("nothing", "site", {"time": "site"}, True),
        ("nothing", "step", {}, True),
        ("lags", "site", {}, True),
    ],
)
def test_a_counter_alone_is_no_reason_for_lags(fault, name, given, lags):
    data = table(fault)[0]
    data = data if fault == "lags" else data.sort_values("x0", ignore_index=True)
    data.insert(0, name, np.delete(np.arange(101, 1102), 500))
    result = discover(data, auto=True, assess=False, bootstrap=0, **given)
    assert ("lag" in result.edges) == lags


def test_lags_are_not_advised_for_a_sorted_table_nor_by_a_command_that_would_fail():
    data = table("nothing")[0]
    data = (data + np.repeat(np.arange(20) % 3, 50)[:, None]).sort_values("x0", kind="stable")
    assert "lags" not in str(discover(data, bootstrap=0))
    monthly = table("lags")[0].assign(date=pd.date_range("2020", periods=10, freq="MS").repeat(100))
    step = discover(monthly, bootstrap=0).assessment.steps[0]
    assert step.cause == "time order" and not step.options and "repeat a time" in step.text


@pytest.mark.parametrize(
    "options",
    [
        {"auto": True},
        {"auto": True, "outcome": "dose"},
        {"kind": {"dose": "ordinal"}, "links": "curved"},
    ],
)
def test_a_dose_whose_benefit_peaks_is_a_scale(options):
    rng = np.random.default_rng(1)
    severity = rng.uniform(0, 1, 600)
    dose = np.clip((1 + 4 * severity + rng.normal(0, 0.4, 600)).round(), 1, 5)
    benefit = -1.5 * (dose - 3) ** 2 + rng.laplace(size=600)
    data = pd.DataFrame({"severity": severity, "dose": dose, "benefit": benefit})
    edges = discover(data, bootstrap=20, **options).edges
    assert edges[["cause", "effect"]].to_numpy().tolist() == [
        ["severity", "dose"],
        ["dose", "benefit"],
    ]


@pytest.mark.parametrize("name", ["tips", "quakes", "Salaries", "ChickWeight", "Auto"])
def test_on_ordinary_tables_the_advice_ends_and_no_arrow_is_absurd(otlib, shared, result, name):
    otlib("discover", shared / f"common_sense/{name}.csv", "--out", "out", "--bootstrap", 20)
    found = {(e["cause"], e["effect"]) for e in result()["edges"] if e["direction"] != "open"}
    assert not found & {("tip", "total_bill"), ("stations", "mag"), ("salary", "yrs.since.phd")}
    commands = [step["command"] for step in result()["assessment"]["advice"] if step["command"]]
    assert any("--lags" in command for command in commands) == (name == "ChickWeight")
    for command in commands:
        _, _, _, _, out, *flags = shlex.split(command)
        otlib("discover", shared / f"common_sense/{name}.csv", "--out", out, *flags)
        assert not any(step["command"] for step in result(out)["assessment"]["advice"])


def test_auto_goes_without_lags_that_cannot_be_fitted():
    pairs = table("nothing")[0][:12].assign(unit=np.repeat(list("abcd"), 3), step=[1, 2, 3] * 4)
    result = discover(pairs, auto=True, assess=False, bootstrap=0)
    assert not result.model.edges["lag"].any()


def test_an_option_that_cannot_be_fitted_is_named():
    rows = table("nothing")[0][:40]
    attempts = VAROTLiNGAM(lags=0)._choose(rows, np.arange(40), ["lags"]).attempts
    assert "Could not fit lags: Only 0 rows" in choices.note(attempts)


def test_auto_takes_a_long_table_that_is_sorted_by_a_group():
    X = make_lingam(12_000, 3, standardize=True, random_state=0)[0]
    data = pd.DataFrame(X).add_prefix("x").assign(region=np.repeat(["east", "west"], 6000))
    result = discover(data.assign(x0=np.exp(data.x0)), auto=True, assess=False, bootstrap=0)
    assert any(note.startswith("Chose logarithms") for note in result.notes)


@pytest.mark.parametrize("options", [{"auto": True}, {"lags": 0}])
def test_a_measure_that_each_subject_keeps_stays_a_cause(options):
    rng = np.random.default_rng(0)
    dose = np.repeat(rng.uniform(1, 5, 30), 20)
    data = pd.DataFrame({"subject": np.repeat(range(30), 20), "time": np.tile(range(20), 30)})
    data = data.assign(dose=dose, pulse=2 * dose + rng.uniform(size=600))
    result = discover(data, **options, assess=False, bootstrap=0)
    edges = result.model.edges.set_index(["cause", "effect"])["weight"]
    assert edges["dose", "pulse"] == pytest.approx(2, abs=0.05)


def test_the_budget_gives_up_each_option_by_name_and_never_the_plain_fit(monkeypatch):
    monkeypatch.setattr("otlib.causal.assess.assessment.ADVISED", 1)
    verdict = discover(table("log")[0], bootstrap=0).assessment.verdict
    assert "It would have taken long to try logarithms" in verdict


def test_a_choice_that_the_whole_table_does_not_bear_is_given_up():
    """Read as one series, the rows call for three lags. But each subject has only three rows."""
    data = pd.DataFrame(make_var(1500, 4, lags=3, random_state=0)[0]).add_prefix("x")
    result = discover(
        data.assign(id=np.repeat(range(500), 3)), auto=True, assess=False, bootstrap=0
    )
    assert any("Could not fit lags of up to 3 steps: Only 0 rows" in note for note in result.notes)
    assert not result.model.edges["lag"].any()


def test_factors_that_make_a_series_explode_leave_a_model_that_can_be_saved(monkeypatch, tmp_path):
    monkeypatch.setattr(System, "explodes", lambda system, _: system.past is not None)
    model = VAROTLiNGAM(1, latent="factors").fit(table("lags")[0][:300]).model_
    assert any("no fit with" in note for note in model.notes)
    model.save(tmp_path)
