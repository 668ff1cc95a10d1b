"""`otlib explain` goes from a table and yesterday's result to a named cause and its time."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from otlib import discover, explain

EXAMPLES = Path(__file__).parents[2] / "examples"
MONDAY, TUESDAY = (pd.read_csv(EXAMPLES / f"{day}.csv") for day in ("monday", "tuesday"))
BARE = {"assess": False, "bootstrap": 0}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("models")
    discover(EXAMPLES / "monday.csv", lags=1, out=root / "series", **BARE)
    discover(EXAMPLES / "monday.csv", out=root / "table", **BARE)
    return root


@pytest.fixture
def run(otlib, folders):
    def run(table, *options, model="series", status=0):
        if isinstance(table, pd.DataFrame):
            table.to_csv(table := "new.csv", index=False)
        return otlib(
            "explain", table, "--model", folders / model, "--out", "out", *options, status=status
        )

    return run


def changed(result):
    return [row["variable"] for row in result()["root_causes"] if row["changed"]]


@pytest.mark.parametrize("model", ["series", "table"])
@pytest.mark.parametrize("step", [1, -1])
def test_the_time_and_the_cause_are_found(run, result, model, step):
    said = run(TUESDAY[::step], "--outcome", "page ms", model=model).stdout
    assert "from 2024-05-07 14:10 to 2024-05-07 14:" in said and result()["verdict"] in said
    assert "2024-05-07T14:39:00" <= result()["end"] <= "2024-05-07T14:42:00"
    assert changed(result)[0] == "database ms" and "api ms" not in changed(result)
    assert pd.read_csv("out/root_causes.csv")["variable"][0] == "database ms"


def test_a_quiet_day(run, result):
    assert "Nothing changed" in run(TUESDAY[:800]).stdout and result()["changed"] is False


@pytest.mark.parametrize(
    ("start", "end", "n_rows", "causes"),
    [
        ("14:10", "14:19", 10, ["database ms"]),
        ("2024-05-07T09:00", "2024-05-07 09:59", 60, []),
        ("2024-05-07 23:00", "2024-05-07", 60, []),
    ],
)
def test_from_and_to(run, result, start, end, n_rows, causes):
    run(EXAMPLES / "tuesday.csv", "--from", start, "--to", end)
    assert (result()["input"]["n_rows_used"], changed(result)) == (n_rows, causes)


def test_rows_without_times_go_by_their_numbers(run, result):
    said = run(TUESDAY.drop(columns="time"), "--from", 852, "--to", 852, model="table").stdout
    assert "at row 852 is 'database ms'" in said


def test_a_file_of_one_row(run):
    assert "at row 2 is 'database ms'" in run(TUESDAY[855:856], model="table").stdout


def test_close_scores_name_no_single_cause(run):
    table = TUESDAY[:20].assign(restarts=1, **{"search ms": TUESDAY["search ms"] + 32})
    assert "the data do not rank them" in run(table, model="table").stdout


def test_a_second_incident_and_a_silent_column_are_named(run, result):
    table = TUESDAY.assign(restarts=1 * TUESDAY.index.isin(range(200, 220)))
    doubts = run(table.drop(columns="search ms"), "--outcome", "page ms").stderr
    assert "also changed from 2024-05-07 03:20 to 2024-05-07 03:39" in doubts
    assert "'search ms' had no data" in doubts and changed(result) == ["database ms"]


def test_a_long_log(run, result):
    run(TUESDAY[800:900].melt("time", var_name="metric"))
    assert changed(result) == ["database ms"]


def test_from_python(folders):
    frame = TUESDAY.set_index(pd.to_datetime(TUESDAY["time"])).drop(columns="time")
    found = explain(frame, folders / "series")
    assert found.start == pd.Timestamp("2024-05-07 14:10") and found.verdict in repr(found)
    assert found.causes.loc[0, "observed"] == pytest.approx(
        frame["database ms"][found.start : found.end].mean()
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--from yesterday", "--from must be a time such as"),
        ("--from 2025-01-01", "no row lies between"),
        ("--outcome pge", "'pge'"),
    ],
)
def test_bad_requests(run, options, words):
    assert words in run(TUESDAY, *options.split(), status=2).stderr and not Path("out").exists()


def test_the_model_is_never_replaced(otlib, folders):
    shutil.copytree(folders / "series", "out")
    run = otlib("explain", EXAMPLES / "tuesday.csv", "--model", "out", "--out", "out", status=2)
    assert "replace the model" in run.stderr and Path("out/model.json").exists()


def test_an_incident_does_not_bend_the_graph():
    def pairs(result):
        return set(result.edges[["cause", "effect", "lag"]].itertuples(index=False))

    normal, found = (discover(day, lags=1, **BARE) for day in (MONDAY, TUESDAY))
    [warning] = [text for text in found.warnings if "incident" in text]
    assert "'database ms'" in warning and "from 2024-05-07 14:10" in warning
    assert pairs(found) == pairs(normal) and not any("incident" in x for x in normal.warnings)
    kept = discover(TUESDAY, lags=1, outliers="keep", **BARE)
    assert pairs(kept) != pairs(normal) and not any("incident" in x for x in kept.warnings)


def test_a_change_that_cannot_reach_the_outcome_is_not_named_its_cause():
    model = discover(MONDAY, graph=[("database ms", "api ms")], **BARE).model
    later = MONDAY.tail(20).eval("`page ms` + 500")
    verdict = explain(MONDAY.tail(20).assign(**{"page ms": later}), model, outcome="api ms").verdict
    assert verdict.startswith("'page ms' changed") and "nothing that can reach 'api ms'" in verdict


def test_dates_that_could_be_read_two_ways_are_noted(folders):
    times = pd.to_datetime(TUESDAY.iloc[:, 0]).dt.strftime("%d/%m/%Y %H:%M")
    notes = explain(TUESDAY.assign(**{TUESDAY.columns[0]: times}), folders / "table").notes
    assert any("could have its day or its month first" in note for note in notes)


def test_a_larger_change_with_no_path_to_the_outcome_does_not_stand_alone():
    load, noise, other = np.random.default_rng(0).uniform(1, 5, (3, 1000))
    data = pd.DataFrame({"load": load, "latency": 3 * load + noise, "other": other})
    result = explain(
        data.head(20).add([3, 9, 500]), discover(data, **BARE).model, outcome="latency"
    )
    assert "are 'other', 'load', and the data do not rank them" in result.verdict
    assert any("no path from 'other' to 'latency'" in text for text in result.warnings)


def test_a_unit_that_the_fit_lacked_is_warned_of(folders):
    rows = TUESDAY.head(40).assign(**{"api ms": lambda x: x["api ms"].astype(str) + " ms"})
    assert any("the fit's had no unit" in x for x in explain(rows, folders / "table").warnings)
