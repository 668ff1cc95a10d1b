"""A person's own graph: in every format, fitted as given, and checked against the data."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from otlib import CausalModel, OTLiNGAM, VAROTLiNGAM, discover
from otlib.simulate import make_lingam, make_var

TRUE = [("age", "dose"), ("age", "response"), ("dose", "response")]
QUICK = "--no-assess", "--bootstrap", 0
FILES = {
    "a.csv": "cause,effect\nage,dose\nage,response\ndose,response\n",
    "b.tsv": "# my graph\nWhy\tTo\tFrom\nx\tdose\tage\n\tresponse\tage\n\tresponse\tdose\n",
    "c.dot": """// my graph
        strict digraph "g" { rankdir=LR; node [shape=box, label="a -> b"]
        /* age -> nothing */ subgraph cluster_0 { 1 [label="age"] }
        1 -> { dose:n response } [color=red]; response -> "dose" [dir=back] }""",
    "d.txt": 'dag {\nbb="0,0,1,1"\ndose [exposure,pos="-1.5,0.2"]\n'
    "response <- age -> dose -> response\n}",
    "e.txt": "Graph Nodes:\nage;dose;response\n\nGraph Edges:\n1. age --> dose dd nl\n"
    "2. response <-- age\n3. dose --> response\n\nGraph Attributes:\nScore: 3\n",
}


def pairs(edges):
    return set(zip(edges["cause"], edges["effect"], strict=True))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_files_as_other_programs_write_them(trial, name, encoding):
    Path(name).write_text(FILES[name], encoding, newline="\r\n")
    assert pairs(CausalModel.from_graph(name, "data.csv").edges) == set(TRUE)


def test_graphs_in_python_and_in_binary_files(trial):
    table = pd.DataFrame(TRUE, columns=["cause", "effect"])
    table.to_excel("g.xlsx", index=False), table.to_parquet("g.parquet")
    nx.write_graphml(
        nx.convert_node_labels_to_integers(nx.DiGraph(TRUE), label_attribute="name"), "g.xml"
    )
    terms = np.column_stack([np.ones(500), trial["age"], trial["dose"]])
    slopes = np.linalg.lstsq(terms, trial["response"])[0][1:]
    for graph in (
        TRUE,
        set(TRUE),
        table,
        nx.DiGraph(TRUE),
        OTLiNGAM().fit(trial).model_,
        "g.xlsx",
        "g.parquet",
        "g.xml",
    ):
        edges = CausalModel.from_graph(graph, trial).edges
        assert pairs(edges) == set(TRUE)
        np.testing.assert_allclose(edges["weight"][1:], slopes)


@pytest.mark.parametrize("lags", [[], ["--lags", 1]])
def test_every_graph_that_otlib_writes_reads_back(otlib, hostile, lags):
    if lags:
        X = make_var(600, len(hostile), random_state=0)[0]
        pd.DataFrame(X, columns=hostile).to_csv("hostile.csv", index=False)
    otlib("discover", "hostile.csv", "--out", "found", *QUICK, *lags)
    for name in "edges.csv", "graph.dot", "graph.graphml", "graph.dagitty", "graph.tetrad.txt":
        otlib("discover", "hostile.csv", "--out", "given", "--graph", f"found/{name}", *QUICK)
        given, found = (
            pd.read_csv(f"{folder}/edges.csv").sort_values(
                ["cause", "effect", "weight"], ignore_index=True
            )
            for folder in ("given", "found")
        )
        assert_frame_equal(given, found)


def test_the_graph_is_fitted_as_given_even_where_it_is_wrong(trial):
    assert pairs(CausalModel.from_graph([("response", "age")], trial).edges) == {
        ("response", "age")
    }
    assert CausalModel.from_graph([], trial).edges.empty


def test_the_report_names_what_the_data_dispute(otlib, result):
    a, b, c, d, e = np.random.default_rng(0).uniform(-1, 1, (5, 1000))
    data = pd.DataFrame({"a": a, "b": a + b, "c": a + b + c, "d": d, "e": d + e})
    data.to_csv("data.csv", index=False)
    Path("g.csv").write_text("cause,effect\na,b\na,c\ne,d\n")
    said = otlib(
        "discover", "data.csv", "--out", "out", "--graph", "g.csv", "--bootstrap", 10
    ).output
    disputed = {kind: pairs(pd.DataFrame(edges)) for kind, edges in result()["given_graph"].items()}
    assert disputed == {
        "unsupported": {("a", "c")},
        "reversed": {("e", "d")},
        "missing": {("b", "c")},
    }
    trusts = {(edge["cause"], edge["effect"]): edge["trust"] for edge in result()["edges"]}
    assert (
        trusts["a", "b"] == "firm" and trusts["a", "c"] == "doubtful" and trusts["e", "d"] != "firm"
    )
    assert result()["assessment"]["confounded"] == [] and "of resamples" not in said
    for text in said, Path("out/report.html").read_text("utf-8").replace("&#39;", "'"):
        assert "do not support 'a' → 'c'" in text and "miss 'b' → 'c'" in text


def test_true_graphs_are_seldom_disputed_and_changed_ones_nearly_always():
    alarms, caught = 0, 0
    for seed in range(10):
        X, B = make_lingam(1000, 6, k=1, random_state=seed)
        data, true = (
            pd.DataFrame(X, columns=list("abcdef")),
            [("abcdef"[k], "abcdef"[j]) for j, k in np.argwhere(B)],
        )
        disputed = discover(data, graph=true, bootstrap=10).assessment.disputed
        alarms += any(map(len, disputed.values()))
        missing = discover(data, graph=true[1:], bootstrap=10).assessment.disputed["missing"]
        caught += {*true[0]} in [{*pair} for pair in pairs(missing)]
    assert alarms <= 1 and caught >= 9


def test_without_lags_of_its_own_a_graph_leaves_them_to_the_data():
    log = pd.read_csv(Path(__file__).parents[2] / "examples/log.csv")
    graph = [("valve", "radiator"), ("radiator", "room"), ("room", "valve")]
    edges = CausalModel.from_graph(graph, log, lags=2).edges
    assert {pair for pair in pairs(edges) if pair[0] != pair[1]} == set(graph)
    assert {("radiator", "room", 2), ("room", "room", 1)} <= {
        *edges.iloc[:, :3].itertuples(False, None)
    }


def test_what_the_model_cannot_hold_is_left_out_aloud(trial):
    Path("g.txt").write_text("dag { U [latent] U -> age; site -> dose <- age <-> response }")
    with pytest.warns(UserWarning) as caught:
        model = CausalModel.from_graph("g.txt", trial.assign(site=1))
    assert pairs(model.edges) == {("age", "dose")}
    assert "2 edges of the graph, at 'U' and 'site'" in str(caught[0].message)
    assert "'age <-> response'" in str(caught[1].message) and str(caught[1].message) in model.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cause,effect\nage,dose\ndose,age\n", "has the cycle"),
        ("cause,effect\nage,age\n", "has the cycle"),
        ("cause,effect\nage,doze\n", "Did you mean 'dose'"),
        ("cause,effect\nage,\n", "row 2 needs a cause and an effect"),
        ("cause,effect,lag\nage,dose,-1\n", "no whole number"),
        ("age,dose\n1,2\n", "not a graph"),
        ("graph { age -- dose }", "no direction"),
        ("Graph Edges:\n1. age o-> dose\n", "no direction"),
        ("Graph Edges:\n1. age --> dose:1\n", "back in time"),
        ("digraph { age -> dose", "cut short"),
        ('digraph { age -> "dose }', "where a name should"),
        ("digraph " + "{" * 5000, "nested too deeply"),
        ("<graphml><graph", "damaged"),
        ("", "empty"),
    ],
    ids=lambda text: text[:25],
)
def test_bad_graphs(otlib, trial, text, message):
    Path("g.txt").write_text(text)
    said = otlib("discover", "data.csv", "--out", "out", "--graph", "g.txt", status=2).output
    assert message in said and "g.txt" in said and not Path("out").exists()


def test_a_named_graph_as_prior_knowledge_is_required(trial):
    backwards = [("response", "age")]
    for graph in (
        backwards,
        nx.DiGraph(backwards),
        pd.DataFrame(backwards, columns=["cause", "effect"]),
    ):
        edges = OTLiNGAM(graph).fit(trial).edges_
        assert set(backwards) < pairs(edges)
    edges = VAROTLiNGAM(prior_knowledge=[("response", "age", 2)]).fit(trial).edges_
    assert ("response", "age", 2) in edges.iloc[:, :3].itertuples(False, None)
    matrix = pd.DataFrame([[-1, 1], [0, -1]], ["cause", "effect"], ["cause", "effect"])
    data = trial[["age", "dose"]].set_axis(["cause", "effect"], axis=1)
    assert pairs(OTLiNGAM(matrix).fit(data).edges_) == {("effect", "cause")}
