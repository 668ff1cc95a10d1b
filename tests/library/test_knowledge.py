import networkx as nx
import numpy as np
import pandas as pd
import pytest

from otlib import OTLiNGAM, PriorKnowledge
from otlib.simulate import make_lingam, random_dag

NAMES = list("abcdefg")


@pytest.fixture(scope="module")
def table():
    return pd.DataFrame(make_lingam(400, 7, random_state=0)[0], columns=NAMES)


@pytest.mark.parametrize("search", ["exact", "local"])
@pytest.mark.parametrize("seed", range(12))
def test_knowledge_holds_even_when_it_describes_another_graph(table, search, seed):
    rng = np.random.default_rng(seed)
    other = nx.relabel_nodes(nx.DiGraph(random_dag(7, k=1, random_state=rng).T), NAMES.__getitem__)
    order, pairs = (
        list(nx.topological_sort(other)),
        [(a, b) for a in NAMES for b in NAMES if a != b],
    )

    def some(items):
        return [item for item in items if rng.random() < 0.25]

    knowledge = PriorKnowledge(
        tiers=[some(order[:2]), some(order[2:5]), some(order[5:])],
        required=some(other.edges),
        forbidden=some(pair for pair in pairs if pair not in other.edges),
        required_paths=some(pair for pair in pairs if nx.has_path(other, *pair)),
        forbidden_paths=some(pair for pair in pairs if not nx.has_path(other, *pair)),
        no_causes=some(v for v in NAMES if not other.in_degree(v)),
        no_effects=some(v for v in NAMES if not other.out_degree(v)),
    )
    graph = OTLiNGAM(knowledge, search=search).fit(table).to_networkx()
    assert nx.is_directed_acyclic_graph(graph)
    for rank, tier in enumerate(knowledge.tiers):
        later = [v for members in knowledge.tiers[rank + 1 :] for v in members]
        assert not any(nx.has_path(graph, v, u) for v in later for u in tier)
    assert set(knowledge.required) <= set(graph.edges)
    assert not set(knowledge.forbidden) & set(graph.edges)
    assert all(nx.has_path(graph, *pair) for pair in knowledge.required_paths)
    assert not any(nx.has_path(graph, *pair) for pair in knowledge.forbidden_paths)
    assert not any(graph.in_degree(v) for v in knowledge.no_causes)
    assert not any(graph.out_degree(v) for v in knowledge.no_effects)


def test_a_true_path_is_not_turned_into_an_edge():
    X = np.random.default_rng(0).uniform(size=(2000, 3)).cumsum(axis=1)
    edges = OTLiNGAM(PriorKnowledge(required_paths=[(0, 2)])).fit(X).edges_
    assert edges[["cause", "effect"]].to_numpy().tolist() == [[0, 1], [1, 2]]


def test_lingams_matrix_means_what_it_means_there(table):
    lingam = pytest.importorskip("lingam")
    matrix = lingam.utils.make_prior_knowledge(
        7, exogenous_variables=[2], sink_variables=[3], paths=[(0, 1)], no_paths=[(4, 5)]
    )
    shuffled = pd.DataFrame(matrix, NAMES, NAMES).iloc[::-1, [1, 0, 2, 3, 4, 5, 6]]
    by_position = PriorKnowledge.from_matrix(matrix)
    for knowledge in (matrix, matrix.tolist(), pd.DataFrame(matrix), shuffled, by_position):
        graph = OTLiNGAM(knowledge).fit(table).to_networkx()
        assert graph.in_degree("c") == graph.out_degree("d") == 0
        assert nx.has_path(graph, "a", "b") and not nx.has_path(graph, "e", "f")


@pytest.mark.parametrize(
    ("knowledge", "message"),
    [
        ({"no_causes": ["aa"]}, "names 'aa', which is not one of the columns. Did you mean 'a'"),
        ({"tiers": [["a"], ["b", "a"]]}, "'a' is in two tiers"),
        ({"required": [("a", "b")], "forbidden": [("a", "b")]}, "'a' → 'b' is both"),
        ({"required": [("a", "b"), ("b", "c"), ("c", "a")]}, "cycle through 'a'"),
        ({"required": [("a", "a")]}, "cycle through 'a'"),
        ({"required": [("b", "c"), ("c", "a")], "tiers": [["a"], ["b"]]}, "'a' is in an earlier"),
        ({"required": [("a", "b")], "no_causes": ["b"]}, "'b' has no causes"),
        ({"required_paths": [("a", "b")], "no_effects": ["a"]}, "'a' has no effects"),
        ({"required": [("a", "b"), ("b", "c")], "forbidden_paths": [("a", "c")]}, "is forbidden"),
        ({"required_paths": [("a", "b")], "forbidden": [("a", v) for v in NAMES]}, "every such"),
        ({"no_causes": "ab"}, "no_causes must be a list"),
        ({"tiers": ["a", "b"]}, "Each entry of tiers must be a list"),
        ({"required": [("a", "b", "c")]}, "pairs"),
    ],
)
def test_faulty_knowledge_is_named(table, knowledge, message):
    with pytest.raises(ValueError, match=message):
        OTLiNGAM(PriorKnowledge(**knowledge)).fit(table)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.zeros((7, 6)), "square"),
        (np.zeros((3, 3)), "3 rows for 7"),
        (np.full((7, 7), 2), "not 2"),
    ],
)
def test_a_faulty_matrix_is_named(table, matrix, message):
    with pytest.raises(ValueError, match=message):
        OTLiNGAM(matrix).fit(table)
