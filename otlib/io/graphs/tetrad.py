"""A graph as Tetrad and causal-learn print it."""

import re

from otlib.io.graphs.base import GraphFile
from otlib.tables.messages import quote

_EDGE = re.compile(r"(?:\d+\.\s+)?(.+?)\s+([-<o]-[->o])\s+(\S+).*")
_ARROWS = {"-->": "->", "<--": "<-"}


def is_tetrad(text: str) -> bool:
    return re.search(r"^\s*Graph Edges:", text, re.M) is not None


def from_tetrad(text: str) -> GraphFile:
    graph, section = GraphFile(), ""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or line.startswith(("#", "//", "```")):
            continue
        if line.endswith(":") or line.startswith("Graph "):
            section = line.partition(":")[0]
        elif section == "Graph Nodes":
            nodes = [node.strip() for node in re.split(r"[;,]", line) if node.strip()]
            graph.nodes += [node.strip("()") for node in nodes]
            graph.latent += [node.strip("()") for node in nodes if node.startswith("(")]
        elif section == "Graph Edges":
            if not (match := _EDGE.fullmatch(line)):
                raise ValueError(f"cannot read line {number}, {quote(line)}, as an edge: a --> b.")
            graph.add(match[1], _ARROWS.get(match[2], match[2]), match[3])
    graph.fold_lags(r":(\d+)")
    return graph
