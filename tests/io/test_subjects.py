"""Finding the subjects of a panel, in its columns or its index."""

import numpy as np
import pandas as pd
import pytest

from otlib import VAROTLiNGAM, discover
from tests.io.plant_logs import (
    DAYS,
    QUICK,
    STEPS,
    VARIABLES,
    N,
    orders,
    panel,
    plant,
)


@pytest.mark.parametrize("name", ["patient_id", "who"])
@pytest.mark.parametrize("minutes", [37, 144, None])
def test_subjects_with_their_own_stamps(read_log, name, minutes):
    frame, subject, step = panel(10, 30)
    late = minutes * subject if minutes else np.random.default_rng(0).uniform(0, 200, 300)
    frame = frame.assign(**{name: subject}, x=DAYS[step] + pd.to_timedelta(late, "min"))
    for rows in *orders(300), frame["x"].argsort():
        table = read_log(frame.iloc[rows])
        assert (table.groups.name, list(table.data)) == (name, VARIABLES)
    assert "--group none" in " ".join(table.notes)
    assert read_log(frame, group="none").groups is None


@pytest.mark.parametrize(
    ("time", "waves"),
    [("year", [2001, 2002, 2003]), ("wave", [1, 2]), ("k", [1, 2, 3]), ("m", [0, 1, 3, 6, 12])],
)
@pytest.mark.parametrize("name", ["subject", "who"])
def test_a_few_waves(read_log, time, waves, name):
    frame, subject, step = panel(100, len(waves))
    frame = frame.assign(**{time: np.take(waves, step), name: subject, "sex": subject % 2})
    by_time = np.argsort(step, kind="stable")
    for rows in *orders(len(frame))[:2], by_time, by_time[::-1]:
        table = read_log(frame.iloc[rows])
        assert (table.times.name, table.groups.name) == (time, name)


@pytest.mark.parametrize("name, label", [("mouse", "{}"), ("who", "P{}"), ("who", "{}")])
def test_subjects_without_times(read_log, name, label):
    frame, subject, step = panel(8, 40)
    frame[name] = list(map(label.format, np.random.default_rng(0).permutation(8)[subject]))
    for rows in orders(320)[0], np.argsort(step, kind="stable"):
        table = read_log(frame.iloc[rows])
        assert (table.times, table.groups.name) == (None, name)


@pytest.mark.parametrize("name", ["x", "operator_id"])
@pytest.mark.parametrize(
    "labels",
    [
        DAYS.day_name(),
        np.array(["early", "late", "night"])[STEPS // 8 % 3],
        np.array(["early", "late", "night"])[STEPS % 3],
        np.array(["idle", "busy", "off"])[(np.random.default_rng(0).random(N) < 0.1).cumsum() % 3],
        np.random.default_rng(0).integers(4, size=N),
    ],
    ids=["weekday", "shift", "turns", "state", "random"],
)
def test_a_category_along_one_series_is_no_subject(read_log, name, labels):
    uneven = DAYS[0] + pd.to_timedelta(np.random.default_rng(1).exponential(1, N).cumsum(), "h")
    for times in {}, {"date": DAYS}, {"date": pd.bdate_range("2024", periods=N)}, {"date": uneven}:
        assert read_log(plant().assign(**times, **{name: labels})).groups is None


def test_phases_and_steps_of_a_set_point_are_no_subjects(read_log):
    phase = np.repeat(["warm", "run", "cool"], [30, 170, 40])
    table = read_log(plant().assign(phase=phase, setting=10 * (STEPS // 60)))
    assert table.groups is None and "--group phase" in " ".join(table.notes)
    faults = (np.random.default_rng(0).random(N) < 0.1).cumsum()
    assert read_log(plant().assign(setting=10 * (STEPS // 30), faults=faults)).groups is None


@pytest.mark.parametrize(
    ("names", "first", "label"),
    [
        (["year", "firm"], 1960, "f{}".format),
        (["year", "firm"], 1960, int),
        (["t", "who"], 0, int),
        ([None, None], 1960, int),
        ([None, None], 0, int),
    ],
)
@pytest.mark.parametrize("levels", [[0, 1], [1, 0]])
def test_either_level_of_an_index_is_the_time(names, first, label, levels):
    frame, subject, step = panel(8, 60)
    expected = VAROTLiNGAM(1).fit(frame, groups=subject).edges_
    index = pd.MultiIndex.from_arrays([first + step, list(map(label, subject))], names=names)
    frame = frame.set_axis(index.reorder_levels(levels)).sort_index()
    estimator, result = VAROTLiNGAM(1).fit(frame), discover(frame, **QUICK)
    for model in estimator.model_, result.model:
        pd.testing.assert_frame_equal(model.edges[list(expected)], expected)
        assert model.noises(frame)["heat"].isna().sum() == 8
