"""`otlib whatif` goes from a saved model and a setting to how all else moves."""

import json

import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM, discover, whatif

HOSTILE = "=<script>alert(1)</script>"


def shop():
    rng = np.random.default_rng(0)
    price, noise, error, rain = rng.uniform(1, 5, (4, 800))
    advert = rng.choice(["no", "yes"], 800)
    sales = 20 - 2 * price + 3 * (advert == "yes") + noise
    columns = {"price": price, "advert": advert, "sales": sales, HOSTILE: 3 * sales + error}
    return pd.DataFrame(columns | {"rain": rain})


def heater():
    rng = np.random.default_rng(1)
    valve, heat = rng.uniform(-10, 10, 3000), np.zeros(3000)
    for t in range(1, 3000):
        heat[t] = 0.9 * heat[t - 1] + 0.2 * valve[t - 1] + 0.2 * rng.laplace()
    times = pd.date_range("2026-01-01", periods=3000, freq="5min")
    return pd.DataFrame({"time": times, "valve": valve, "heat": heat})


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("models")
    discover(shop(), fixed="advert", bootstrap=20, out=root / "shop")
    discover(heater(), lags=1, bootstrap=20, outcome="heat", out=root / "heater")
    return root


@pytest.fixture
def run(otlib, folders):
    def run(model, *options, status=0):
        return otlib("whatif", "--model", folders / model, "--out", "out", *options, status=status)

    return run


def test_a_table_moves_as_its_closed_form_says(run, tmp_path):
    (data := shop()).to_csv("shop.csv", index=False)
    run("shop", "--set", "price=4,advert=yes", "shop.csv")
    change = -2 * (4 - data["price"].mean()) + 3 * (data["advert"] == "no").mean()
    table = pd.read_csv("out/changes.csv", index_col="variable").loc[
        ["sales", "'" + HOSTILE, "rain"]
    ]
    np.testing.assert_allclose(table["change"], [change, 3 * change, 0], atol=0.25)
    assert (table["lower"] <= table["change"]).all() and (table["upper"] > table["lower"])[:2].all()
    rows = pd.read_csv("out/counterfactual.csv")
    truth = data["sales"] - 2 * (4 - data["price"]) + 3 * (data["advert"] == "no")
    np.testing.assert_allclose(rows["sales"], truth, atol=0.3)
    record = json.loads((tmp_path / "out/result.json").read_text())
    assert record["settings"]["set"] == {"price": 4, "advert": "yes"} and not record["warnings"]
    assert "<script>" not in (tmp_path / "out/report.html").read_text()


def test_negative_numbers_that_did_not_move_stay_numbers(run):
    shop().assign(rain=-1.5, profit=-2.5, code="007").to_csv("shop.csv", index=False)
    run("shop", "--set", "price=4", "shop.csv")
    rows = pd.read_csv("out/counterfactual.csv", dtype=str)
    assert list(rows.loc[0, ["rain", "profit", "code"]]) == ["-1.5", "-2.5", "007"]


def test_leaving_the_range_is_warned_of(folders):
    texts = whatif(folders / "shop", {"price": 12}).warnings
    assert texts[0].startswith("'price' at 12 lies outside the range of the data")
    assert any(text.startswith("'sales' at") for text in texts)


def test_a_table_in_other_units_is_warned_of(folders):
    (text,) = whatif(folders / "shop", {"price": 3}, shop().eval("sales = sales / 1000")).warnings
    assert text.startswith("X gives 'sales' the value 0.01")


def test_an_open_direction_is_warned_of_whichever_end_is_set():
    a, noise = np.random.default_rng(0).normal(size=(2, 500))
    result = discover(pd.DataFrame({"a": a, "b": a + noise}), bootstrap=20)
    ((cause, effect, direction),) = result.edges[["cause", "effect", "direction"]].to_numpy()
    along, against = (whatif(result.model, {name: 1}) for name in (cause, effect))
    assert direction == along.changes["direction"][0] == against.changes["direction"][0] == "open"
    assert "rests on an edge whose direction is open" in along.warnings[0]
    assert along.changes["lower"][0] <= 0 < along.changes["change"][0]
    assert "would move too" in against.warnings[0]
    assert result.assessment.verdict in along.warnings[1]


def test_an_estimators_model_says_what_it_lacks():
    result = whatif(OTLiNGAM().fit(shop()[["price", "sales"]].to_numpy()).model_, {"0": "4"})
    assert result.changes["lower"].isna().all() and result.changes["change"][0] < -1.5
    assert [text[:17] for text in result.warnings] == ["No direction was ", "There are no inte"]


def test_a_held_valve_against_the_geometric_series(folders):
    result = whatif(folders / "heater", {"valve": 2})
    step = 2 * (2 - heater()["valve"].mean())
    truth = step * (1 - 0.9 ** (result.course["step"] - 1))
    np.testing.assert_allclose(result.course["change"], truth, atol=0.15)
    assert result.changes["lower"][0] < step < result.changes["upper"][0]
    # 0.9²² is the first power under a tenth, and a step is five minutes.
    assert "90% of it within 110 minutes" in result.sentences[0]


def test_an_effect_tells_a_push_from_a_held_change(folders):
    (effect,) = pd.read_csv(folders / "heater/effects.csv").to_dict("records")
    assert effect["long_run_lower"] < 2 < effect["long_run_upper"]
    assert effect["regression"] == pytest.approx(0.2, rel=0.15)
    page = (folders / "heater/report.html").read_text()
    assert "a push that lasts 5 minutes" in page and "90% of that comes within 110 minutes" in page
    assert "a forecast 50 minutes ahead" in page


def test_a_forecast_with_and_without_a_setting(run, tmp_path):
    (data := heater()).to_csv("log.csv", index=False)
    first = 0.9 * data["heat"].iloc[-1] + 0.2 * data["valve"].iloc[-1]
    for options, second in [(["--set", "valve=5"], 0.9 * first + 1), ([], 0.9 * first)]:
        run("heater", "--steps", "2", "log.csv", *options)
        table = pd.read_csv("out/forecast.csv").query("variable == 'heat'")
        np.testing.assert_allclose(table["estimate"], [first, second], atol=0.08)
        assert (tmp_path / "out/counterfactual.csv").exists() == bool(options)


def test_a_walk_has_no_long_run():
    push, noise = np.random.default_rng(2).uniform(-1, 1, (2, 600))
    level = np.zeros(600)
    for t in range(1, 600):
        level[t] = level[t - 1] + push[t - 1] + noise[t]
    data = pd.DataFrame({"push": push, "level": level})
    result = whatif(discover(data, lags=1, bootstrap=20).model, {"push": 0.5})
    assert "after 20 steps" in str(result) and "no long run" in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "Give --set"),
        (["--set", "price"], "as in price=10"),
        (["--set", "cost=1"], "cost"),
        (["--set", "price=cheap"], "price"),
        (["--set", "price="], "price"),
        (["--set", "advert=maybe"], "maybe"),
        (["--set", "price=1,price=2"], "two values"),
        (["--set", "price=1", "--steps", "3"], "a series"),
    ],
)
def test_bad_settings(run, tmp_path, options, message):
    assert message in run("shop", *options, status=2).output
    assert not (tmp_path / "out").exists()


def test_the_model_is_not_replaced(folders):
    with pytest.raises(ValueError, match="replace the model"):
        whatif(folders / "shop", {"price": 2}, out=folders / "shop")
