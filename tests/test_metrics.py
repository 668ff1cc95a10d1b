from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score as sklearn_f1

from otlib.metrics import amari_index, disorder, f1_score, reversed_edges, shd
from otlib.simulate import random_dag

CHAIN = np.array([[0, 0, 0], [1.5, 0, 0], [0, -2, 0]])  # 0 → 1 → 2


def test_amari_index_ignores_order_sign_and_scale():
    mixing = np.random.default_rng(0).normal(size=(6, 4))
    unmixing = np.diag([3, -1, 0.1, 7]) @ np.linalg.pinv(mixing)[[2, 0, 3, 1]]
    assert amari_index(mixing, unmixing) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("angle", [0.1, 0.5, np.pi / 4])
def test_amari_index_of_a_rotation_is_its_tangent(angle):
    rotation = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    assert amari_index(np.eye(2), rotation) == pytest.approx(np.tan(angle))


def test_amari_index_counts_rows_and_columns():
    # The rows leak 1/2 and 0; the columns 0 and 1/4.
    assert amari_index(np.eye(2), [[2, 1], [0, 4]]) == pytest.approx(0.75 / 4)
    assert amari_index([[2.0]], [[5.0]]) == 0


@pytest.mark.parametrize(
    ("order", "expected"), [([0, 1, 2], 0), ([1, 2, 0], 1), ([2, 0, 1], 1), ([2, 1, 0], 2)]
)
def test_disorder_counts_reversed_edges(order, expected):
    assert disorder(CHAIN, order) == expected


def test_a_reversed_edge_counts_once():
    assert shd(CHAIN, CHAIN.T) == 2
    assert f1_score(CHAIN, CHAIN.T) == 0


@pytest.mark.parametrize("seed", range(5))
def test_graph_metrics_match_their_definitions(seed):
    off_diagonal = ~np.eye(7, dtype=bool)
    true, found = (np.random.default_rng(seed).random((2, 7, 7)) < 0.3) & off_diagonal
    assert f1_score(true, found) == pytest.approx(sklearn_f1(true.ravel(), found.ravel()))
    assert shd(true, found) == sum(
        (true[j, k], true[k, j]) != (found[j, k], found[k, j]) for j, k in combinations(range(7), 2)
    )


def test_only_an_edge_that_points_the_wrong_way_alone_is_reversed():
    chain = np.diag([1.0, 1.0, 1.0], -1)
    found = np.diag([1.0, 0.0, 1.0], -1) + np.diag([0.0, 1.0, 1.0], 1)
    assert [reversed_edges(chain, B) for B in (chain, found, chain.T)] == [0, 1, 3]


def test_two_empty_graphs_agree():
    assert f1_score(np.zeros((3, 3)), np.zeros((3, 3))) == 1


@pytest.mark.parametrize(
    ("metric", "arguments", "message"),
    [
        (amari_index, (np.eye(3), np.eye(2)), "must have shape"),
        (amari_index, (np.eye(2), [[1, 1], [0, 0]]), "source is lost"),
        (disorder, (CHAIN, [0, 1, 1]), "each column index"),
        (disorder, (CHAIN, [0, 1]), "each column index"),
        (shd, (CHAIN, np.zeros((2, 2))), "3 variables"),
        (shd, (CHAIN, np.zeros((2, 3))), "square"),
        (f1_score, (CHAIN, CHAIN * np.nan), "NaN"),
        (f1_score, ([1, 2], CHAIN), "must be a matrix"),
    ],
)
def test_bad_input_is_named(metric, arguments, message):
    with pytest.raises(ValueError, match=message):
        metric(*arguments)


@pytest.mark.parametrize("seed", range(5))
def test_named_graphs_score_as_their_matrices(seed):
    true, other = (random_dag(7, random_state=seed + k) for k in (0, 9))
    names, order = list("abcdefg"), np.random.default_rng(seed).permutation(7)

    def forms(B):
        pairs = [(names[k], names[j]) for j, k in np.argwhere(B)]
        return pairs, nx.DiGraph(pairs), pd.DataFrame(pairs[::-1], columns=["cause", "effect"])

    for metric in shd, f1_score, reversed_edges:
        for first, second in product(
            forms(true), [*forms(other), pd.DataFrame(other, names, names)]
        ):
            assert metric(first, second) == metric(true, other)
    for graph in forms(true):
        assert disorder(graph, [names[j] for j in order]) == disorder(true, order)
    with pytest.raises(ValueError, match="Name both"):
        shd(true, forms(other)[0])


def test_two_pairs_of_positions_are_no_matrix():
    assert shd([(0, 1), (1, 2)], [(0, 1), (2, 1)]) == 1
    assert f1_score([(0, 1), (1, 2)], [(0, 2), (1, 3)]) == 0
    assert reversed_edges([(0, 0), (1, 0)], [(0, 1), (0, 0)]) == 1
