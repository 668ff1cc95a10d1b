import csv
import json
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from otlib.cli import METHODS
from otlib.simulate import make_lingam

TRUE = {("age", "dose"): 2, ("age", "response"): 1.5, ("dose", "response"): -1}
QUICK = ("--out", "out", "--bootstrap", 0)


def weights(path="out/edges.csv"):
    return pd.read_csv(path).set_index(["cause", "effect"])["weight"].to_dict()


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("method", METHODS)
def test_finds_the_graph(otlib, trial, method):
    run = otlib("discover", "data.csv", *QUICK, "--method", method)
    assert Path("out/edges.csv").read_bytes().startswith(b"cause,effect,weight")
    assert weights() == pytest.approx(TRUE, abs=0.25)
    assert weights("out/total_effects.csv")["age", "response"] == pytest.approx(-0.5, abs=0.25)
    graph = nx.read_graphml("out/graph.graphml")
    assert nx.get_edge_attributes(graph, "weight") == pytest.approx(weights())
    assert "age -> dose" in run.stdout
    assert "\r" not in run.output  # no progress bar, since this is no terminal


def test_curved_links_find_a_cause_with_no_mean_slope(otlib, result):
    rng = np.random.default_rng(0)
    dose = rng.uniform(-3, 3, 500)
    pd.DataFrame({"dose": dose, "gain": rng.laplace(size=500) - dose**2}).to_csv(
        "u.csv", index=False
    )
    assert "dose -> gain" in otlib("discover", "u.csv", *QUICK, "--links", "curved").stdout
    assert result()["settings"]["links"] == "curved"
    assert "mean slope" in Path("out/report.html").read_text("utf-8")
    other = "--links", "curved", "--method", "greedy_ot_lingam"
    assert "linear links only" in otlib("discover", "u.csv", *QUICK, *other, status=2).output


def test_a_small_table_is_resampled_and_the_result_repeats(otlib, trial, result):
    otlib("discover", "data.csv", "--out", "out", "--jobs", 1)
    otlib("discover", "data.csv", "--out", "again", "--jobs", 2)
    assert contents() == contents("again")
    assert result()["bootstrap"]["n_sampling"] == 100
    sure = pd.read_csv("out/bootstrap_edges.csv").query("frequency > 0.9")
    assert set(zip(sure.cause, sure.effect, strict=True)) == set(TRUE)


def test_a_handful_of_rows_gets_no_approval(otlib, trial):
    trial.head(5).to_csv("data.csv", index=False)
    assert "rows are too few" in otlib("discover", "data.csv", *QUICK).stderr


def test_no_edges(otlib):
    grid = np.linspace(-1, 1, 20) ** 3
    rows = [(a, b) for a in grid for b in grid]  # exactly independent
    pd.DataFrame(rows, columns=["a", "b"]).to_csv("data.csv", index=False)
    assert "No edges" in otlib("discover", "data.csv", "--out", "out", "--bootstrap", 5).stdout
    assert weights() == {}


def test_knowledge_overrules_the_data_and_may_name_excluded_columns(otlib, trial):
    Path("tiers.csv").write_text("variable,tier\ndose,1\nresponse,2\nage,3\n")
    otlib("discover", "data.csv", *QUICK, "--knowledge", "tiers.csv", "--exclude", "response")
    assert list(weights()) == [("dose", "age")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--knowledge", "typo.csv"], ["typo.csv", "dosis"]),
        (["--knowledge", "typo.csv", "--method", "greedy_ot_lingam"], ["--knowledge"]),
        (["--columns", "age"], ["data.csv", "two columns"]),
        (["--columns", "age,height"], ["data.csv", "'height'"]),
        (["--encoding", "klingon"], ["data.csv", "--encoding"]),
        (["--separator", "::"], ["data.csv", "--separator"]),
        (["--header-row", "9999"], ["data.csv", "--header-row"]),
        (["--out", "data.csv/out"], ["data.csv"]),
    ],
)
def test_bad_input_gets_one_message(otlib, trial, arguments, words):
    Path("typo.csv").write_text("variable,tier\nage,1\ndosis,2\n")
    [message] = otlib("discover", "data.csv", *QUICK, *arguments, status=2).stderr.splitlines()
    assert all(word in message for word in words)
    assert not Path("out").exists()


def test_inputs_and_other_files_are_never_overwritten(otlib, trial):
    otlib("discover", "data.csv", *QUICK)
    shutil.copy("data.csv", "out/edges.csv")
    before = contents()
    assert "this input" in otlib("discover", "out/edges.csv", *QUICK, status=2).stderr
    assert contents() == before

    Path("report.html").write_text("mine")
    assert "report.html" in otlib("discover", "data.csv", "--out", ".", status=2).stderr
    assert Path("report.html").read_text() == "mine"


def test_a_new_result_replaces_only_the_earlier_one(otlib, trial, result):
    otlib("discover", "data.csv", "--out", "out", "--bootstrap", 5)
    Path("out/notes.txt").write_text("mine")
    otlib("discover", "data.csv", *QUICK)
    assert set(contents()) == {*result()["files"], "result.json", "notes.txt"}
    assert "bootstrap_edges.csv" not in contents()


@pytest.mark.parametrize("failing_move", [1, 5, 12, 18])
def test_a_failed_run_leaves_the_earlier_result_whole(otlib, trial, monkeypatch, failing_move):
    otlib("discover", "data.csv", *QUICK)
    before, moves, replace = contents(), [], Path.replace

    def flaky(source, target):
        moves.append(source)
        if len(moves) == failing_move:
            raise OSError(28, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", flaky)
    run = otlib("discover", "data.csv", *QUICK, "--exclude", "dose", status=2)
    assert "No space left" in run.stderr
    assert contents() == before


def test_names_stay_text(otlib, hostile, result):
    otlib("discover", "hostile.csv", *QUICK)
    assert result()["causal_order"] == hostile
    assert list(nx.read_graphml("out/graph.graphml")) == hostile
    titles = ElementTree.parse("out/graph.svg").findall("{*}g/{*}title")
    assert {title.text for title in titles} == set(hostile)
    with Path("out/edges.csv").open(encoding="utf-8", newline="") as file:
        cells = {row[side] for row in csv.DictReader(file) for side in ("cause", "effect")}
    assert cells == set(hostile) - {"=1+1"} | {"'=1+1"}


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_the_names_as_they_are(otlib, hostile):
    otlib("discover", "hostile.csv", *QUICK)
    drawn = json.loads(subprocess.check_output(["dot", "-Tjson", "out/graph.dot"]))
    texts = [step.get("text") for node in drawn["objects"] for step in node["_ldraw_"]]
    assert list(filter(None, texts)) == hostile
    assert len(drawn["edges"]) == len(weights())


def test_a_chosen_name_may_hold_a_comma(otlib, trial, result):
    trial.rename(columns={"dose": "dose, mg"}).to_csv("data.csv", index=False)
    otlib("discover", "data.csv", *QUICK, "--columns", 'age, "dose, mg"')
    assert result()["causal_order"] == ["age", "dose, mg"]


def test_a_table_that_needs_many_logits_gets_fewer_resamples(otlib, result):
    X = make_lingam(80, 9, k=1, n_binary=1, random_state=0)[0]
    pd.DataFrame(X).add_prefix("x").to_csv("data.csv", index=False)
    otlib("discover", "data.csv", "--out", "out", "--no-assess")
    assert result()["bootstrap"]["n_sampling"] == result()["settings"]["bootstrap"] == 20


def test_boxes_that_one_person_ticked_cost_no_result(otlib, trial):
    boxes = {f"box{k}": (np.arange(100) == 7 * k).astype(int) for k in range(9)}
    frame = trial[["age", "dose"]].head(100).assign(**boxes)
    frame.loc[14, "age"] = np.nan  # the complete rows lack a tick
    frame.to_csv("data.csv", index=False)
    run = otlib("discover", "data.csv", "--out", "out")
    assert "There is no bootstrap" in run.stderr
    assert weights() == {("age", "dose"): pytest.approx(2, abs=0.3)}
    assert pd.read_csv("out/edges.csv")["trust"].notna().all()
