"""A causal graph as SVG and as DOT."""

import unicodedata
from itertools import pairwise

import pandas as pd

from otlib._text import number
from otlib.report.layout import NODE_HEIGHT, Point, layered_layout
from otlib.report.rendering import render
from otlib.report.summary import summary_edges, weight_text, without_cycles

SURE = 0.8  # an edge that fewer resamples hold is drawn dashed
_MOST_LABELLED_EDGES = 14
_LONGEST_LABEL = 32
_ARROW_LENGTH = 9
_APART = 6


def graph_svg(names: list[str], edges: pd.DataFrame) -> str:
    """Draw `edges`: cause, effect, weight, strength and, optionally, lag, signed and frequency."""
    lagged, records = "lag" in edges, edges.to_dict("records")
    if lagged:
        records = summary_edges(edges)
    echoes = {edge["cause"]: edge for edge in records if edge["cause"] == edge["effect"]}
    links = {(e["cause"], e["effect"]): e for e in records if e["cause"] != e["effect"]}
    labels = {name: _shorten(name) for name in names}
    widths = {name: _text_width(label) + 22 for name, label in labels.items()}
    layout = layered_layout(without_cycles(names, list(links)), widths)
    nodes = [
        {"name": name, "label": labels[name], "width": widths[name], "x": x, "y": y}
        | {"echo": echoes.get(name)}
        for name, (x, y) in layout.centres.items()
    ]
    arrows = []
    for pair, edge in links.items():
        route = layout.routes.get(pair) or layout.routes[pair[::-1]][::-1]
        if pair[::-1] in links:  # side by side
            route = [(x, y + (-_APART if pair in layout.routes else _APART)) for x, y in route]
        (x0, y0), (x1, y1) = route[len(route) // 2 - 1 : len(route) // 2 + 1]
        arrows.append(
            {"label": weight_text(edge), "tip": weight_text(edge)}
            | edge
            | {
                "path": _path(route),
                "thickness": 1 + 2.2 * min(abs(edge["strength"]), 1),
                "signed": edge.get("signed", True),
                "unsure": edge.get("frequency", 1) < SURE,
                "x": (x0 + x1) / 2,
                "y": (y0 + y1) / 2,
            }
        )
    return render(
        "graph.svg",
        nodes=nodes,
        arrows=arrows,
        layout=layout,
        node_height=NODE_HEIGHT,
        arrow_length=_ARROW_LENGTH,
        labelled=lagged or len(arrows) <= _MOST_LABELLED_EDGES,
    )


def graph_dot(names: list[str], edges: pd.DataFrame) -> str:
    # The weight goes in a label: to Graphviz, `weight` is a layout hint that cannot be negative.
    lines = [f"{_dot_string(name)} [label={_dot_string(name, label=True)}]" for name in names]
    for edge in edges.itertuples():
        label = number(edge.weight) + (f" at lag {edge.lag}" if "lag" in edges else "")
        lines.append(f'{_dot_string(edge.cause)} -> {_dot_string(edge.effect)} [label="{label}"]')
    body = "".join(f"  {line};\n" for line in ["rankdir=LR", "node [shape=box]", *lines])
    return f"digraph causal {{\n{body}}}\n"


def _dot_string(text: str, *, label: bool = False) -> str:
    if label:  # Graphviz expands HTML entities in labels
        text = text.replace("&", "&amp;")
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _path(route: list[Point]) -> str:
    """Straight through each layer and curved between them, ending where the arrowhead starts."""
    way = 1 if route[-1][0] > route[0][0] else -1
    end = way * route[-1][0] - _ARROW_LENGTH
    points = [(way * min(way * x, end), y) for x, y in route]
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
