"""Which row follows which, on the calendars that logs are kept by."""

import numpy as np
import pandas as pd
import pytest

from otlib.causal.series.grouping import Grouping
from otlib.causal.series.timeline import read_timeline
from otlib.report.notes import note_sentences

HOURS = pd.date_range("2024-05-01", periods=100, freq="h")


def breaks(timeline):
    return timeline.rows[timeline.age == 0][1:].tolist()


@pytest.mark.parametrize(
    ("index", "step"),
    [
        (HOURS, "1 hour"),
        (pd.date_range("2020-01-31", periods=50, freq="ME"), "1 month"),
        (pd.period_range("2001Q1", periods=50, freq="Q"), "3 months"),
        (pd.date_range("1950", periods=50, freq="YS"), "1 year"),
        (pd.bdate_range("2024-01-01", periods=50), "1 working day"),
        (pd.timedelta_range(0, periods=50, freq="10ms"), "0.01 seconds"),
        (pd.Index(np.arange(50) / 10, name="t"), "0.1"),
        (HOURS + pd.to_timedelta(np.random.default_rng(0).integers(0, 60, 100), "s"), None),
    ],
)
def test_an_even_calendar_has_no_break(index, step):
    timeline = read_timeline(index, None)
    assert (breaks(timeline), timeline.doubts, len(timeline.notes)) == ([], [], 1)
    assert step in (timeline.step, None)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Chicago", "Australia/Sydney"])
@pytest.mark.parametrize("direction", [1, -1])
def test_daylight_saving_time_is_neither_a_gap_nor_a_repeat(zone, direction):
    year = pd.date_range("2023-01-01", "2023-12-31", freq="30min", tz=zone)[::direction]
    for index in year, year.tz_localize(None):
        timeline = read_timeline(index, None)
        np.testing.assert_array_equal(timeline.rows, np.argsort(year))
        assert breaks(timeline) == []
    assert "daylight saving" in " ".join(note_sentences(timeline.notes))


def test_gaps_and_repeats_are_named():
    timeline = read_timeline(HOURS.delete(range(10, 15)).insert(40, HOURS[44]), None)
    assert breaks(timeline) == [10]
    assert 40 not in timeline.rows
    text = " ".join(note_sentences(timeline.notes))
    assert "from 2024-05-01 09:00:00 to 2024-05-01 15:00:00" in text
    assert "1 row whose time an earlier row has: 2024-05-02 20:00:00" in text


def test_rows_that_were_dropped_from_a_frame_leave_gaps():
    assert breaks(read_timeline(pd.RangeIndex(100).delete([20, 21, 60]), None)) == [20, 58]


def test_uneven_times_are_doubted():
    times = np.random.default_rng(0).exponential(size=300).cumsum()
    assert "unevenly" in note_sentences(read_timeline(pd.Index(times, name="t"), None).doubts)[0]


def test_times_that_mostly_repeat_need_groups():
    with pytest.raises(ValueError, match="--group"):
        read_timeline(HOURS.repeat(3), None)
    panel = pd.MultiIndex.from_product([HOURS, list("xyz")])
    timeline = Grouping(None, panel).split(pd.DataFrame(index=panel), None)[1]
    assert (breaks(timeline), timeline.rows[:3].tolist()) == ([1, 2], [0, 3, 6])
