"""A causal graph as a drawing, and that drawing as SVG."""

import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from otlib.causal.model.model import CausalModel
from otlib.report import series
from otlib.report.labels import label_width, place_labels
from otlib.report.layout import NODE_HEIGHT, Placement, Point, layered_layout
from otlib.report.rendering import render

Pairs = list[tuple[Any, Any]]

SURE = 0.8  # without grades, an edge that fewer resamples hold is drawn dashed
ARROW_LENGTH = 9
COLOURS = {"raises": "#2563a8", "lowers": "#c2500f", "shifts": "#6b7580"}
_STYLES = {"firm": "solid", "likely": "dashed", "doubtful": "dotted"}
_LONGEST_LABEL = 32
_APART = 6


@dataclass(frozen=True)
class Drawing:
    """Boxes, arrows and their labels, in pixels from the top left."""

    nodes: list[dict[str, Any]]
    arrows: list[dict[str, Any]]
    texts: list[dict[str, Any]]
    layout: Placement

    def svg(self, *, linked: bool = False) -> str:
        """If `linked`, a box leads to the anchor v0, v1, ... of its variable."""
        sizes = {"node_height": NODE_HEIGHT, "arrow_length": ARROW_LENGTH}
        return render("graph.svg", **vars(self), **sizes, colours=COLOURS, linked=linked)


def described_edges(
    model: CausalModel, edges: pd.DataFrame, resampled: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Add each edge's standardised `strength`, whether it is `signed`, and any bootstrap's view."""
    signed = {v.name: v.kind != "category" for v in model.variables}
    # The weights from a category are spreads already.
    spreads = {v.name: v.spread if signed[v.name] else 1 for v in model.variables}
    ends = list(zip(edges["cause"], edges["effect"], strict=True))
    ratios = [spreads[cause] / spreads[effect] for cause, effect in ends]
    edges = edges.assign(strength=edges["weight"] * ratios, signed=[signed[k] for k, _ in ends])
    if resampled is None or edges.empty:
        return edges
    keys = ["cause", "effect", *series.lag_columns(edges)]
    return edges.merge(resampled.drop(columns="weight"), on=keys, how="left").fillna(0)


def strongest_first(edges: pd.DataFrame) -> pd.DataFrame:
    """Sort `described_edges`. A variable's effect on itself comes last."""
    edges = edges.sort_values("strength", key=abs, ascending=False, kind="stable")
    return edges.iloc[np.argsort(edges["cause"] == edges["effect"], kind="stable")]


def draw(
    names: list[Any],
    edges: pd.DataFrame,
    confounded: Pairs,
    outcome: Hashable = None,
    hidden: Sequence[series.Edge] = (),
) -> Drawing:
    """Lay out `described_edges`, with any grades, and the edges from what is `hidden`."""
    records, unseen = [*series.summary_edges(edges), *hidden], [edge["cause"] for edge in hidden]
    names = [*names, *dict.fromkeys(unseen)]
    echoes = {edge["cause"]: edge for edge in records if edge["cause"] == edge["effect"]}
    links = {(e["cause"], e["effect"]): e for e in records if e["cause"] != e["effect"]}
    place, labels = {name: k for k, name in enumerate(names)}, {n: _shorten(str(n)) for n in names}
    widths = {name: _text_width(label) + 22 for name, label in labels.items()}
    layout = layered_layout(_without_cycles(names, list(links)), widths)
    nodes = [
        {"name": name, "label": labels[name], "width": widths[name], "x": x, "y": y}
        | {"echo": echoes.get(name), "number": place[name], "outcome": name == outcome}
        | {"hidden": name in unseen}
        for name, (x, y) in layout.centres.items()
    ]
    routes = [_route(layout, pair, pair[::-1] in links) for pair in links]
    arrows: list[dict[str, Any]] = [
        {
            "trust": None,
            "hidden": False,
            **edge,
            "points": _curves(route, heads := _heads(edge, pair in confounded)),
            "heads": heads,
        }
        | {"thickness": 1.5 + 1.7 * min(abs(edge["strength"]), 1), "style": line_style(edge)}
        | {"ends": [place[name] for name in pair], "sign": _sign(edge)}
        for (pair, edge), route in zip(links.items(), routes, strict=True)
    ]
    texts = []
    if (n_seen := len(arrows) - len(hidden)) <= series.most_labels(edges):
        boxes = [
            (
                x,
                y - (6 if name in echoes else 0),
                widths[name] + 2 * ARROW_LENGTH,
                NODE_HEIGHT + 12.0,
            )
            for name, (x, y) in layout.centres.items()
        ]
        places = place_labels([arrow["label"] for arrow in arrows[:n_seen]], routes[:n_seen], boxes)
        texts = [
            arrow | {"x": at[0], "y": at[1], "width": label_width(arrow["label"])}
            for arrow, at in zip(arrows, places, strict=False)
            if at
        ]
    return Drawing(nodes, arrows, texts, layout)


def line_style(edge: dict[str, Any]) -> str:
    if "trust" in edge:
        return _STYLES[edge["trust"]]
    return "dashed" if edge.get("frequency", 1) < SURE else "solid"


def _route(layout: Placement, pair: tuple[str, str], mutual: bool) -> list[Point]:
    route = layout.routes.get(pair) or layout.routes[pair[::-1]][::-1]
    aside = mutual * (-_APART if pair in layout.routes else _APART)
    return [(x, y + aside) for x, y in route]


def _heads(edge: dict[str, Any], confounded: bool) -> int:
    """A pair that shares a hidden cause has two arrowheads, and an open edge has none."""
    return 2 if confounded else 0 if series.is_open(edge) else 1


def _curves(route: list[Point], heads: int) -> list[Point]:
    """Give a start and three points for each Bézier curve, ending where an arrowhead starts."""
    way = 1 if route[-1][0] > route[0][0] else -1
    start = way * route[0][0] + (ARROW_LENGTH if heads == 2 else 0)
    end = way * route[-1][0] - (ARROW_LENGTH if heads else 0)
    corners = [(way * min(max(way * x, start), end), y) for x, y in route]
    points = corners[:1]
    for (x0, y0), (x1, y1) in pairwise(corners):
        if x1 != x0:
            points += [((x0 + x1) / 2, y0), ((x0 + x1) / 2, y1), (x1, y1)]
    return points


def _sign(edge: dict[str, Any]) -> str:
    return "shifts" if not edge["signed"] else "raises" if edge["weight"] > 0 else "lowers"


def _without_cycles(names: list[str], pairs: Pairs) -> nx.DiGraph:
    """A pair that would close a cycle is turned round. So the earlier ones keep their direction."""
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    for cause, effect in pairs:
        graph.add_edge(*((effect, cause) if nx.has_path(graph, effect, cause) else (cause, effect)))
    return graph


def _shorten(name: str) -> str:
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[1 - half :]}"


def _text_width(text: str) -> float:
    """A generous estimate for 14 px type, since the viewer chooses the font."""

    def width(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW@%…жмшщюЖМШЩЮ":
            return 14
        return 10.5 if letter.isupper() else 8.2

    return sum(map(width, text))
