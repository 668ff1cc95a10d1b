from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

from otlib.report.layout import NODE_HEIGHT, layered_layout


@pytest.mark.parametrize("seed", range(25))
def test_boxes_are_apart_and_edges_pass_them_by(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 25)
    graph = nx.DiGraph(np.triu(rng.random((size, size)) < rng.random() ** 2, 1))
    widths = {node: rng.uniform(30, 200) for node in graph}
    layout = layered_layout(graph, widths)

    def gap(node, point):
        return np.abs(np.subtract(layout.centres[node], point)) - (
            widths[node] / 2,
            NODE_HEIGHT / 2,
        )

    for node, (x, y) in layout.centres.items():
        assert widths[node] / 2 - 1e-6 <= x <= layout.width - widths[node] / 2 + 1e-6
        assert NODE_HEIGHT / 2 - 1e-6 <= y <= layout.height - NODE_HEIGHT / 2 + 1e-6
    for a, b in combinations(graph, 2):
        assert (gap(a, layout.centres[b]) > (widths[b] / 2, NODE_HEIGHT / 2)).any()
    assert set(layout.routes) == set(graph.edges)
    for edge, route in layout.routes.items():
        for start, end in pairwise(route):
            assert start[0] <= end[0] + 1e-6
            middle = np.add(start, end) / 2
            assert all(gap(node, middle).max() > 0 for node in set(graph) - set(edge))
