"""Recognising a log with a row for each reading, against the wide table that it came from."""

import json

import numpy as np
import pandas as pd
import pytest

import otlib
from tests.io.tank_logs import START, assert_holds, melted, read_frame, said, seconds, tank

TRUTH = {("valve", "flow", 1), ("flow", "level", 0)}


def edges(data, **options):
    result = otlib.discover(data, lags=1, assess=False, bootstrap=0, jobs=1, **options)
    return result.edges.set_index(["cause", "effect", "lag"])["weight"].sort_index()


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


def test_exports_that_overlap_and_repeat_the_header(read):
    log = melted(tank()).sort_values("time")
    log.loc[360] = START, "$RT_ON$", 0
    table = read(log[:200].to_csv(index=False) + log[50:].to_csv(index=False), mixed=True)
    assert_holds(table, tank())
    assert "mean of its readings" not in said(table)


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
