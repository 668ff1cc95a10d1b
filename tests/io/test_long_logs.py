"""Logs with a row for each reading, against the wide tables from which they were written."""

import json

import numpy as np
import pandas as pd
import pytest

import otlib
from otlib.api.inputs import read_inputs
from otlib.api.options import DiscoveryOptions
from otlib.io.tables.reading import load_table
from otlib.tables.request import Request

START = pd.Timestamp("2025-03-03 08:00")
TRUTH = {("valve", "flow", 1), ("flow", "level", 0)}


def tank(n=120, seed=0, step="min"):
    noise = np.random.default_rng(seed).uniform(-1, 1, (n, 3))
    valve, flow, level = noise.T
    flow[1:] += 0.8 * valve[:-1]
    level += 0.8 * flow
    times = pd.date_range(START, periods=n, freq=step, name="time")
    return pd.DataFrame({"valve": 40 + valve, "flow": 7 + flow, "level": level}, times).round(4)


def melted(wide, tag="tag", value="value"):
    return wide.melt(var_name=tag, value_name=value, ignore_index=False).reset_index()


def seconds(amounts):
    return pd.to_timedelta(np.round(amounts, 3), unit="s")


def read_frame(frame, **options):
    return read_inputs(frame, DiscoveryOptions.read(options, of_file=False)).table


def edges(data, **options):
    result = otlib.discover(data, lags=1, assess=False, bootstrap=0, jobs=1, **options)
    return result.edges.set_index(["cause", "effect", "lag"])["weight"].sort_index()


def assert_holds(table, wide):
    assert sorted(table.data) == sorted(wide)
    np.testing.assert_allclose(table.data[list(wide)], wide)


def said(table):
    return " ".join(table.notes)


@pytest.fixture
def load(tmp_path):
    """Read a frame as a file, and give the request too, which holds the doubts."""

    def load(log, **options):
        log.to_csv(tmp_path / "log.csv", index=False)
        request = Request(mixed=True, time=True, **options)
        return load_table(tmp_path / "log.csv", request), request

    return load


@pytest.mark.parametrize("seed", range(6))
def test_long_form_in_any_row_order_leaves_the_graph_the_same(tmp_path, seed):
    random = np.random.default_rng(seed)
    wide = tank(400, seed, ["s", "15min", "D", "B", "MS", "h"][seed])
    log = melted(wide).sample(frac=1, random_state=seed)
    log = log[random.permutation(log.columns)]
    log.to_csv(tmp_path / "log.csv", index=False)
    expected = edges(wide)
    assert {*expected.index} >= TRUTH
    pd.testing.assert_series_equal(edges(tmp_path / "log.csv" if seed % 2 else log), expected)


@pytest.mark.parametrize(
    "names",
    [
        ("DateTime", "TagName", "Value"),
        ("Zeitstempel", "Messstelle", "Wert"),
        ("aika", "anturi", "lukema"),
        ("时间", "测点", "数值"),
    ],
)
@pytest.mark.parametrize("time", [False, True])
def test_the_columns_may_have_any_names(read, names, time):
    log = melted(tank()).set_axis(names, axis=1).iloc[:, [1, 2, 0]]
    table = read(log.to_csv(index=False, sep=";", decimal=","), time=time)
    assert_holds(table, tank())
    assert f"{names[1]!r} for the signal's name, {names[2]!r} for its value" in said(table)
    assert not time or table.times.equals(tank().index)


@pytest.mark.parametrize("seed", range(2))
def test_the_time_may_stand_in_several_columns(read, seed):
    log = melted(tank(step="QS")).sample(frac=1, random_state=seed)
    time = log.pop("time").dt
    parts = {"year": time.year, "quarter": time.quarter}
    written = {"TimeString": time.strftime("%d.%m.%Y %H:%M"), "Time_ms": np.arange(360) * 0.7}
    assert_holds(read(log.assign(**[parts, written][seed]).to_csv(index=False), time=True), tank())


def test_a_name_has_only_the_labels_that_tell_signals_apart(read):
    wide = tank().assign(spare=tank(seed=1)["level"])
    labels = {"valve": ("cpu", "a", 0), "flow": ("cpu", "a", 1), "level": ("cpu", "b", 0)}
    labels["spare"] = "memory", "a", ""
    log = melted(wide)
    log[["__name__", "instance", "core"]] = [labels[tag] for tag in log.pop("tag")]
    log = log.assign(job="node", time=(log["time"] - pd.Timestamp(0)).dt.total_seconds())
    wide.columns = ["cpu_a_core_0", "cpu_a_core_1", "cpu_b", "memory"]
    assert_holds(read(log.to_csv(index=False), time=True), wide)
    spelling = '{__name__}{{job="{job}",instance="{instance}",core="{core}"}}'
    selectors = [spelling.format(**row) for row in log.to_dict("records")]
    assert_holds(read(log[["time", "value"]].assign(metric=selectors).to_csv()), wide)


def test_targets_that_are_scraped_at_their_own_moments_are_told_apart(read):
    first, second = melted(tank(), "__name__"), melted(tank(seed=1), "__name__")
    second["time"] += seconds(7.3)
    log = pd.concat([first.assign(instance="a"), second.assign(instance="b")])
    wide = tank().add_suffix("_a").join(tank(seed=1).add_suffix("_b"))
    assert_holds(read(log.to_csv(index=False), time=True), wide)


def answer(wide):
    result = [
        {
            "metric": {"__name__": name, "job": "plant", "instance": "pump:9100"},
            "values": [[time.timestamp() + 0.781, str(x)] for time, x in column.items()],
        }
        for name, column in wide.items()
    ]
    return {"status": "success", "data": {"resultType": "matrix", "result": result}}


def test_prometheus_json_with_values_that_are_no_numbers(read):
    wide = tank()
    written = wide.astype(object)
    written.iloc[[5, 9, 11], 1] = ["NaN", "+Inf", "-Inf"]
    wide.iloc[[5, 9, 11], 1] = np.nan
    table = read(json.dumps(answer(written), indent=1), "a.json", mixed=True, time=True)
    assert_holds(table, wide)
    assert "'+Inf' and '-Inf' in 'flow' for a gap (2 cells)" in said(table)
    lines = "\n".join(json.dumps(answer(written[[name]])) for name in written)
    assert_holds(read(lines, "a.json", mixed=True), wide)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"status": "error", "errorType": "timeout", "error": "too slow"}, "failed: too slow"),
        ({"data": {"resultType": "vector", "result": []}}, "query_range"),
        ({"data": {"resultType": "matrix", "result": []}}, "no series"),
        ([{"metric": {}, "values": [[1]]}], "pair of a time and a value"),
    ],
)
def test_an_answer_of_prometheus_without_readings_is_refused(read, document, cause):
    with pytest.raises(ValueError, match=cause):
        read(json.dumps(document), "a.json")


@pytest.mark.parametrize("annotated", [True, False])
def test_influx_tables_with_their_own_headers(read, annotated):
    wide, lines = tank(), []
    wide["open"] = wide["valve"] > 40
    for k, (name, column) in enumerate(wide.items()):
        tags, more = ("site,line", "north,2") if k % 2 else ("site", "north")
        if annotated:
            lines += ["#group,false,false,true,true,false,false,true,true,true"]
            lines += ["#datatype,string,long,dateTime:RFC3339", "#default,_result,,,,,,,,"]
        lines += [f",result,table,_start,_stop,_time,_value,_field,_measurement,{tags}"]
        span = f"2025-03-0{k + 1}T00:00:00Z,2025-03-09T00:00:00Z"
        lines += [
            f",,{k},{span},{time.isoformat()}Z,{str(x).lower()},{name},tank,{more}"
            for time, x in column.items()
        ]
        lines += [""]
    table = read("\r\n".join(lines), mixed=True, time=True)
    assert (table.data.pop("open") == "true").tolist() == wide.pop("open").tolist()
    assert_holds(table, wide)
    assert (table.times == wide.index.tz_localize("UTC")).all()


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad"), (192, 0), (0, 1)])
def test_a_historians_faults_are_gaps_and_its_states_are_kept(load, good, bad):
    wide = tank().assign(pump=np.random.default_rng(1).choice(["ON", "OFF"], 120))
    log = melted(wide).assign(Quality=good, Unit=lambda log: log["tag"].str[:2])
    log.loc[[7, 130], "value"] = ["I/O Timeout", "Over Range"]
    log.loc[250, ["value", "Quality"]] = [0, bad]
    table, _ = load(log)
    assert table.missing == {"valve": 1, "flow": 1, "level": 1}
    assert table.data["pump"].tolist() == wide["pump"].tolist()
    assert "--exclude Quality" in said(table)
    assert "level" not in load(log, exclude=["Quality"])[0].missing


def test_what_melt_writes_without_times():
    wide = tank().reset_index(drop=True)
    assert_holds(read_frame(wide.melt()), wide)
    people = wide.assign(
        id=np.arange(120) + 500, age=np.random.default_rng(1).integers(20, 70, 120)
    )
    log = people.melt(["id", "age"]).sample(frac=1, random_state=0)
    table = read_frame(log)
    assert_holds(table, people.drop(columns="id"))


def test_times_that_cannot_be_read_still_pair_the_readings_without_lags():
    log = melted(tank()).assign(
        time=[first + second for first in "bcdfghjklpqr" for second in "bcdfghjklp"] * 3
    )
    assert_holds(read_frame(log), tank())
    with pytest.raises(ValueError, match="no date or time"):
        read_frame(log, lags=1)


def test_a_frames_index_may_hold_the_times_and_the_names():
    wide = tank()
    for log in wide.melt(ignore_index=False), wide.stack().to_frame("reading"):
        before = log.copy()
        assert_holds(read_frame(log), wide)
        assert read_frame(log, lags=1).times.equals(wide.index)
        assert log.equals(before)


def test_a_list_of_long_frames_is_several_series():
    table = read_frame([melted(tank()), melted(tank(seed=1))], lags=1)
    assert_holds(table, pd.concat([tank(), tank(seed=1)]))
    assert table.groups.nunique() == 2


def test_a_given_graph_is_fitted_to_the_signals():
    model = otlib.CausalModel.from_graph([("flow", "level")], melted(tank(400)), jobs=1)
    assert model.edges["weight"].item() == pytest.approx(0.8, abs=0.1)


@pytest.mark.parametrize(("name", "options"), [("subject", {}), ("plot", {"group": "plot"})])
def test_a_long_panel_has_a_series_for_each_subject(name, options):
    parts = {f"p{k}": tank(40, k, "D").shift(k, freq="h") for k in range(4)}
    log = pd.concat(melted(part).assign(**{name: label}) for label, part in parts.items())
    late = np.random.default_rng(0).uniform(0, 600, len(log))
    table = read_frame(log.assign(time=log["time"] + seconds(late)), lags=1, **options)
    assert_holds(table, pd.concat(parts))
    assert table.groups.tolist() == np.repeat(list(parts), 40).tolist()


def test_a_table_with_columns_named_result_and_table_is_no_export_of_influx(read):
    wide = tank().set_axis(["score", "result", "table"], axis=1)
    assert_holds(read(wide.to_csv(index=False)), wide)


def test_other_tables_stay_as_they_are():
    random = np.random.default_rng(0)
    shops = melted(tank(step="D"), "shop", "sales")
    days = tank(step="D")[["flow"]].reset_index()
    for frame in [
        shops,
        shops.assign(price=random.random(360)),
        shops.assign(sale=random.choice(["yes", "no"], 360)),
        days.assign(weekday=days["time"].dt.day_name()),
        tank()[["flow"]].assign(mode=random.choice(["heat", "cool"], 120)).reset_index(),
    ]:
        assert "Read a long log" not in said(table := read_frame(frame))
        assert len(table.data) == len(frame)
    assert "--long shop,sales" in said(read_frame(shops))
    assert_holds(read_frame(shops, lags=1), tank())
    assert list(read_frame(shops.assign(price=random.random(360)), lags=1).data) == [
        "sales",
        "price",
    ]


def test_options_speak_of_the_signals_or_undo_the_guess():
    log = melted(tank())
    assert list(read_frame(log, columns=["level", "flow"]).data) == ["level", "flow"]
    assert list(read_frame(log, exclude="flow", outcome="level").data) == ["valve", "level"]
    for options in {"long": "none"}, {"columns": ["tag", "value"]}, {"outcome": "value"}:
        assert list(read_frame(log, **options).data) == ["tag", "value"]
    two = log.assign(spread=np.random.default_rng(0).random(360))
    assert_holds(read_frame(two, long=["tag", "value"]), tank())
    for options, cause in [
        ({"long": ["tag", "amount"]}, "--long takes none"),
        ({"columns": ["flow", "speed"]}, "no column 'speed'"),
        ({"step": "fast"}, "--step must be"),
        ({"step": "1s"}, "more often than every 1 minute"),
        ({"step": "1h", "long": "none"}, "--step is for a long log"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read_frame(log, **options)


@pytest.mark.parametrize(
    "offsets", [(0, 0, 0), (0, 20, 40), (45, 5, 20), (58, 59, 62), (30, 29, 31)]
)
@pytest.mark.parametrize("jitter", [0.01, 3])
def test_a_round_of_readings_stays_in_one_row(load, offsets, jitter):
    wide = tank(600)
    log = melted(wide, "anturi", "lukema")
    log["time"] += seconds(
        np.repeat(offsets, 600) + np.random.default_rng(2).uniform(-1, 1, 1800) * jitter
    )
    table, request = load(log)
    assert_holds(table, wide)
    assert "one step of 1 minute" in said(table)
    assert (np.diff(table.times) == pd.Timedelta(minutes=1)).all()
    assert not request.doubts


def test_a_slow_signal_keeps_its_gaps(load):
    wide = tank(300)
    wide.loc[wide.index.minute % 3 > 0, "level"] = np.nan
    table, _ = load(melted(wide).dropna())
    assert_holds(table, wide)
    assert "'valve' and 'flow' every 1 minute; 'level' every 3 minutes" in said(table)


def test_a_fast_signal_gives_means_of_what_came_before_and_a_doubt(load):
    wide, fast = tank(), tank(720, 1, "10s")[["flow"]].shift(-50, freq="s")
    fast.iloc[[15, 200, 333]] = -999
    log = pd.concat([melted(wide.drop(columns="flow")), melted(fast)])
    table, request = load(log)
    means = np.nanmean(fast.replace(-999, np.nan).to_numpy().reshape(120, 6), axis=1)
    assert_holds(table, wide.assign(flow=means))
    assert "mean of its readings: 6 in 'flow'" in said(table)
    assert list(request.doubts) == ["flow"]


def test_a_given_step(load):
    log = melted(tank())
    assert_holds(load(log, step="5min")[0], tank().resample("5min").mean())
    days = tank(730, step="D").shift(-2, freq="D")
    assert_holds(load(melted(days), step="1month")[0], days.resample("MS").mean())
    log["time"] += seconds(np.repeat([0, 1, 2], 120))
    assert len(load(log, step="none")[0].data) == 360


def test_only_a_state_that_is_logged_on_change_is_carried_forward(load):
    random = np.random.default_rng(0)
    moments = START + seconds(np.sort(random.choice(7100, 40, replace=False)) - 59.5)
    states = pd.Series(["ON", "OFF"] * 20, moments)
    samples = pd.DataFrame({"time": moments, "tag": "assay", "value": random.random(40)})
    log = pd.concat([melted(tank()), samples, samples.assign(tag="pump", value=states.to_numpy())])
    table, request = load(log)
    table_pump = table.data["pump"].astype(object).set_axis(table.times).fillna("")
    assert table_pump[tank().index].tolist() == states.asof(tank().index).fillna("").tolist()
    assert table.data["assay"].count() <= 40
    assert "carried forward" in request.doubts["pump"]
    assert "carried forward" not in request.doubts.get("assay", "")


def test_readings_without_a_time_are_left_out(load):
    log = melted(tank())
    table, _ = load(pd.concat([log[:3].assign(time=pd.NaT), log]))
    assert_holds(table, tank())
    assert "Left out 3 readings with no signal or time" in said(table)


def test_repeated_readings_are_named(load):
    wide, log = tank(), melted(tank())
    again = log.iloc[[130, 131]].assign(value=lambda rows: rows["value"] + 1)
    table, _ = load(pd.concat([log, again]))
    wide.iloc[[10, 11], 1] += 0.5
    assert_holds(table, wide)
    assert "2 of 'flow' (first at 2025-03-03 08:10:00)" in said(table)


def test_exports_that_overlap_and_repeat_the_header(read):
    log = melted(tank()).sort_values("time")
    log.loc[360] = START, "$RT_ON$", 0
    table = read(log[:200].to_csv(index=False) + log[50:].to_csv(index=False), mixed=True)
    assert_holds(table, tank())
    assert "mean of its readings" not in said(table)


def test_a_set_point_that_changes_at_even_times_is_carried_forward(load):
    wanted = pd.Series([50.0, 55, 50, 60] * 3, tank().index[::10])
    table, request = load(pd.concat([melted(tank()), melted(wanted.to_frame("wanted"))]))
    assert_holds(table, tank().assign(wanted=np.repeat(wanted.to_numpy(), 10)))
    assert list(request.doubts) == ["wanted"]


def test_a_rare_spelling_of_a_tag_is_no_signal(load):
    log = melted(tank())
    log.loc[130, "tag"] = "Flow."
    assert_holds(table := load(log)[0], tank())
    assert "Took 'Flow.' for 'flow' in 1 row" in said(table)


def test_answers_with_the_same_labels_are_signals_of_their_own(read):
    answers = [answer(tank()[[name]].set_axis(["rate"], axis=1)) for name in tank()]
    table = read(json.dumps(answers), "a.json")
    assert_holds(table, tank().set_axis(["query_1", "query_2", "query_3"], axis=1))


@pytest.mark.parametrize("order", ["time", "tag"])
def test_a_state_in_the_first_rows_is_no_header(read, order):
    wide = tank(60)
    wide.insert(0, "alarm", np.random.default_rng(1).choice(["ON", "OFF"], 60))
    log = melted(wide).sort_values(order, kind="stable")
    table = read(log.to_csv(index=False), mixed=True)
    assert table.data.pop("alarm").tolist() == wide.pop("alarm").tolist()
    assert_holds(table, wide)
