"""Files as people have them, from the command to its result."""

import os
import stat
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

QUICK = "--out", "out", "--bootstrap", 0, "--no-assess"
EDGES = {("age", "dose"), ("age", "response"), ("dose", "response")}


def edges(result):
    return {(edge["cause"], edge["effect"]) for edge in result["edges"]}


@pytest.mark.parametrize("method", ["ot_lingam", "exhaustive_ot_lingam"])
def test_one_run_is_enough(otlib, trial, result, method):
    table = trial.assign(site=1, months=12 * trial["age"], kids=["0", "1", "2+", "0"] * 125)
    table.loc[::25, "dose"] = -999
    table.to_csv("data.csv.gz", index=False)
    said = otlib("discover", "data.csv.gz", *QUICK, "--method", method).stdout
    assert edges(result()) == EDGES
    assert "20 gaps in 'dose'" in said and "'site'" in said and "'months'" in said


def test_the_outcome_is_not_the_column_that_goes(otlib, trial, result):
    trial.assign(total=trial["dose"] + trial["response"]).to_csv("data.csv", index=False)
    otlib("discover", "data.csv", "--out", "out", "--bootstrap", 10, "--outcome", "total")
    assert list(result()["input"]["left_out"]) == ["dose"]


def test_a_wildcard_may_match_only_what_was_left_out(otlib, trial, result):
    trial.assign(lab_a=1, lab_b="x").to_csv("data.csv", index=False)
    Path("k.txt").write_text(
        "/knowledge\naddtemporal\n1 lab*\n2* age dose\nrequiredirect\nage dose"
    )
    otlib("discover", "data.csv", *QUICK, "--knowledge", "k.txt")
    assert edges(result()) == EDGES
    Path("k.txt").write_text("/knowledge\naddtemporal\n1 nothing*\n2 age")
    assert (
        "nothing*" in otlib("discover", "data.csv", *QUICK, "--knowledge", "k.txt", status=2).stderr
    )


@pytest.mark.parametrize(("name", "save"), [("data.csv", "to_csv"), ("data.xlsx", "to_excel")])
def test_sources_line_up_across_an_empty_row(otlib, trial, name, save):
    trial.loc[[0, 100]] = np.nan
    getattr(trial, save)(name, index=False)
    otlib("separate", name, "--out", "out")
    sources = getattr(pd, save.replace("to", "read"))(Path("out", name.replace("data", "sources")))
    assert list(sources["source_1"].isna()) == list(trial["age"].isna())


def test_a_format_that_cannot_be_written_is_cleaned_into_csv(otlib, trial):
    trial.assign(other=-1.5).to_json("data.jsonl", orient="records", lines=True)
    otlib("separate", "data.jsonl", "--out", "out")
    assert "clean_data.csv" in Path("out/report.html").read_text("utf-8")
    otlib("clean", "data.jsonl", "--result", "out", "--remove", "none", "--out", "same.csv")
    pd.testing.assert_frame_equal(pd.read_csv("same.csv"), trial.assign(other=-1.5))


def test_results_get_the_usual_permissions(otlib, trial):
    before = os.umask(0o027)
    try:
        otlib("discover", "data.csv", *QUICK)
    finally:
        os.umask(before)
    assert stat.S_IMODE(Path("out").stat().st_mode) == 0o750
    assert {stat.S_IMODE(path.stat().st_mode) for path in Path("out").iterdir()} == {0o640}


def test_the_rows_under_a_merged_cell_are_cleaned_one_by_one(otlib, trial):
    trial["age"] = np.repeat(trial["age"][::2].to_numpy(), 2)
    trial.to_csv("data.csv", index=False)
    with pd.ExcelWriter("data.xlsx", engine="openpyxl") as writer:
        trial.to_excel(writer, index=False)
        for k in range(2, len(trial) + 2, 2):
            writer.book.active.merge_cells(f"B{k}:B{k + 1}")
    otlib("separate", "data.xlsx", "--out", "out", "--jobs", 1)
    for ending in "xlsx", "csv":
        otlib("clean", f"data.{ending}", "--result", "out", "--remove", 1, "--out", f"c.{ending}")
    pd.testing.assert_frame_equal(pd.read_excel("c.xlsx", engine="openpyxl"), pd.read_csv("c.csv"))
