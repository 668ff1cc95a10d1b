"""Dates and times as people write them."""

import numpy as np
import pandas as pd
import pytest

from otlib.io import read_table

HOURS = pd.date_range("2024-02-25 18:00", periods=200, freq="h")
DAYS = pd.date_range("2023-11-20", periods=200)
MONTHS = pd.date_range("2001-01-01", periods=200, freq="MS")


@pytest.fixture
def read(tmp_path):
    def read(columns, name="log.csv", **options):
        frame = pd.DataFrame({key: list(values) for key, values in columns.items()})
        frame[["x", "y"]] = np.random.default_rng(0).normal(size=(len(frame), 2))
        save = {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}
        save[name.split(".")[1]](tmp_path / name, index=False)
        return read_table(tmp_path / name, **{"time": True} | options)

    return read


@pytest.mark.parametrize(
    ("times", "layout"),
    [
        (HOURS, "%Y-%m-%d %H:%M:%S"),
        (HOURS, "%Y-%m-%dT%H:%M:%S.000Z"),
        (HOURS, "%Y/%m/%d %H:%M"),
        (HOURS, "%d.%m.%Y %H:%M"),
        (HOURS, "%d/%m/%Y %H.%M.%S"),
        (HOURS, "%m/%d/%y %I:%M %p"),
        (HOURS, "%d-%b-%Y %H:%M:%S"),
        (HOURS, "%a, %d %b %Y %H:%M:%S GMT"),
        (DAYS, "%B %d, %Y"),
        (DAYS, "%d/%m/%y"),
        (DAYS, "%Y%m%d"),
        (MONTHS, "%Y-%m"),
        (MONTHS, "%b-%y"),
        (MONTHS, "%b %Y"),
        (MONTHS, "%d/%m/%Y"),
        (MONTHS, "%m/%d/%Y"),
    ],
)
def test_layouts(read, times, layout):
    table = read({"date": times.strftime(layout)})
    assert list(table.times.tz_localize(None)) == list(times)
    assert list(table.data) == ["x", "y"]


@pytest.mark.parametrize(
    "columns",
    [
        {"Date": HOURS.strftime("%d/%m/%Y"), "Time": HOURS.strftime("%H:%M:%S")},
        {"day": HOURS.date, "hour": HOURS.hour},
        {part: getattr(HOURS, part) for part in ("year", "month", "day", "hour")},
        {"Year": HOURS.year, "Month": HOURS.month_name(), "Day": HOURS.day, "Hour": HOURS.hour},
        {"timestamp": HOURS.as_unit("s").asi8},
        {"timestamp": HOURS.as_unit("ms").asi8},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_times_in_parts_or_as_numbers(read, columns):
    table = read(columns)
    assert list(table.times.tz_localize(None)) == list(HOURS)
    assert list(table.data) == ["x", "y"]


@pytest.mark.parametrize("name", ["log.xlsx", "log.parquet"])
def test_typed_dates(read, name):
    assert list(read({"when": HOURS}, name).times) == list(HOURS)


def test_offsets_that_change_with_the_season(read):
    times = pd.date_range("2024-10-25", periods=100, freq="h", tz="Europe/Paris")
    assert list(read({"when": map(pd.Timestamp.isoformat, times)}).times) == list(times)


def test_a_clock_runs_past_midnight(read):
    times = read({"clock": HOURS.strftime("%H:%M")}).times
    assert list(times - times[0]) == list(HOURS - HOURS[0])


def test_a_doubt_about_day_and_month_is_said(read):
    days = pd.date_range("2024-03-01", periods=12)
    assert "--day-first" in " ".join(read({"date": days.strftime("%d/%m/%Y")}).notes)

    grid = [f"{a}/{b}/2024" for a in range(1, 13) for b in range(1, 13)]
    grid = np.random.default_rng(0).permutation(grid)
    with pytest.raises(ValueError, match="--day-first or --month-first"):
        read({"date": grid})
    for day_first, layout in (True, "%d/%m/%Y"), (False, "%m/%d/%Y"):
        times = read({"date": grid}, day_first=day_first).times
        assert list(times) == list(pd.to_datetime(grid, format=layout))


def test_an_impossible_date_is_named(read):
    dates = list(DAYS.strftime("%Y-%m-%d"))
    dates[50] = "2024-02-30"
    with pytest.raises(ValueError, match=r"row 52.*2024-02-30"):
        read({"date": dates})


def test_the_column_that_tells_series_apart_is_found(read):
    table = read({"date": DAYS.repeat(3), "pump": [7, 8, 9] * 200})
    assert (table.groups.name, list(table.data)) == ("pump", ["x", "y"])
    with pytest.raises(ValueError, match=r"no column.*motor"):
        read({"date": DAYS}, group="motor")


@pytest.mark.parametrize("header", ["datetime,85,3,1200", "2019,2020,2021", "450,550,600,735"])
def test_a_header_of_numbers(tmp_path, header):
    names = header.split(",")
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(50, len(names))), columns=names)
    frame = frame.assign(datetime=HOURS[:50]) if "datetime" in names else frame
    frame.to_csv(tmp_path / "wide.csv", index=False)
    data = read_table(tmp_path / "wide.csv").data
    assert (list(data), len(data)) == ([name for name in names if name.isdigit()], 50)
