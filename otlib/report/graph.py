"""A causal graph as SVG."""

import unicodedata
from itertools import pairwise
from typing import Any

import pandas as pd

from otlib.report.labels import label_width, place_labels
from otlib.report.layout import NODE_HEIGHT, Layout, Point, layered_layout
from otlib.report.rendering import render
from otlib.report.summary import summary_edges, weight_text, without_cycles

SURE = 0.8  # without grades, an edge that fewer resamples hold is drawn dashed
_STYLES = {"firm": "solid", "likely": "dashed", "doubtful": "dotted"}
_MOST_WEIGHTS, _MOST_LAGS = 14, 60  # edges that are labelled with them
_LONGEST_LABEL = 32
_ARROW_LENGTH = 9
_APART = 6


def graph_svg(
    names: list[str],
    edges: pd.DataFrame,
    confounded: list[tuple[str, str]],
    outcome: str | None,
    *,
    linked: bool = False,
) -> str:
    """Draw `edges`: cause, effect, weight, strength, signed and any lag, trust and frequency.

    If `linked`, a box leads to the anchor v0, v1, ... of its variable.
    """
    lagged = "lag" in edges
    records = summary_edges(edges) if lagged else edges.to_dict("records")
    echoes = {edge["cause"]: edge for edge in records if edge["cause"] == edge["effect"]}
    links = {(e["cause"], e["effect"]): e for e in records if e["cause"] != e["effect"]}
    place, labels = {name: k for k, name in enumerate(names)}, {n: _shorten(n) for n in names}
    widths = {name: _text_width(label) + 22 for name, label in labels.items()}
    layout = layered_layout(without_cycles(names, list(links)), widths)
    nodes = [
        {"name": name, "label": labels[name], "width": widths[name], "x": x, "y": y}
        | {"echo": echoes.get(name), "number": place[name], "outcome": name == outcome}
        for name, (x, y) in layout.centres.items()
    ]
    routes = [_route(layout, pair, pair[::-1] in links) for pair in links]
    arrows: list[dict[str, Any]] = [
        {"label": weight_text(edge), "tip": weight_text(edge), "trust": None}
        | edge
        | {"path": _path(route, both=pair in confounded), "both": pair in confounded}
        | {"thickness": 1.5 + 1.7 * min(abs(edge["strength"]), 1), "style": line_style(edge)}
        | {"ends": [place[name] for name in pair]}
        for (pair, edge), route in zip(links.items(), routes, strict=True)
    ]
    texts = []
    if len(arrows) <= (_MOST_LAGS if lagged else _MOST_WEIGHTS):
        boxes = [
            (x, y - 6 * (name in echoes), widths[name] + 2 * _ARROW_LENGTH, NODE_HEIGHT + 12.0)
            for name, (x, y) in layout.centres.items()
        ]
        places = place_labels([arrow["label"] for arrow in arrows], routes, boxes)
        texts = [
            arrow | {"x": at[0], "y": at[1], "width": label_width(arrow["label"])}
            for arrow, at in zip(arrows, places, strict=True)
            if at
        ]
    return render(
        "graph.svg",
        nodes=nodes,
        arrows=arrows,
        texts=texts,
        layout=layout,
        node_height=NODE_HEIGHT,
        arrow_length=_ARROW_LENGTH,
        linked=linked,
    )


def line_style(edge: dict[str, Any]) -> str:
    if "trust" in edge:
        return _STYLES[edge["trust"]]
    return "dashed" if edge.get("frequency", 1) < SURE else "solid"


def _route(layout: Layout, pair: tuple[str, str], mutual: bool) -> list[Point]:
    route = layout.routes.get(pair) or layout.routes[pair[::-1]][::-1]
    aside = mutual * (-_APART if pair in layout.routes else _APART)
    return [(x, y + aside) for x, y in route]


def _path(route: list[Point], both: bool) -> str:
    """Straight through each layer and curved between them, ending where an arrowhead starts."""
    way = 1 if route[-1][0] > route[0][0] else -1
    start, end = way * route[0][0] + both * _ARROW_LENGTH, way * route[-1][0] - _ARROW_LENGTH
    points = [(way * min(max(way * x, start), end), y) for x, y in route]
    steps = [f"M{points[0][0]:.1f} {points[0][1]:.1f}"]
    for (x0, y0), (x1, y1) in pairwise(points):
        middle = (x0 + x1) / 2
        if x1 != x0:
            steps.append(f"C{middle:.1f} {y0:.1f} {middle:.1f} {y1:.1f} {x1:.1f} {y1:.1f}")
    return "".join(steps)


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
