"""`otlib discover` on a table with a typo, gaps, words and skew."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from otlib.io import read_table

QUICK = ("--out", "out", "--bootstrap", 0)
SITES = ["<b>north</b>", "=south", "west"]
# The site shifts the age too, but a column of that name is taken to have no causes.
TRUE = {("age", "treated"), ("age", "pulse"), ("treated", "pulse")}


@pytest.fixture
def clinic(otlib):
    """clinic.csv, with a typo on line 42 and a gap in every tenth row."""
    rng, n = np.random.default_rng(0), 1000
    site = rng.integers(3, size=n)
    age = 50 + np.array([0, 8, -5])[site] + rng.laplace(0, 4, n)
    treated = rng.random(n) < expit((age - 50) / 6)
    pulse = 40 + age / 2 - 6 * treated + rng.laplace(0, 2, n)
    pulse[40], age[5::10] = 100 * pulse[40], np.nan
    table = pd.DataFrame(
        {
            "patient": [f"P-{row}" for row in range(n)],
            "site": np.array(SITES)[site],
            "age": age.round(2),
            "treated": np.where(treated, "yes", "no"),
            "pulse": pulse.round(2),
        }
    )
    table.to_csv("clinic.csv", index=False)
    return table


def test_all_that_was_done_to_the_table_is_said(otlib, clinic, result):
    run = otlib("discover", "clinic.csv", "--out", "out", "--bootstrap", 5, "--fixed", "none")
    edges = pd.read_csv("out/edges.csv").set_index(["cause", "effect"])["weight"]
    assert set(edges.index) == TRUE | {("site", "age")}
    assert edges["treated", "pulse"] == pytest.approx(-6, rel=0.1)
    assert pd.read_csv("out/outliers.csv").to_numpy().tolist() == [[42, "pulse", clinic.pulse[40]]]
    assert Path("clinic.csv").read_text().splitlines()[41].endswith(str(clinic.pulse[40]))
    assert pd.read_csv("out/shifts.csv")["level"].tolist() == ["<b>north</b>", "'=south", "west"]
    assert result()["levels"] == {"site": SITES, "treated": ["no", "yes"]}
    page = Path("out/report.html").read_text("utf-8")
    for words in "row 42", "Filled 100 of 4,000 cells", "counts as 1", "patient":
        assert words in run.output
        assert words in page
    assert "&lt;b&gt;north" in page
    assert "<b>north" not in page


def test_each_treatment_can_be_turned_off(otlib, clinic, result):
    otlib("discover", "clinic.csv", *QUICK)
    otlib("discover", "clinic.csv", *QUICK, "--drop-incomplete", "--outliers", "keep")
    assert result()["input"]["n_rows_used"] == 900
    assert result()["outliers"] == []
    assert not Path("out/outliers.csv").exists()


@pytest.mark.parametrize("log", ["auto", "price"])
def test_logs_are_advised_and_taken(otlib, result, log):
    size, noise = np.random.default_rng(0).uniform(-1, 1, (2, 500))
    pd.DataFrame({"size": size, "price": np.exp(2 * size + noise)}).to_csv("t.csv", index=False)
    assert "--log auto" in otlib("discover", "t.csv", *QUICK).stderr
    otlib("discover", "t.csv", *QUICK, "--log", log)
    assert result()["logged"] == ["price"]
    (edge,) = result()["edges"]
    assert (edge["cause"], edge["effect"], edge["trust"]) == ("size", "price", "firm")
    assert edge["weight"] == pytest.approx(2, abs=0.15)


def test_the_papers_methods_and_the_plain_reader_take_complete_numbers(otlib, clinic, result):
    otlib("discover", "clinic.csv", *QUICK, "--method", "greedy_ot_lingam")
    assert result()["input"]["columns"] == ["age", "pulse"]
    assert read_table("clinic.csv").data.shape == (900, 2)
    mixed = read_table("clinic.csv", mixed=True)
    assert mixed.data.shape == (1000, 4)
    assert list(mixed.left_out) == ["patient"]


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_other_formats_give_the_same_graph(otlib, clinic, result, suffix):
    typed = clinic.assign(site=pd.Categorical(clinic["site"].str.lstrip("=")))
    typed["treated"] = typed["treated"] == "yes"
    (typed.to_parquet if suffix == "parquet" else typed.to_excel)(f"t.{suffix}", index=False)
    otlib("discover", f"t.{suffix}", *QUICK)
    assert {(edge["cause"], edge["effect"]) for edge in result()["edges"]} == TRUE
