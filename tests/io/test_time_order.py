"""Finding the time in a table, whichever way its rows stand."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from otlib import VAROTLiNGAM, discover
from otlib.tables.frames import table_from_frame
from otlib.tables.request import Request
from tests.io.plant_logs import (
    DAYS,
    HOURS,
    MONTHS,
    QUICK,
    STEPS,
    TRUTH,
    VARIABLES,
    N,
    links,
    orders,
    panel,
    plant,
)

MONTH_NAMES = {
    "fr": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "ru": "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre "
    "octubre noviembre diciembre",
    "pl": "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października "
    "listopada grudnia",
    "cs": "ledna února března dubna května června července srpna září října listopadu prosince",
    "fi": "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
    "sw": "Mosi Pili Tatu Nne Tano Sita Saba Nane Tisa Kumi Moja Mbili",
}
WEEKDAYS = ["lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"]


def worded(layout, language="fr", dates=DAYS):
    months = MONTH_NAMES[language].split()
    return [layout.format(d=d, month=months[d.month - 1], day=WEEKDAYS[d.weekday()]) for d in dates]


DATES = {
    "Chinese": (DAYS, worded("{d.year}年{d.month}月{d.day}日")),
    "Japanese": (HOURS, worded("{d.year}年{d.month}月{d.day}日(月) {d.hour}時0分", dates=HOURS)),
    "Korean": (DAYS, worded("{d.year}년 {d.month}월 {d.day}일")),
    "Chinese months": (MONTHS, worded("{d.year}年{d.month}月", dates=MONTHS)),
    "Vietnamese": (DAYS, worded("ngày {d.day} tháng {d.month} năm {d.year}")),
    "French": (DAYS, worded("{d.day} {month} {d.year}")),
    "French hours": (HOURS, worded("{day} {d.day} {month} {d.year} à {d.hour}h00", dates=HOURS)),
    "French months": (MONTHS, worded("{month} {d.year}", dates=MONTHS)),
    "German": (DAYS, worded("{d.day}. {month} {d.year}", "de")),
    "Russian": (DAYS, worded("{d.day} {month} {d.year} г.", "ru")),
    "Spanish": (DAYS, worded("{d.day} de {month} de {d.year}", "es")),
    "Polish": (DAYS, worded("{d.day} {month} {d.year}", "pl")),
    "Czech": (DAYS, worded("{d.day}. {month} {d.year}", "cs")),
    "Finnish": (DAYS, worded("{d.day}. {month} {d.year}", "fi")),
    "Italian": (DAYS, worded("{d.day}-{month}-{d:%y}", "it")),
    "Italian months": (MONTHS, worded("{month}-{d:%y}", "it", MONTHS)),
    "SAS": (HOURS, HOURS.strftime("%d%b%Y:%H:%M:%S").str.upper()),
    "ctime": (HOURS, HOURS.strftime("%a %b %d %H:%M:%S %Y")),
    "short years": (DAYS, DAYS.strftime("%d.%m.%y")),
}
DURATIONS = {
    "mm:ss": (30, [f"{k // 2:02}:{30 * (k % 2):02}" for k in STEPS]),
    "mm:ss.f": (0.25, [f"{k // 240}:{k / 4 % 60:05.2f}" for k in STEPS]),
    "mm:ss, then hours": (
        30,
        [str(datetime.timedelta(0, 30 * k)).removeprefix("0:") for k in range(N)],
    ),
    "Python": (3600, [str(datetime.timedelta(hours=k)) for k in range(N)]),
    "pandas": (3600, pd.to_timedelta(STEPS, "h").astype(str)),
    "hours past 24": (1800, [f"{k // 2}:{30 * (k % 2):02}:00" for k in STEPS]),
    "ISO": (600, [step.isoformat() for step in pd.to_timedelta(10 * STEPS, "min")]),
    "units": (600, [f"{k // 6}h {10 * (k % 6)}m" for k in STEPS]),
}
COUNTS = {
    "week": {"week": STEPS + 1},
    "named in German": {"Woche": STEPS + 1},
    "named by the user": {"fiscal_period_no": STEPS + 37},
    "labelled": {"when": [f"Week {k}" for k in STEPS]},
    "Unix": {"ts": HOURS.as_unit("s").asi8},
    "Unix under any name": {"x": HOURS.as_unit("ms").asi8},
    "years under any name": {"x": 1801 + STEPS},
    "yyyymm": {"x": MONTHS.strftime("%Y%m")},
    "seconds": {"Time (s)": (STEPS / 3).round(2)},
    "spreadsheet days": {"order date": 45000 + STEPS},
    "weeks of years": {"x": [f"KW {k % 52 + 1} {2021 + k // 52}" for k in STEPS]},
    "quarters": {"x": [f"T{k % 4 + 1} {1960 + k // 4}" for k in STEPS]},
    "year and quarter": {"year": 1960 + STEPS // 4, "quarter": STEPS % 4 + 1},
    "year and Q1": {"year": 1960 + STEPS // 4, "qtr": [f"Q{k % 4 + 1}" for k in STEPS]},
    "year and week": {"year": 2019 + STEPS // 52, "week": STEPS % 52 + 1},
    "day and hour": {"day": STEPS // 24, "hour": STEPS % 24},
    "German parts": {"Jahr": DAYS.year, "Monat": worded("{month}", "de"), "Tag": DAYS.day},
}
OBJECTS = {
    "date": pd.Series(DAYS.date),
    "time": pd.Series(pd.date_range("2024", periods=N, freq="min").time),
    "timedelta": pd.Series([datetime.timedelta(seconds=k) for k in range(N)], dtype=object),
    "zoned": pd.Series(HOURS.tz_localize("Asia/Tokyo").to_pydatetime(), dtype=object),
    "periods": pd.Series(MONTHS.to_period("M")),
    "Period": pd.Series(MONTHS.to_period("M"), dtype=object),
    "date32": pd.Series(DAYS.date, dtype=pd.ArrowDtype(pa.date32())),
    "categorical": pd.Series(DAYS, dtype="category"),
}


@pytest.mark.parametrize("spelling", DATES)
def test_dates_in_words(read_log, spelling):
    dates, texts = DATES[spelling]
    for rows in orders(N):
        assert list(read_log(plant().assign(x=texts).iloc[rows]).times) == list(dates[rows])


@pytest.mark.parametrize("spelling", DURATIONS)
def test_durations(read_log, spelling):
    step, texts = DURATIONS[spelling]
    for rows in orders(N):
        times = read_log(plant().assign(x=texts).iloc[rows]).times
        assert list(times.total_seconds()) == list(step * rows)


@pytest.mark.parametrize("layout", ["%H:%M:%S", "%M:%S.0", "%I:%M:%S %p"])
def test_a_clock_starts_again_whichever_way_the_rows_run(read_log, layout):
    frame = plant().assign(
        x=pd.date_range("2024-01-01 23:00", periods=N, freq="min").strftime(layout)
    )
    for rows in orders(N)[:2]:
        times = read_log(frame.iloc[rows]).times
        assert list((times - times.min()).total_seconds()) == list(60 * rows)


SPELLINGS = COUNTS | {name: {"x": pair[1]} for name, pair in (DATES | DURATIONS).items()}


@pytest.mark.parametrize("seed, spelling", list(enumerate(SPELLINGS)))
def test_the_order_of_a_timed_table_does_not_change_its_graph(seed, spelling):
    frame = plant(seed=seed).assign(**SPELLINGS[spelling])
    expected = VAROTLiNGAM(1, n_jobs=1).fit(frame[VARIABLES]).edges_
    for rows in orders(N)[1:]:
        edges = discover(frame.iloc[rows].reset_index(drop=True), **QUICK).edges
        pd.testing.assert_frame_equal(edges[list(expected)], expected, atol=0.02)


@pytest.mark.parametrize("kind", OBJECTS)
@pytest.mark.parametrize("as_index", [False, True])
def test_objects_of_time(kind, as_index):
    frame = plant().assign(x=OBJECTS[kind])[::-1].reset_index(drop=True)
    frame = frame.set_index("x").rename_axis(None) if as_index else frame
    estimator, result = VAROTLiNGAM(1).fit(frame), discover(frame, **QUICK)
    assert links(estimator) == links(result) == TRUTH
    for model in estimator.model_, result.model:
        assert np.flatnonzero(model.noises(frame)["heat"].isna()).tolist() == [N - 1]


def test_a_counter_under_any_name_is_used_and_its_fall_is_doubted(read_log):
    frame = plant().assign(k=STEPS + 5)
    assert list(read_log(frame).times) == list(frame["k"])
    result = discover(frame[::-1].reset_index(drop=True), **QUICK)
    assert links(result) == TRUTH
    assert any("'k' counts down" in note and "--time none" in note for note in result.notes)
    request = Request(time=True)
    table_from_frame(frame[::-1].reset_index(drop=True), request)
    assert "--time k" in request.doubts["heat"]
    assert list(read_log(frame, columns=["k", "heat"]).data) == ["k", "heat"]


@pytest.mark.parametrize(
    "column",
    [
        {"total": np.random.default_rng(0).uniform(90, 110, N).cumsum()[::-1]},
        {"bytes": 2e9 - np.random.default_rng(0).integers(900, 1100, N).cumsum()},
        {"days_remaining": N - STEPS},
        {"id": N - STEPS},
        {"ramp": 90 - STEPS / 4},
        {"x": DAYS[::-1].strftime("%b %d")},
        {"x": MONTHS.strftime("%y-%b")},
        {"week": 52 - STEPS % 52},
        {"month": worded("{month}", dates=MONTHS[::-1])},
        {"k": np.random.default_rng(0).permutation(N)},
        {"x": worded("{d.day} {month} {d.year}", "sw")},
        {"date": [f"令和{d.year - 2018}年{d.month}月{d.day}日" for d in DAYS]},
        {"week": STEPS, "period": N - STEPS},
    ],
    ids=" ".join,
)
def test_what_could_be_time_and_cannot_be_used_is_asked_about(read_log, column):
    frame = plant().assign(**column)
    with pytest.raises(ValueError, match=rf"'{next(iter(column))}'.*--time none"):
        read_log(frame)
    assert read_log(frame, time="none").times is None


@pytest.mark.parametrize("name", ["total", "sales_to_date", "time_spent"])
def test_a_running_total_stays_a_variable(read_log, name):
    table = read_log(
        plant().assign(**{name: 2e4 + np.random.default_rng(0).gamma(99, 1, N).cumsum()})
    )
    assert table.times is None and name in table.data
    assert f"--time {name}" in " ".join(table.notes)


@pytest.mark.parametrize("name", ["sales_to_date", "reaction_time", "time_spent", "date_count"])
@pytest.mark.parametrize("time", [False, True])
def test_a_name_alone_makes_no_date(read_log, name, time):
    values = np.random.default_rng(0).integers(1, 5000, N)
    for column in values, np.sort(values):
        table = read_log(plant().assign(**{name: column}), time=time)
        assert table.times is None and name in table.data


def test_a_date_that_is_no_time_gives_way_to_one_that_is(read_log):
    born = DAYS[0] - pd.to_timedelta(np.random.default_rng(0).integers(9000, 30000, N), "D")
    assert read_log(plant().assign(born=born, seen=DAYS)).times.name == "seen"
    assert read_log(plant().assign(born=born, week=STEPS)).times.name == "week"


def test_dates_without_a_year_run_on_past_new_year(read_log):
    frame = plant().assign(x=HOURS.strftime("%b %d %H:%M:%S"))
    assert read_log(frame).times.is_monotonic_increasing
    assert read_log(frame[::-1]).times.is_monotonic_decreasing


def test_a_date_that_each_subject_has_once_is_no_time(read_log):
    frame, subject, step = panel(8, 30)
    table = read_log(frame.assign(born=DAYS[9 * subject], patient=subject, k=step))
    assert (table.times.name, table.groups.name) == ("k", "patient")


def test_subjects_that_enter_one_after_another(read_log):
    frame, subject, step = panel(8, 30)
    frame = frame.assign(who=np.array(list("qwertzui"))[subject], week=step + 25 * subject)
    assert read_log(frame.sort_values("week")).groups.name == "who"


def test_levels_of_an_index_can_be_the_parts_of_a_date():
    frame = plant().assign(year=MONTHS.year, month=MONTHS.month).set_index(["year", "month"])[::-1]
    for model in VAROTLiNGAM(1).fit(frame).model_, discover(frame, **QUICK).model:
        assert np.flatnonzero(model.noises(frame)["heat"].isna()).tolist() == [N - 1]


def test_an_estimator_finds_the_dates_beside_an_index_of_subjects():
    frame, subject, step = panel(4, 60)
    frame = frame.assign(who=subject, x=DAYS[step].strftime("%d.%m.%Y")).set_index("who")[::-1]
    estimator = VAROTLiNGAM(1).fit(frame, groups="who")
    assert (links(estimator), estimator.step_) == (TRUTH, "1 day")


def test_a_model_of_one_series_answers_for_a_list():
    for model in VAROTLiNGAM(1).fit(plant()).model_, discover(plant(), **QUICK).model:
        noises = model.noises([plant(50, 1), plant(70, 2)])
        pd.testing.assert_frame_equal(noises.loc[1], model.noises(plant(70, 2)))


def test_time_none_takes_the_rows_as_they_stand():
    frame = plant().assign(due=DAYS[::-1])
    for data in frame, frame.set_index("due"):
        result = discover(data, time="none", **QUICK)
        assert links(result) == TRUTH
        assert np.flatnonzero(result.model.noises(data)["heat"].isna()).tolist() == [0]


def test_nothing_is_fitted_backwards_in_silence():
    backwards = plant()[::-1]
    counted = backwards.reset_index()
    for X in counted, counted.to_numpy(), backwards, backwards.rename(index="Week {}".format):
        with pytest.warns(UserWarning, match="newest row may stand first"):
            VAROTLiNGAM(1).fit(X)
    with pytest.warns(UserWarning, match="cannot be read"):
        VAROTLiNGAM(1).fit(plant().set_axis(worded("{d.day} {month} {d.year}", "sw")))
    with pytest.raises(ValueError, match=r"sort_index.*time='none'"):
        discover(backwards, **QUICK)
    assert links(VAROTLiNGAM(1).fit(plant().set_axis(DATES["German"][1])[::-1])) == TRUTH
