"""The graph files for other programs, whatever the columns are named."""

import re

import pandas as pd
import pytest

from otlib.io.graphs import read_graph
from otlib.report.formats import graph_dagitty, graph_dot, graph_tetrad, spellings

# DAGitty's parser refuses the first two, and trips over the members of JavaScript's Object.
REFUSED = [
    *("node", "graph", "constructor", "__proto__", "toString", "toLocaleString", "valueOf"),
    *("hasOwnProperty", "isPrototypeOf", "propertyIsEnumerable", "__defineGetter__"),
    *("__defineSetter__", "__lookupGetter__", "__lookupSetter__"),
]
NAMES = [
    *REFUSED,
    *("node_", "graph?", "edge", "dag", "digraph", "subgraph", "strict", "Node", "o-o", "1.", "%1"),
    *('"', 'a\\"b', "a\\\\b", "end\\", "edge at lag 1", "edge:1", "}", "// x", "# x", "Nodes:"),
]
WRITERS = {
    "dagitty": lambda edges: graph_dagitty(NAMES, edges, [], "node"),
    "dot": lambda edges: graph_dot(NAMES, edges, []),
    "tetrad": lambda edges: graph_tetrad(NAMES, edges, []),
}


def chain(lag):
    edges = pd.DataFrame({"cause": NAMES[:-1], "effect": NAMES[1:], "weight": 1.0})
    return edges.assign(lag=lag) if lag else edges


@pytest.mark.parametrize("lag", [None, 1])
@pytest.mark.parametrize("kind", WRITERS)
def test_each_name_reads_back(tmp_path, kind, lag):
    (path := tmp_path / "graph").write_text(WRITERS[kind](chain(lag)), "utf-8")
    name = spellings(NAMES)
    edges = [(name[cause], name[effect], at) for cause, effect, at in read_graph(path).edges]
    assert edges == [(NAMES[k], NAMES[k + 1], lag) for k in range(len(NAMES) - 1)]


def test_dagitty_gets_no_name_that_it_refuses():
    lines = WRITERS["dagitty"](chain(None)).splitlines()[1 : 1 + len(NAMES)]
    nodes = {re.fullmatch(r'"((?:\\"|[^"])*+)"( \[outcome\])?', line)[1] for line in lines}
    assert len(nodes) == len(NAMES) and nodes.isdisjoint(REFUSED)
    assert {"edge", "dag", "Node", "node_"} <= nodes
