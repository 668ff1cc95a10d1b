"""Bringing the readings of a long log to one step."""

import numpy as np
import pandas as pd
import pytest

from tests.io.tank_logs import START, assert_holds, melted, said, seconds, tank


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


def test_a_set_point_that_changes_at_even_times_is_carried_forward(load):
    wanted = pd.Series([50.0, 55, 50, 60] * 3, tank().index[::10])
    table, request = load(pd.concat([melted(tank()), melted(wanted.to_frame("wanted"))]))
    assert_holds(table, tank().assign(wanted=np.repeat(wanted.to_numpy(), 10)))
    assert list(request.doubts) == ["wanted"]
