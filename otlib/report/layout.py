"""Lay out a DAG in layers from left to right, after Sugiyama."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import accumulate, pairwise

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

NODE_HEIGHT = 30
_NODE_SLOT = 48
_LANE_SLOT = 12
_LAYER_GAP = 64
_FEW_NODES = 12
_SWEEPS = 20
_MIN_WIDTH = 560

Point = tuple[float, float]


@dataclass(frozen=True)
class Placement:
    """Node centres, and for each edge the points where it leaves and enters each layer."""

    centres: dict[str, Point]
    routes: dict[tuple[str, str], list[Point]]
    width: float
    height: float


def layered_layout(graph: nx.DiGraph, widths: dict[str, float]) -> Placement:
    """Place boxes of the given widths so that every edge runs rightwards and meets no other box."""
    stretch = 1.6 if len(graph) <= _FEW_NODES else 1  # a small graph can afford more air
    gap = _LAYER_GAP * stretch
    depth = _depths(graph)
    # An edge that skips layers gets a lane of its own in each, which is placed like a thin node.
    layers: list[list[Hashable]] = [[] for _ in range(max(depth.values(), default=-1) + 1)]
    for node in depth:
        layers[depth[node]].append(node)
    paths, links = {}, nx.DiGraph()
    for cause, effect in graph.edges:
        lanes = [(cause, effect, k) for k in range(depth[cause] + 1, depth[effect])]
        for lane in lanes:
            layers[lane[2]].append(lane)
        paths[cause, effect] = [cause, *lanes, effect]
        nx.add_path(links, paths[cause, effect])

    y = _heights(layers, links, widths, stretch)
    spans = [max(widths[node] for node in depth if depth[node] == k) for k in range(len(layers))]
    lefts = [0.0, *accumulate(span + gap for span in spans)]
    centres = {node: (lefts[k] + spans[k] / 2, y[node]) for node, k in depth.items()}
    routes = {}
    for (cause, effect), path in paths.items():
        points = [
            (x, y[item])
            for k, item in enumerate(path, depth[cause])
            for x in (lefts[k], lefts[k] + spans[k])
        ]
        points[0] = (centres[cause][0] + widths[cause] / 2, y[cause])
        points[-1] = (centres[effect][0] - widths[effect] / 2, y[effect])
        routes[cause, effect] = points
    for node in depth:
        _spread([routes[edge] for edge in graph.in_edges(node)], slice(-2, None), -3)
        _spread([routes[edge] for edge in graph.out_edges(node)], slice(2), 2)

    width = max(lefts[-1] - gap, 0)
    bottom = max(y.values(), default=-_NODE_SLOT + NODE_HEIGHT / 2)
    left, room = np.inf, max(width, _MIN_WIDTH)
    for node in nx.isolates(graph):  # in rows underneath
        if left + widths[node] > room:
            left, bottom = 0, bottom + _NODE_SLOT
        centres[node] = (left + widths[node] / 2, bottom)
        width = max(width, left + widths[node])
        left += widths[node] + _NODE_SLOT - NODE_HEIGHT
    return Placement(centres, routes, width, bottom + NODE_HEIGHT / 2)


def _spread(routes: list[list[Point]], end: slice, beyond: int) -> None:
    """Give each edge at a box its own height, so that one arrowhead does not hide the rest."""
    step = min(10, (NODE_HEIGHT - 10) / max(len(routes) - 1, 1))
    for rank, route in enumerate(sorted(routes, key=lambda route: route[beyond][1])):
        shift = step * (rank - (len(routes) - 1) / 2)
        route[end] = [(x, y + shift) for x, y in route[end]]


def _depths(graph: nx.DiGraph) -> dict[str, int]:
    generations = enumerate(nx.topological_generations(graph))
    depth = {node: k for k, nodes in generations for node in nodes if graph.degree(node)}
    for node in reversed(depth):
        if graph.out_degree(node) > graph.in_degree(node):  # moving right shortens the edges
            depth[node] = min(depth[effect] for effect in graph.successors(node)) - 1
    used = sorted(set(depth.values()))
    return {node: used.index(k) for node, k in depth.items()}


def _heights(
    layers: list[list[Hashable]], links: nx.DiGraph, boxes: dict[str, float], stretch: float
) -> dict[Hashable, float]:
    """Sweep to and fro, moving each item towards the mean height of its neighbours."""
    y: dict[Hashable, float] = dict.fromkeys(links, 0.0)
    for sweep in range(_SWEEPS):
        side = links.succ if sweep % 2 else links.pred
        settling = sweep >= _SWEEPS - 6  # the last sweeps heed both sides, to straighten edges
        for layer in reversed(layers) if sweep % 2 else layers:
            wanted = {}
            for item in layer:
                near = [*links.pred[item], *links.succ[item]] if settling else side[item]
                wanted[item] = sum(y[other] for other in near) / len(near) if near else y[item]
            layer.sort(key=wanted.__getitem__)
            slots = [_NODE_SLOT if item in boxes else _LANE_SLOT for item in layer]
            packed = stretch * np.cumsum([0, *((a + b) / 2 for a, b in pairwise(slots))])
            # The nearest heights that keep the order and the gaps are an isotonic regression.
            shifts = isotonic_regression([wanted[item] for item in layer] - packed).x
            y.update(zip(layer, (packed + shifts).tolist(), strict=True))
    # Parts that no edge joins drift apart, so close the empty bands between them.
    items = sorted(y, key=y.__getitem__)
    gaps = (min(y[below] - y[above], _NODE_SLOT * stretch) for above, below in pairwise(items))
    return dict(zip(items, accumulate(gaps, initial=NODE_HEIGHT / 2), strict=False))
