"""`otlib.discover` and `otlib.separate` do what the commands do, on a path or a frame."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from pandas.testing import assert_frame_equal

from otlib import CausalModel, discover, separate
from otlib.metrics import reversed_edges

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = {"assess": False, "bootstrap": 0}


@pytest.fixture
def clinic():
    return pd.read_csv(EXAMPLES / "clinic.csv", sep=";", decimal=",")


@pytest.mark.parametrize(
    ("name", "reading", "options"),
    [
        ("clinic", {"sep": ";", "decimal": ","}, {}),
        ("clinic", {"sep": ";"}, {}),
        ("data", {}, {"outcome": "response"}),
        ("shops", {}, {"log": "auto"}),
        ("log", {}, {"lags": "auto"}),
        ("log", {"index_col": "time", "parse_dates": True}, {"lags": "auto"}),
        ("log", {"index_col": "time"}, {"lags": 2}),
    ],
)
def test_a_frame_gives_the_commands_edges(otlib, name, reading, options):
    options = options | {"bootstrap": 10}
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    otlib("discover", path := EXAMPLES / f"{name}.csv", "--out", "out", *flags)
    found = discover(pd.read_csv(path, **reading), **options)
    assert_frame_equal(found.edges, pd.read_csv("out/edges.csv"))
    if "outcome" in options:
        assert_frame_equal(found.effects, pd.read_csv("out/effects.csv", keep_default_na=False))


@pytest.mark.parametrize(
    "name", ["sachs/observational", "airfoil/data", "petshop/data", "common_sense/penguins"]
)
def test_a_real_frame_gives_the_commands_edges(otlib, shared, name):
    otlib(
        "discover", path := shared / f"{name}.csv", "--out", "out", "--no-assess", "--bootstrap", 0
    )
    found = discover(pd.read_csv(path), **QUICK)
    assert_frame_equal(found.edges, pd.read_csv("out/edges.csv"))


def test_write_gives_the_commands_files(otlib):
    otlib("discover", path := EXAMPLES / "shops.csv", "--out", "command/out", "--bootstrap", 10)
    result = discover(str(path), bootstrap=10)
    assert not Path("out").exists()
    result.write("out")
    files = [
        {file.name: file.read_bytes() for file in Path(f).iterdir()} for f in ("out", "command/out")
    ]
    assert files[0] == files[1]
    assert_frame_equal(CausalModel.load("out").simulate(20), result.model.simulate(20))


def test_the_advice_for_a_frame_is_a_call_that_runs(otlib, result):
    data = pd.read_csv(EXAMPLES / "shops.csv")
    discover(data, bootstrap=10, exclude="parking", out="out")
    call = result()["assessment"]["advice"][0]["command"]
    assert call == "otlib.discover(data, bootstrap=10, exclude=['parking'], log='auto')"
    assert "log(x)" in str(eval(call.removeprefix("otlib.")))


def test_each_column_shows_what_was_guessed(clinic):
    frame = clinic.assign(site="A", version=3, height=[f"{160 + k % 37} cm" for k in range(500)])
    before, found = frame.copy(), discover(frame, **QUICK)
    assert_frame_equal(frame, before)
    columns = found.columns.set_index("name")
    assert list(found.columns) == ["name", "kind", "used", "reason", "gaps"]
    assert list(columns.index) == list(frame)
    assert list(columns.index[~columns["used"]]) == [
        "patient id",
        "visit",
        "weight (lb)",
        "site",
        "version",
    ]
    assert columns["gaps"][columns["gaps"] > 0].to_dict() == {"exercise": 12, "pressure": 9}
    assert (
        "-999" in columns.loc["pressure", "reason"]
        and "'weight'" in columns.loc["weight (lb)", "reason"]
    )
    assert found.model.constants == {"site": "A", "version": 3}
    assert found.model.variables[-1].unit == "cm"
    assert frame.loc[found.outliers["row"], "pulse"].tolist() == [641]
    assert any("641" in note for note in found.notes)


@pytest.mark.filterwarnings("ignore:X gives 'pulse' the value 641")
def test_the_model_reads_new_rows_as_the_table_was_read(clinic):
    model = discover(EXAMPLES / "clinic.csv", **QUICK).model
    noises = model.noises(clinic)
    assert noises["pressure"][clinic["pressure"] == -999].isna().all()
    assert_frame_equal(model.noises(pd.read_csv(EXAMPLES / "clinic.csv", sep=";")), noises)
    assert_frame_equal(model.counterfactual(clinic, {}), clinic)
    with pytest.warns(UserWarning, match=r"determine 'weight \(lb\)'"):
        model.counterfactual(clinic, {"exercise": 5})
    with pytest.raises(ValueError, match="'visit', which was left out"):
        model.simulate(3, do={"visit": 1})


def test_a_frames_own_types_and_labels_are_kept():
    rng = np.random.default_rng(0)
    flag, site = rng.random(400) < 0.5, rng.choice([10, 20, 40], 400)
    y = 3 * flag + 2 * (site == 20) + rng.uniform(-1, 1, 400)
    frame = pd.DataFrame(
        {" is  new": flag, 7: pd.Categorical(site), "y": y}, index=[f"r{k}" for k in range(400)]
    )
    model = discover(frame, **QUICK).model
    assert [variable.kind for variable in model.variables] == ["binary", "category", "continuous"]
    simulated = model.simulate(20, do={7: 20})
    assert simulated["is new"].dtype == bool and (simulated["7"] == 20).all()
    found = model.counterfactual(frame, {" is  new": True, 7: 40})
    assert found.dtypes.equals(frame.dtypes) and found.index.equals(frame.index)
    np.testing.assert_allclose(found["y"], y + 3 * ~flag - 2 * (site == 20), atol=0.25)


def test_other_frames_and_arrays(trial):
    expected = discover(trial, **QUICK).edges
    assert_frame_equal(discover(pl.from_pandas(trial), **QUICK).edges, expected)
    found = discover(trial.to_numpy(), **QUICK)
    np.testing.assert_allclose(found.edges["weight"], expected["weight"])
    assert found.model.noises(trial.to_numpy()).shape == trial.shape


def test_an_index_gives_the_times_and_the_series():
    log = pd.read_csv(EXAMPLES / "log.csv", parse_dates=["time"])
    panel = pd.concat(
        {"a": log[:500], "b": log[500:].assign(time=log["time"][:500].to_numpy())},
        names=["flat", None],
    )
    panel = panel.reset_index("flat").reset_index(drop=True)
    expected = discover(panel, lags=2, group="flat", **QUICK)
    assert expected.columns["kind"].tolist()[:2] == ["group", "time"]
    for index in ["flat", "time"], ["time", "flat"]:
        found = discover(frame := panel.set_index(index), lags=2, **QUICK)
        assert_frame_equal(found.edges, expected.edges)
        assert found.model.noises(frame)["room"].isna().sum() == 4
    shuffled = panel.sample(frac=1, random_state=0).astype({"time": str})
    assert_frame_equal(expected.model.noises(shuffled).sort_index(), expected.model.noises(panel))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"lag": 1}, TypeError, "Did you mean 'lags'"),
        ({"sheet": "a"}, ValueError, "how to read a file"),
        ({"method": "pc"}, ValueError, "must be one of"),
        ({"outliers": "drop"}, ValueError, "must be one of"),
        ({"bootstrap": -1}, ValueError, "bootstrap == -1"),
        ({"lags": -1}, ValueError, "'lags' parameter"),
        ({"outcome": "respons"}, ValueError, "Did you mean 'response'"),
        ({"columns": ["age"]}, ValueError, "two columns"),
        ({"method": "greedy_ot_lingam", "graph": [("age", "dose")]}, ValueError, "cannot use"),
    ],
)
def test_bad_options(trial, options, error, message):
    with pytest.raises(error, match=message):
        discover(trial, **options)


@pytest.mark.parametrize("data", [5, np.zeros(9), pd.DataFrame(), pd.DataFrame({"a": ["x", "y"]})])
def test_what_is_no_table(data):
    with pytest.raises(ValueError, match=r"shape|no rows|two columns"):
        discover(data)


def test_separate_gives_the_commands_sources(otlib, trial):
    otlib("separate", "data.csv", "--out", "out")
    frame = trial.set_axis(pd.date_range("2024", periods=500))
    found = separate(frame)
    assert found.sources.index.equals(frame.index)
    np.testing.assert_allclose(found.sources, pd.read_csv("out/sources.csv"), atol=1e-9)
    assert found.components["name"].tolist() == list(found.sources)
    np.testing.assert_allclose(found.sources @ found.mixing.T + frame.mean(), frame, atol=1e-9)
    found.write("frame")
    assert "otlib clean" not in Path("frame/report.html").read_text("utf-8")
    assert "<h2>Cleaning" not in Path("frame/report.html").read_text("utf-8")
    assert "<h2>Cleaning" in Path("out/report.html").read_text("utf-8")
    otlib("clean", "data.csv", "--result", "frame", "--remove", "none", "--out", "same.csv")

    otlib("separate", EXAMPLES / "mix.wav", "--out", "sound/out")
    separate(EXAMPLES / "mix.wav").write("out")
    records = [json.loads(Path(f, "result.json").read_text("utf-8")) for f in ("out", "sound/out")]
    assert records[0] == records[1]


@pytest.mark.filterwarnings("ignore:Glyph", "ignore:Matplotlib currently does not support")
def test_plot_draws_each_name_as_text_and_each_edge_by_its_grade(hostile):
    result = discover("hostile.csv", bootstrap=10)
    axes = Figure().subplots()
    assert result.plot(axes) is axes
    axes.figure.savefig("graph.png")  # "$x^$" is no formula that Matplotlib could set
    assert set(hostile) <= {text.get_text() for text in axes.texts}
    styles = [patch.get_linestyle() for patch in axes.patches if isinstance(patch, PathPatch)]
    expected = result.edges["trust"].map(
        {"firm": "solid", "likely": "dashed", "doubtful": "dotted"}
    )
    assert styles == expected.tolist()


@pytest.mark.parametrize("dtype", [bool, "boolean", "category", "bool[pyarrow]"])
def test_true_and_false_are_answered_as_booleans(otlib, dtype):
    x, noise = np.random.default_rng(0).uniform(-1, 1, (2, 400))
    frame = pd.DataFrame({"x": x, "on": 2 * x + noise > 0}).astype({"on": dtype})
    frame.to_csv("data.csv", index=False)
    for data in frame, "data.csv":
        model = CausalModel.from_graph([("x", "on")], data)
        assert (model.predict(frame, "on") == frame["on"].astype(bool)).mean() > 0.8
        found = model.counterfactual(frame, {"x": 1})["on"]
        assert found.dtype == frame["on"].dtype and found.astype(bool).mean() > 0.95


def test_the_order_of_day_and_month_is_remembered():
    log = pd.read_csv(EXAMPLES / "log.csv")[:300]
    for form in "%d/%m/%Y", "%m/%d/%Y":
        log["time"] = pd.date_range("2024", periods=300).strftime(form)
        model = discover(log, lags=2, **QUICK).model
        assert_frame_equal(
            model.noises(log.iloc[[9, 10, 11, 31, 32]])[2:3], model.noises(log)[11:12]
        )


def test_the_level_of_an_index_that_is_named_like_a_time_is_the_time():
    log = pd.read_csv(EXAMPLES / "log.csv").drop(columns="time")
    panel = log.assign(year=np.tile(range(250), 4), firm=np.repeat(range(4), 250))
    found = discover(panel.set_index(["year", "firm"]), lags=1, **QUICK)
    assert_frame_equal(
        found.edges, discover(panel, lags=1, time="year", group="firm", **QUICK).edges
    )


def test_columns_that_are_labelled_by_numbers_go_by_their_labels(trial):
    found = discover(trial.set_axis([2, 0, 1], axis=1), knowledge=[(2, 0)], **QUICK)
    assert ["2", "0"] in found.edges[["cause", "effect"]].to_numpy().tolist()
    assert reversed_edges([(0, 2)], found) == 1
