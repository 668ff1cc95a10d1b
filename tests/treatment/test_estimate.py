"""A treatment's effect, against closed forms, statsmodels and real trials."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import expit

from otlib import PriorKnowledge, discover

REAL = Path(os.environ.get("OTLIB_DATA", Path(__file__).parents[3] / "shared/data"), "common_sense")


def effect(data, treatment="t", outcome="y", **options):
    bare = {"assess": False, "bootstrap": 0, "jobs": 1}
    return discover(data, treatment=treatment, outcome=outcome, **bare | options).treatment


def cohort(n, seed=0, pull=1):
    rng = np.random.default_rng(seed)
    a, b, noise = rng.uniform(-2, 2, (3, n))
    t = 1 * (rng.random(n) < expit(pull * a))
    return pd.DataFrame({"a": a, "b": b, "t": t, "y": 2 * t + 1.5 * a + b + noise})


def test_few_rows_get_the_regression_of_statsmodels():
    data = cohort(80)
    found, peer = effect(data), smf.ols("y ~ t + a + b", data).fit(cov_type="HC3", use_t=True)
    assert (found.method, set(found.adjust_for), found.n_rows) == ("regression", {"a", "b"}, 80)
    assert found.estimate == found.regression == pytest.approx(peer.params["t"])
    assert [found.lower, found.upper] == pytest.approx(list(peer.conf_int().loc["t"]))
    assert found.unadjusted == pytest.approx(data.groupby("t")["y"].mean().diff()[1])
    # A confounder of that strength biases the slope by error · √freedom · R / √(1 − R).
    bias = peer.bse["t"] * peer.df_resid**0.5 * found.robustness / (1 - found.robustness) ** 0.5
    assert bias == pytest.approx(found.estimate)


def test_curved_confounding_and_unequal_effects_leave_the_average_effect():
    rng = np.random.default_rng(1)
    a, b, noise = rng.uniform(-2, 2, (3, 4000))
    t = 1 * (rng.random(4000) < expit(a**2 - 1.5))
    data = pd.DataFrame({"a": a, "b": b, "t": t, "y": t * a**2 + 2 * a**2 + a * b + noise})
    found = effect(before := data.copy())
    assert found.method == "doubly robust" and data.equals(before) and not found.weak_overlap
    assert found.lower < 4 / 3 < found.upper < found.lower + 0.25
    assert found.regression == pytest.approx(smf.ols("y ~ t + a + b", data).fit().params["t"])
    assert found.regression > 3 and f"gives {found.regression:.3g}; the estimate" in str(found)


def test_a_dose_gets_a_slope_and_a_warning_if_that_is_not_straight():
    rng = np.random.default_rng(2)
    a, free, noise = rng.uniform(-2, 2, (3, 2000))
    data = pd.DataFrame({"a": a, "t": np.abs(a) + free, "y": 3 * np.abs(a) + free / 2 + noise})
    found = effect(data)
    assert found.lower < 0.5 < found.upper < found.regression and not found.caveats
    assert found.sentence.startswith("One unit more of 't' raises 'y' by 0.")
    assert "not straight" in effect(data.eval("y = y + t**2")).caveats[0]


def test_each_level_is_compared_with_the_placebo():
    rng = np.random.default_rng(3)
    a, noise = rng.uniform(-2, 2, (2, 1200))
    arm = np.argmax(np.outer(a, [0.5, -0.5, 0]) + rng.gumbel(size=(1200, 3)), axis=1)
    words, shifts = np.array(["aspirin", "placebo", "zinc"]), np.array([1, 0, -2])
    table = effect(pd.DataFrame({"a": a, "t": words[arm], "y": shifts[arm] + a + noise})).contrasts
    assert table[["level", "reference"]].to_numpy().tolist() == [[x, "placebo"] for x in words[::2]]
    np.testing.assert_allclose(table["estimate"], [1, -2], atol=0.25)


def test_a_yes_or_no_outcome_moves_in_percentage_points():
    data = cohort(2000)
    chance = 0.4 + 0.2 * data["t"] + 0.1 * data["a"]
    data["y"] = np.where(np.random.default_rng(9).random(2000) < chance, "yes", "no")
    found = effect(data)
    assert found.lower < 0.2 < found.upper
    assert "the chance that 'y' is 'yes' by" in found.sentence and "points" in found.sentence


def test_weak_overlap_is_named():
    found = effect(cohort(2000, pull=4))
    assert found.weak_overlap and found.caveats[0].startswith("Overlap is weak")
    assert found.lower < found.regression < found.upper < found.lower + 0.5


@pytest.mark.parametrize("n", [60, 2000])
def test_no_overlap_at_all_is_named(n):
    data = cohort(n).assign(t=lambda x: 1 * (x["a"] > 0))
    assert effect(data).weak_overlap


@pytest.fixture(scope="module")
def mediated():
    data = cohort(150)
    data["m"] = 3 * data["t"] + np.random.default_rng(5).uniform(-1.7, 1.7, 150)
    return data.eval("y = y + 2 * m")


def test_a_consequence_is_warned_of(mediated):
    assert any("'m' looks like a consequence" in text for text in effect(mediated).caveats)
    assert not effect(cohort(150)).caveats


@pytest.mark.parametrize(
    "told",
    [
        {"after": "m"},
        {"tiers": "t < m"},
        {"knowledge": PriorKnowledge(required=[("t", "m")])},
        {"graph": [("a", "t"), ("a", "y"), ("b", "y"), ("t", "m"), ("m", "y")]},
    ],
)
def test_what_comes_after_is_not_adjusted_for(mediated, told):
    found = effect(mediated, **told)
    assert found.after == ["m"] and not found.caveats
    assert found.estimate == pytest.approx(smf.ols("y ~ t + a + b", mediated).fit().params["t"])


def test_the_graph_follows_the_assumed_order(mediated):
    edges = discover(mediated, treatment="t", outcome="y", assess=False, bootstrap=0).edges
    assert set(edges["effect"][edges["cause"].isin(["t", "y"])]) <= {"y"}


def test_gaps_cost_rows_unless_a_column_has_many():
    data = cohort(160)
    data.loc[::10, "a"], data.loc[1::20, "y"], data.loc[::2, "b"] = np.nan, np.nan, np.nan
    text = str(found := effect(data))
    assert found.n_rows == 136 and "136 of the 160 rows" in text and "Gaps in 'b' were" in text


def test_units_and_the_order_of_columns_do_not_matter():
    data = cohort(2000)
    other = effect(data.eval("a = 1e6 * a + 1e7").eval("y = y / 1000").iloc[:, ::-1])
    assert 1000 * other.estimate == pytest.approx(effect(data).estimate, rel=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_any_small_table_gets_an_answer(seed):
    rng = np.random.default_rng(seed)
    n, d = rng.choice([12, 25, 60]), rng.choice([0, 1, 9])
    data = pd.DataFrame(rng.exponential(size=(n, d))).add_prefix("x")
    data["t"] = rng.permutation(np.arange(n) % rng.choice([2, 3])) + (seed % 3 == 0) * rng.random(n)
    data["y"] = rng.normal(size=n)
    found = effect(data)
    assert found.lower < found.estimate < found.upper and "nan" not in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outcome": None}, "needs --outcome"),
        ({"treatment": None, "after": "a"}, "needs --treatment"),
        ({"treatment": "y"}, "is the treatment"),
        ({"after": "t"}, "is the treatment"),
        ({"treatment": "dose"}, "dose"),
        ({"after": "c"}, "--after"),
        ({"lags": 1}, "independent"),
        ({"tiers": "y < t"}, "puts it before"),
    ],
)
def test_what_cannot_be_asked(options, message):
    with pytest.raises(ValueError, match=message):
        effect(cohort(50), **options)


@pytest.mark.skipif(not REAL.exists(), reason="the real tables are not ours to redistribute")
def test_real_studies():
    trial, survey = (effect(REAL / f"{x}.csv", "treat", "re78") for x in ("nsw_mixtape", "lalonde"))
    assert abs(trial.estimate - 1794) < 300 and not trial.weak_overlap
    assert survey.lower < 1794 < survey.upper and survey.weak_overlap
    assert 3 < effect(REAL / "nhefs_complete.csv", "qsmk", "wt82_71").estimate < 3.8


@pytest.mark.parametrize("hidden", ["u [latent]\nu -> t\nu -> m", "t <-> m"])
def test_a_given_graph_keeps_a_collider_out(tmp_path, hidden):
    u, v, a, *noise = np.random.default_rng(0).uniform(-1, 1, (6, 150))
    data = pd.DataFrame({"a": a, "t": u + a + noise[0], "m": u + v + noise[1] / 4})
    data["y"] = data["t"] + 2 * v + a + noise[2] / 4
    edges = f"{hidden}\nv [latent]\nv -> m\nv -> y\nt -> y\na -> t\na -> y"
    (graph := tmp_path / "graph.txt").write_text(f"dag {{\n{edges}\n}}")
    result = effect(data, graph=graph)
    assert result.adjust_for == ["a"] and "would open a back-door path" in result.caveats[0]
    assert result.estimate == pytest.approx(smf.ols("y ~ t + a", data).fit().params["t"])
    graph.write_text(f"dag {{\n{edges}\nv -> t\n}}")
    assert "no measured column blocks" in effect(data, graph=graph).caveats[0]


def test_repeated_ids_are_warned_of():
    data = cohort(150)
    assert not effect(data.assign(id=np.arange(150) + 500)).caveats
    for ids in np.arange(150) // 3, [f"P{k // 3}" for k in range(150)]:
        assert "Values of 'id' repeat" in effect(data.assign(id=ids)).caveats[0]
