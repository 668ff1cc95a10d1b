"""Finding the time and the subjects in a table, whichever way its rows stand."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from otlib import VAROTLiNGAM, discover
from otlib.io import read_table
from otlib.tables.frames import table_from_frame
from otlib.tables.request import Request

N = 240
STEPS = np.arange(N)
DAYS = pd.date_range("2022-11-20", periods=N)
HOURS = pd.date_range("2023-12-28 18:00", periods=N, freq="h")
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS")
QUICK = {"lags": 1, "assess": False, "bootstrap": 0, "jobs": 1}
TRUTH = {("feed", "feed", 1), ("feed", "heat", 1), ("heat", "flow", 1)}
VARIABLES = ["feed", "heat", "flow"]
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


def plant(n=N, seed=0):
    """feed → heat → flow, each a step later, and feed has a memory."""
    X = np.random.default_rng(seed).laplace(size=(n + 20, 3))
    for t in range(1, len(X)):
        X[t] += [0.6 * X[t - 1, 0], 0.8 * X[t - 1, 0], 0.8 * X[t - 1, 1]]
    return pd.DataFrame(X[20:].round(3), columns=VARIABLES)


def panel(n_subjects, n_steps):
    """The variables, and each row's subject and step, with the subjects in blocks."""
    frame = pd.concat([plant(n_steps, k) for k in range(n_subjects)], ignore_index=True)
    return frame, *np.divmod(np.arange(len(frame)), n_steps)


def links(result):
    edges = result.edges_ if isinstance(result, VAROTLiNGAM) else result.edges
    return set(edges[["cause", "effect", "lag"]].itertuples(index=False, name=None))


def orders(n):
    return np.arange(n), np.arange(n)[::-1], np.random.default_rng(0).permutation(n)


@pytest.fixture
def read(tmp_path):
    def read(frame, **options):
        frame.to_csv(tmp_path / "log.csv", index=False)
        return read_table(tmp_path / "log.csv", **{"time": True, "mixed": True} | options)

    return read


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
def test_dates_in_words(read, spelling):
    dates, texts = DATES[spelling]
    for rows in orders(N):
        assert list(read(plant().assign(x=texts).iloc[rows]).times) == list(dates[rows])


@pytest.mark.parametrize("spelling", DURATIONS)
def test_durations(read, spelling):
    step, texts = DURATIONS[spelling]
    for rows in orders(N):
        times = read(plant().assign(x=texts).iloc[rows]).times
        assert list(times.total_seconds()) == list(step * rows)


@pytest.mark.parametrize("layout", ["%H:%M:%S", "%M:%S.0", "%I:%M:%S %p"])
def test_a_clock_starts_again_whichever_way_the_rows_run(read, layout):
    frame = plant().assign(
        x=pd.date_range("2024-01-01 23:00", periods=N, freq="min").strftime(layout)
    )
    for rows in orders(N)[:2]:
        times = read(frame.iloc[rows]).times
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


def test_a_counter_under_any_name_is_used_and_its_fall_is_doubted(read):
    frame = plant().assign(k=STEPS + 5)
    assert list(read(frame).times) == list(frame["k"])
    result = discover(frame[::-1].reset_index(drop=True), **QUICK)
    assert links(result) == TRUTH
    assert any("'k' counts down" in note and "--time none" in note for note in result.notes)
    request = Request(time=True)
    table_from_frame(frame[::-1].reset_index(drop=True), request)
    assert "--time k" in request.doubts["heat"]
    assert list(read(frame, columns=["k", "heat"]).data) == ["k", "heat"]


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
def test_what_could_be_time_and_cannot_be_used_is_asked_about(read, column):
    frame = plant().assign(**column)
    with pytest.raises(ValueError, match=rf"'{next(iter(column))}'.*--time none"):
        read(frame)
    assert read(frame, time="none").times is None


@pytest.mark.parametrize("name", ["total", "sales_to_date", "time_spent"])
def test_a_running_total_stays_a_variable(read, name):
    table = read(plant().assign(**{name: 2e4 + np.random.default_rng(0).gamma(99, 1, N).cumsum()}))
    assert table.times is None and name in table.data
    assert f"--time {name}" in " ".join(table.notes)


@pytest.mark.parametrize("name", ["sales_to_date", "reaction_time", "time_spent", "date_count"])
@pytest.mark.parametrize("time", [False, True])
def test_a_name_alone_makes_no_date(read, name, time):
    values = np.random.default_rng(0).integers(1, 5000, N)
    for column in values, np.sort(values):
        table = read(plant().assign(**{name: column}), time=time)
        assert table.times is None and name in table.data


def test_a_date_that_is_no_time_gives_way_to_one_that_is(read):
    born = DAYS[0] - pd.to_timedelta(np.random.default_rng(0).integers(9000, 30000, N), "D")
    assert read(plant().assign(born=born, seen=DAYS)).times.name == "seen"
    assert read(plant().assign(born=born, week=STEPS)).times.name == "week"


def test_dates_without_a_year_run_on_past_new_year(read):
    frame = plant().assign(x=HOURS.strftime("%b %d %H:%M:%S"))
    assert read(frame).times.is_monotonic_increasing
    assert read(frame[::-1]).times.is_monotonic_decreasing


def test_a_date_that_each_subject_has_once_is_no_time(read):
    frame, subject, step = panel(8, 30)
    table = read(frame.assign(born=DAYS[9 * subject], patient=subject, k=step))
    assert (table.times.name, table.groups.name) == ("k", "patient")


def test_subjects_that_enter_one_after_another(read):
    frame, subject, step = panel(8, 30)
    frame = frame.assign(who=np.array(list("qwertzui"))[subject], week=step + 25 * subject)
    assert read(frame.sort_values("week")).groups.name == "who"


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


@pytest.mark.parametrize("name", ["patient_id", "who"])
@pytest.mark.parametrize("minutes", [37, 144, None])
def test_subjects_with_their_own_stamps(read, name, minutes):
    frame, subject, step = panel(10, 30)
    late = minutes * subject if minutes else np.random.default_rng(0).uniform(0, 200, 300)
    frame = frame.assign(**{name: subject}, x=DAYS[step] + pd.to_timedelta(late, "min"))
    for rows in *orders(300), frame["x"].argsort():
        table = read(frame.iloc[rows])
        assert (table.groups.name, list(table.data)) == (name, VARIABLES)
    assert "--group none" in " ".join(table.notes)
    assert read(frame, group="none").groups is None


@pytest.mark.parametrize(
    ("time", "waves"),
    [("year", [2001, 2002, 2003]), ("wave", [1, 2]), ("k", [1, 2, 3]), ("m", [0, 1, 3, 6, 12])],
)
@pytest.mark.parametrize("name", ["subject", "who"])
def test_a_few_waves(read, time, waves, name):
    frame, subject, step = panel(100, len(waves))
    frame = frame.assign(**{time: np.take(waves, step), name: subject, "sex": subject % 2})
    by_time = np.argsort(step, kind="stable")
    for rows in *orders(len(frame))[:2], by_time, by_time[::-1]:
        table = read(frame.iloc[rows])
        assert (table.times.name, table.groups.name) == (time, name)


@pytest.mark.parametrize("name, label", [("mouse", "{}"), ("who", "P{}"), ("who", "{}")])
def test_subjects_without_times(read, name, label):
    frame, subject, step = panel(8, 40)
    frame[name] = list(map(label.format, np.random.default_rng(0).permutation(8)[subject]))
    for rows in orders(320)[0], np.argsort(step, kind="stable"):
        table = read(frame.iloc[rows])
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
def test_a_category_along_one_series_is_no_subject(read, name, labels):
    uneven = DAYS[0] + pd.to_timedelta(np.random.default_rng(1).exponential(1, N).cumsum(), "h")
    for times in {}, {"date": DAYS}, {"date": pd.bdate_range("2024", periods=N)}, {"date": uneven}:
        assert read(plant().assign(**times, **{name: labels})).groups is None


def test_phases_and_steps_of_a_set_point_are_no_subjects(read):
    phase = np.repeat(["warm", "run", "cool"], [30, 170, 40])
    table = read(plant().assign(phase=phase, setting=10 * (STEPS // 60)))
    assert table.groups is None and "--group phase" in " ".join(table.notes)
    faults = (np.random.default_rng(0).random(N) < 0.1).cumsum()
    assert read(plant().assign(setting=10 * (STEPS // 30), faults=faults)).groups is None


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


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.to_numpy(),
        lambda frame: frame.set_axis(DAYS[: len(frame)])[::-1],
        lambda frame: frame.assign(day=DAYS.date[: len(frame)])[::-1].reset_index(drop=True),
    ],
    ids=["frames", "arrays", "dated indexes", "dated columns"],
)
def test_a_list_is_several_series(form):
    lengths = [100, 60, 80]
    frames = [plant(n, seed) for seed, n in enumerate(lengths)]
    expected = VAROTLiNGAM(1).fit(pd.concat(frames), groups=np.repeat(range(3), lengths))
    X = list(map(form, frames))
    estimator, result = VAROTLiNGAM(1).fit(X), discover(X, **QUICK)
    for model in estimator.model_, result.model:
        np.testing.assert_allclose(model.weights, expected.adjacency_matrices_)
        assert model.noises(X).iloc[:, 1].isna().sum() == 3
    assert np.isnan(estimator.residuals(X)[:, 1]).sum() == 3
    assert len(estimator.as_fitted(X)) == 240
    assert len(estimator.assess(X, bootstrap=estimator.bootstrap(X, 10)).edges) >= 3


def test_without_lags_a_list_is_pooled():
    result = discover([plant(), plant(seed=1)], **QUICK | {"lags": None})
    assert "Pooled the rows" in " ".join(result.notes)


def test_the_series_of_a_list_must_match():
    with pytest.raises(ValueError, match="same columns"):
        VAROTLiNGAM(1).fit([plant(), plant().drop(columns="heat")])
    with pytest.raises(ValueError, match="same kind of index"):
        VAROTLiNGAM(1).fit([plant(), plant().set_axis(DAYS)])


def test_rows_that_were_dropped_from_a_listed_frame_leave_a_gap():
    X = [plant().drop(index=[50, 51]), plant(seed=1)]
    for model in VAROTLiNGAM(1).fit(X).model_, discover(X, **QUICK).model:
        assert "1 gap in time" in " ".join(model.notes)
