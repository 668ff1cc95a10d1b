"""What the readers of graphs share."""

import re
from dataclasses import dataclass, field

from otlib._graphs import Edge, NamedGraph
from otlib.tables.messages import quote

FORMATS = (
    "Use a table with the columns 'cause' and 'effect', or the text of DOT, GraphML, DAGitty or "
    "Tetrad."
)


@dataclass
class GraphFile:
    nodes: list[str] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)  # what a node is shown as
    bidirected: list[tuple[str, str]] = field(default_factory=list)
    latent: list[str] = field(default_factory=list)

    def add(self, first: str, arrow: str, second: str, lag: int | None = None) -> None:
        """The arrow is one of ->, <- and <->. Any other has no direction."""
        if arrow == "<->":
            self.bidirected.append((first, second))
        elif arrow in ("->", "<-"):
            self.edges.append(
                Edge(first, second, lag) if arrow == "->" else Edge(second, first, lag)
            )
        else:
            raise ValueError(
                f"the edge between {quote(first)} and {quote(second)} has no direction. Give it "
                "one, or leave it out."
            )

    def fold_lags(self, suffix: str) -> None:
        """Turn the nodes for earlier values, whose names end in this pattern, into edges' lags."""
        matches = {
            node: re.fullmatch(f"(.+){suffix}", str(node), re.S) for node in self.graph.nodes
        }
        earlier = {node: (match[1], int(match[2])) for node, match in matches.items() if match}
        if not earlier:
            return
        ends = [[earlier.get(end, (end, 0)) for end in edge[:2]] for edge in self.edges]
        for (cause, before), (effect, after) in ends:
            if before < after:
                raise ValueError(f"the edge {cause!r} → {effect!r} runs back in time.")
        self.edges = [Edge(cause[0], effect[0], cause[1] - effect[1]) for cause, effect in ends]
        self.nodes = [node for node in self.nodes if node not in earlier]

    @property
    def graph(self) -> NamedGraph:
        return NamedGraph.of(self.edges, self.nodes)
