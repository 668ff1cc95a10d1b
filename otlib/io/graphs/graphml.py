"""GraphML, as NetworkX, Gephi and Cytoscape write it."""

from pathlib import Path

import networkx as nx

from otlib._graphs import as_named
from otlib.io import limits
from otlib.io.graphs.base import GraphFile
from otlib.io.tables.formats.base import head_of, reporting_damage


def is_graphml(path: Path) -> bool:
    limits.check_file(path)
    return b"<graphml" in head_of(path).replace(b"\0", b"")


def from_graphml(path: Path) -> GraphFile:
    with reporting_damage("GraphML file"), path.open("rb") as file:
        graph = nx.read_graphml(file)
    labels = {node: data.get("label", data.get("name")) for node, data in graph.nodes(data=True)}
    labels = {node: str(label) for node, label in labels.items() if label is not None}
    return GraphFile(list(graph), as_named(graph).edges, labels)
