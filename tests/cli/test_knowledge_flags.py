"""--fixed, --tiers, names without causes, the starter file, and open edges in the outputs."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from otlib import PriorKnowledge, discover
from otlib.io import read_knowledge
from otlib.report.commands import discover_command
from otlib.tables.fixed import fixed_by_name

QUICK = ("--out", "out", "--bootstrap", 0)


def gaussian_chain(names):
    noise = np.random.default_rng(0).normal(size=(1000, len(names)))
    return pd.DataFrame(noise.cumsum(axis=1), columns=names)


def arrows(result):
    return {tuple(edge) for edge in result.edges[["cause", "effect", "direction"]].to_numpy()}


@pytest.mark.parametrize(
    ("fixed", "free"),
    [
        (
            "Age,age_years,Age (yrs),patientAge,mother_age,age at baseline",
            "age_at_death,bone_age,wage",
        ),
        ("sex,Gender,race,Species,ethnic_group,year_of_birth", "sex_partners,race_time,births"),
        ("year,Month,day_of_week,hour", "years,days,sales_per_day,hours,month_sales"),
        ("lat,long,Longitude", "long_term,latency"),
        ("", "long,white,male"),
    ],
)
def test_names_that_have_no_causes(fixed, free):
    names = [name for name in f"{fixed},{free}".split(",") if name]
    assert ",".join(fixed_by_name(pd.DataFrame(0, range(3), names))) == fixed


def test_a_level_of_a_trait_has_no_causes_if_it_is_a_yes_no_column():
    assert fixed_by_name(pd.DataFrame({"white": [0, 1, 1], "black": [2, 5, 7]})) == ["white"]


def test_a_name_gives_directions_says_so_and_yields_to_the_person():
    data = gaussian_chain(["age", "pulse"])
    result = discover(data, bootstrap=0)
    assert arrows(result) == {("age", "pulse", "given")}
    assert any("'age'" in note and "--fixed none" in note for note in result.notes)
    assert "no causes" in result.columns["reason"][0]
    assert discover(data, bootstrap=0, fixed="none").edges["direction"].tolist() == ["open"]
    assert discover(data, bootstrap=20, outcome="age").edges["direction"].tolist() == ["open"]
    for told in {"tiers": "pulse < age"}, {"knowledge": [("pulse", "age")]}:
        assert arrows(discover(data, bootstrap=0, **told)) == {("pulse", "age", "given")}
    assert arrows(discover(data, fixed=["none", "pulse"])) == {("pulse", "age", "given")}


def test_tiers_add_to_other_knowledge():
    data, known = gaussian_chain(list("abc")), PriorKnowledge(tiers=[["a"], ["b"]])
    result = discover(data, bootstrap=0, tiers=[["b"], ["c"]], knowledge=known)
    assert arrows(result) == {("a", "b", "given"), ("b", "c", "given")}


def test_the_flags_take_any_name_and_are_repeated_as_they_came(otlib, result):
    names = ["a < b", 'say "x", y', "c"]
    gaussian_chain(names).to_csv("data.csv", index=False)
    given = {"tiers": [names[:1], names[1:2], names[2:]], "kind": {names[1]: "continuous"}}
    command = discover_command(Path("data.csv"), Path("out"), given, {}, portable=True)
    otlib(*shlex.split(command)[1:], "--bootstrap", 0)
    assert [(e["cause"], e["direction"]) for e in result("data")["edges"]] == [
        (name, "given") for name in names[:2]
    ]
    assert result("data")["settings"]["kinds"] == given["kind"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--tiers", "age"], "two or more tiers"),
        (["--tiers", "age < < dose"], "two or more tiers"),
        (["--tiers", "age < dos"], "Did you mean 'dose'"),
        (["--tiers", "age < dose < age"], "two tiers"),
        (["--fixed", "agee"], "--fixed names 'agee'"),
        (["--fixed", "dose", "--outcome", "dose"], "it is the --outcome"),
        (["--kind", "dose"], "A=continuous"),
        (["--kind", "dos=ordinal"], "--kind names 'dos'"),
        (["--auto", "--method", "greedy_ot_lingam"], "cannot use --auto"),
    ],
)
def test_flags_that_cannot_be_obeyed(otlib, trial, arguments, words):
    assert words in otlib("discover", "data.csv", *QUICK, *arguments, status=2).stderr
    assert not Path("out").exists()


def test_an_open_edge_is_no_arrow_anywhere(otlib, result):
    gaussian_chain(["x", "y"]).to_csv("data.csv", index=False)
    for outcome in "xy":
        said = otlib("discover", "data.csv", *QUICK, "--outcome", outcome).stdout
        page = Path("out/report.html").read_text("utf-8")
        assert "goes with" in said and " -> " not in said and "Nothing" not in said + page
        assert [edge["name"] for edge in result()["outcome"]["open"]] == list({*"xy"} - {outcome})
    assert "marker-end" not in Path("out/graph.svg").read_text("utf-8") + page
    assert "arrowhead=none" in Path("out/graph.dot").read_text("utf-8")
    assert result()["assessment"]["advice"][0]["text"].startswith("Which comes first")
    assert result()["assessment"]["grade"] == "poor" and "The model fits" not in page
    axes = discover("data.csv", bootstrap=0).plot()
    assert "Polygon" not in {type(patch).__name__ for patch in axes.patches}


def test_the_starter_file_settles_a_direction_and_an_edit_is_never_lost(otlib, result):
    names = ["#1 *", 'say "x"']
    gaussian_chain(names).to_csv("data.csv", index=False)
    otlib("discover", "data.csv", *QUICK)
    file = Path("out/knowledge.txt")
    assert read_knowledge(file, names) == PriorKnowledge()
    line = '"#1 *" "say ""x"""'
    file.write_text(edited := file.read_text("utf-8").replace(f"# {line}", line), "utf-8")
    otlib("discover", "data.csv", *QUICK, "--knowledge", file)
    assert [(e["cause"], e["direction"]) for e in result()["edges"]] == [(names[1], "given")]
    otlib("discover", "data.csv", *QUICK)
    assert file.read_text("utf-8") == edited


def test_the_starter_file_holds_what_was_known(otlib, trial):
    otlib("discover", "data.csv", *QUICK)
    otlib("discover", "data.csv", *QUICK, "--tiers", "dose < response", "--fixed", "age")
    known = read_knowledge("out/knowledge.txt", list(trial))
    assert known.tiers == (("dose",), ("response",))
    assert set(known.forbidden) == {("dose", "age"), ("response", "age")}


def test_a_comma_within_braces_splits_no_name(otlib, result):
    names = ["cpu{host=a,core=1}", "cpu{host=a,core=2}", "load", "other"]
    values = np.random.default_rng(0).uniform(size=(100, 4))
    pd.DataFrame(values, columns=names).to_csv("x.csv", index=False)
    flags = "--columns", ",".join(names[:3]), "--tiers", f"load < {names[0]},{names[1]}"
    otlib("discover", "x.csv", "--out", "out", "--no-assess", "--bootstrap", 0, *flags)
    assert result()["settings"]["tiers"] == [["load"], names[:2]]
