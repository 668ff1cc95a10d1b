"""Grades, the next command, --outcome, and the graph for other programs."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from otlib.report.formats import graph_dagitty, graph_tetrad

QUICK = ("--out", "out", "--bootstrap", 0)


def test_edges_are_graded_unless_that_is_declined(otlib, trial, result):
    assert "3 of 3 edges are firm" in otlib("discover", "data.csv", *QUICK).stdout
    assert pd.read_csv("out/edges.csv")["trust"].tolist() == ["firm"] * 3
    assert (result()["assessment"]["grade"], result()["assessment"]["advice"]) == ("good", [])
    diagnostics = result()["diagnostics"]
    otlib("discover", "data.csv", *QUICK, "--no-assess")
    assert list(pd.read_csv("out/edges.csv")) == ["cause", "effect", "weight"]
    assert result()["assessment"] is None and result()["diagnostics"] == diagnostics


def test_the_outcome_comes_first(otlib, trial, result):
    run = otlib("discover", "data.csv", "--out", "out", "--outcome", "response")
    assert "One unit more of 'dose' lowers 'response' by" in run.stdout
    dose, age = pd.read_csv("out/effects.csv").itertuples()
    assert (dose.cause, dose.adjust_for, age.cause) == ("dose", "age", "age")
    assert [dose.estimate, age.estimate] == pytest.approx([-1, -0.5], abs=0.2)
    assert dose.lower < dose.estimate < dose.upper
    page = Path("out/report.html").read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", page)[0] == "What moves <bdi>response</bdi>"

    assert "Nothing was found" in otlib("discover", "data.csv", *QUICK, "--outcome", "age").stdout
    assert {edge["effect"] for edge in result()["outcome"]["follows"]} == {"dose", "response"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--outcome", "respons"], "respons"),
        (["--outcome", "age", "--exclude", "age"], "left out"),
        (["--outcome", "age", "--no-assess"], "--no-assess"),
        (["--outcome", "age", "--method", "greedy_ot_lingam"], "--outcome"),
    ],
)
def test_an_outcome_that_cannot_be_had(otlib, trial, arguments, words):
    assert words in otlib("discover", "data.csv", *QUICK, *arguments, status=2).stderr
    assert not Path("out").exists()


def test_the_advised_command_runs_as_printed(otlib, trial, result):
    frame = np.exp(trial / 1.5).rename(columns={"dose": "dose, 'mg'; $(x)"}).assign(other=1.5)
    frame.to_csv(table := "-my $table.csv", index=False)
    chosen = "--columns", "response,age,\"dose, 'mg'; $(x)\""
    lines = otlib("discover", *QUICK, *chosen, "--", table).stdout.splitlines()
    program, *arguments = shlex.split(next(line for line in lines if line.startswith("  otlib")))
    assert program == "otlib" and "--log" in arguments
    assert "3 of 3 edges are firm" in otlib(*arguments).stdout
    assert set(result("-my $table-log")["logged"]) == set(frame.columns[:3])
    assert result()["assessment"]["advice"][0]["command"] == shlex.join([program, *arguments])


def test_a_hidden_cause_is_in_every_output(otlib):
    rain, crop, mould = np.random.default_rng(0).laplace(size=(3, 5000))
    pd.DataFrame({"a": crop + 1.5 * rain, "b": mould + 1.5 * rain}).to_csv("data.csv", index=False)
    assert " <-> " in otlib("discover", "data.csv", *QUICK).stdout
    assert set(pd.read_csv("out/confounded.csv").iloc[0]) == {"a", "b"}
    signs = {"svg": "↔", "dot": "dir=both", "dagitty": "<->", "tetrad.txt": "<->"}
    assert all(sign in Path(f"out/graph.{end}").read_text("utf-8") for end, sign in signs.items())


def test_tetrads_reader_gets_the_graph_whatever_the_names(otlib, hostile):
    reader = pytest.importorskip("causallearn.utils.TXT2GeneralGraph")
    otlib("discover", "hostile.csv", *QUICK, "--outcome", "=1+1")
    graph = reader.txt2generalgraph("out/graph.tetrad.txt")
    assert len(set(graph.get_node_names())) == len(hostile)
    assert np.argwhere(graph.graph == -1).tolist() == [[k, k + 1] for k in range(len(hostile) - 1)]
    assert set(pd.read_csv("out/effects.csv")["outcome"]) == {"'=1+1"}


def test_names_that_would_clash_stay_apart():
    names = ["a b", "a_b", "a;b", 'say "x"', "end\\", "graph"]
    edges = pd.DataFrame({"cause": names[:-1], "effect": names[1:]})
    assert graph_tetrad(names, edges, []).splitlines()[1] == "a_b_;a_b;a_b__;say_x_;end_;graph"
    assert graph_dagitty(names, edges[3:], [], "a;b").splitlines()[3:] == [
        *('"a;b" [outcome]', r'"say \"x\""', r'"end\_"', '"graph_"'),
        *(r'"say \"x\"" -> "end\_"', r'"end\_" -> "graph_"', "}"),
    ]


def test_groups_are_refused_as_an_outcome(otlib, trial):
    data = pd.read_csv("data.csv")
    data.assign(ward=[("east", "west", "north")[k % 3] for k in data.index]).to_csv("wards.csv")
    run = otlib("discover", "wards.csv", "--out", "out", "--outcome", "ward", status=2)
    assert "no known order" in run.stderr
