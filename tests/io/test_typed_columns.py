"""Times, large numbers, encodings and merged cells, as the binary formats store them."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from otlib.io import read_table

R_TIMES = Path(__file__).parents[1] / "samples/tables/times.rda"
WRITERS = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav, "xpt": pyreadstat.write_xport}
STEPS = np.arange(80)


def stamps(table):
    times = table.times
    return list(times.tz_localize(None) if times.dtype.kind == "M" else times)


@pytest.mark.parametrize(
    ("unit", "step"),
    [("tc", "90min"), ("td", "D"), ("tm", "MS"), ("tq", "QS"), ("th", "6MS"), ("ty", "YS")],
)
def test_the_dates_that_pandas_writes_for_stata(tmp_path, plants, unit, step):
    dates = pd.date_range("1955", periods=len(plants), freq=step)[::-1]
    plants.assign(k=dates).to_stata(
        tmp_path / "t.dta", convert_dates={"k": unit}, write_index=False
    )
    assert stamps(read_table(tmp_path / "t.dta", time=True)) == list(dates)


@pytest.mark.parametrize(
    ("ending", "display", "start", "step", "first", "last"),
    [
        ("dta", "%tw", -2, 1, "1959-12-17", "1961-06-25"),
        ("dta", "%-tqCCYY!qq", 0, 1, "1960-01-01", "1979-10-01"),
        ("dta", "%dD_m_Y", 366, 1, "1961-01-01", "1961-03-21"),
        ("dta", "%tCDDmonCCYY_HH:MM", 0, 3_600_000, "1960-01-01", "1960-01-04 07:00"),
        ("sav", "QYR8", 12_219_379_200, 86_400, "1970-01-01", "1970-03-21"),
        ("xpt", "MONYY7.", 366, 1, "1961-01-01", "1961-03-21"),
        ("xpt", "DTDATE9.", 0, 3600, "1960-01-01", "1960-01-04 07:00"),
    ],
)
def test_a_display_format_marks_dates(tmp_path, plants, ending, display, start, step, first, last):
    path = str(tmp_path / f"t.{ending}")
    WRITERS[ending](plants.assign(k=start + step * STEPS), path, variable_format={"k": display})
    times = stamps(read_table(path, time=True))
    assert [times[0], times[-1]] == [pd.Timestamp(first), pd.Timestamp(last)]


@pytest.mark.parametrize(
    ("ending", "display", "step"),
    [("sav", "DTIME11", 3600), ("sav", "MTIME8", 7), ("xpt", "TIME8.", 3600)],
)
def test_a_time_may_pass_a_day(tmp_path, plants, ending, display, step):
    path = str(tmp_path / f"t.{ending}")
    WRITERS[ending](plants.assign(k=step * STEPS), path, variable_format={"k": display})
    assert stamps(read_table(path, time=True)) == list(pd.to_timedelta(step * STEPS, unit="s"))


@pytest.mark.parametrize(("ending", "display"), [("dta", "%9.2f"), ("xpt", "DATEFMT8.")])
def test_other_display_formats_leave_numbers(tmp_path, plants, ending, display):
    WRITERS[ending](
        plants, path := str(tmp_path / f"t.{ending}"), variable_format={"water": display}
    )
    np.testing.assert_allclose(read_table(path).data["water"], plants["water"])


@pytest.mark.parametrize(
    ("name", "first", "step"),
    [
        ("stamped", "2024-01-01 01:00", "h"),
        ("daily", "2024-01-02", "D"),
        ("zoo_daily", "2024-01-02", "D"),
        ("zoo_monthly", "2020-01-01", "MS"),
        ("quarterly", "1990-04-01", "QS"),
    ],
)
def test_the_index_of_a_series_of_r_is_its_time(name, first, step):
    table = read_table(R_TIMES, sheet=name, time=True)
    assert stamps(table) == list(pd.date_range(first, periods=24, freq=step))
    assert list(table.data) == list(read_table(R_TIMES, sheet=name).data) == ["a", "b"]


def test_a_ts_that_counts_no_years_has_numbers_for_times():
    times = read_table(R_TIMES, sheet="counted", time=True).times
    np.testing.assert_allclose(times, 1 + np.arange(24) / 7)


def test_integer64_and_difftime():
    table, i = read_table(R_TIMES, sheet="typed", mixed=True, time=True), np.arange(1, 25)
    np.testing.assert_array_equal(table.data["big"], np.where(i == 3, np.nan, i * i - 100) * 1e10)
    np.testing.assert_array_equal(table.data["wait"], i * 13 % 29)
    assert stamps(table) == list(pd.to_timedelta(90 * i, unit="min"))


@pytest.mark.parametrize(
    ("encoding", "name"), [("latin-1", "größe"), ("mac_roman", "größe"), ("euc_kr", "무게")]
)
def test_any_of_pythons_encodings_is_taken(tmp_path, read, plants, encoding, name):
    stored = name.encode(encoding)
    marker = "Q" * len(stored)
    table = plants.assign(**{marker: [marker, "other"] * 40})
    table.to_stata(tmp_path / "t.dta", write_index=False, version=114)
    content = (tmp_path / "t.dta").read_bytes().replace(marker.encode(), stored)
    data = read(content, "t.dta", encoding=encoding, mixed=True).data
    assert list(data[name][:2]) == [name, "other"]
    with pytest.raises(ValueError, match="not valid ascii"):
        read(content, "t.dta", encoding="ascii")


@pytest.mark.parametrize("name", ["trial.sav", "trial.rds"])
@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_no_damage(name, encoding):
    with pytest.raises(ValueError, match=f"--encoding {encoding} is unknown"):
        read_table(R_TIMES.with_name(name), encoding=encoding)


def save_book(path, rows, merged=(), display=None):
    sheet = (book := openpyxl.Workbook()).active
    for row in rows:
        sheet.append(row)
    for span in merged:
        sheet.merge_cells(span)
    for cell in sheet["A"] if display else ():
        cell.number_format = display
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("display", "seconds"), [("[h]:mm:ss", 7200), ("h:mm", 30_000), ("h:mm", 600), ("[mm]:ss", 1.5)]
)
def test_durations_in_a_workbook(tmp_path, plants, display, seconds):
    rows = [[k * seconds / 86_400, *row] for k, row in enumerate(plants.to_numpy().tolist())]
    path = save_book(tmp_path / "t.xlsx", [["run", *plants], *rows[::-1]], display=display)
    for time in "run", True:
        assert stamps(read_table(path, time=time)) == [
            timedelta(seconds=k * seconds) for k in STEPS[::-1].tolist()
        ]


def test_a_merged_date_and_a_time_of_day_make_one_time(tmp_path, plants):
    times = pd.date_range("2024-03-01", periods=len(plants), freq="6h")
    rows = [
        [timedelta(hours=time.hour), datetime(2024, 3, time.day), *row]
        for time, row in zip(times, plants.to_numpy().tolist(), strict=True)
    ]
    merged = [f"B{k}:B{k + 3}" for k in range(2, 82, 4)]
    path = save_book(tmp_path / "t.xlsx", [["clock", "day", *plants], *rows], merged)
    assert stamps(read_table(path, time=True)) == list(times)


def test_merged_cells_are_filled_down_under_a_merged_title_and_header(tmp_path, plants):
    table = plants.assign(light=np.repeat(plants["light"][::4].to_numpy(), 4))
    table.insert(0, "bed", np.repeat(["east", "west"], 40))
    head = [["A trial of 2024"], [], ["bed", "light", "Measured"], [None, None, "water", "growth"]]
    merged = ["A1:D2", "A3:A4", "B3:B4", "C3:D3", "A5:A44", "A45:A84"]
    merged += [f"B{k}:B{k + 3}" for k in range(5, 85, 4)]
    path = save_book(tmp_path / "t.xlsx", [*head, *table.to_numpy().tolist()], merged)
    filled = read_table(path, mixed=True)
    assert filled.data.to_dict("list") == table.to_dict("list")
    assert "78 cells in 'bed' and 60 cells in 'light'" in " ".join(filled.notes)
    assert read_table(path, mixed=True, missing=["merged cells"]).missing["light"] == 60
