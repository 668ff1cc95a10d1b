"""A person's own graph, matched to the columns of their table."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import networkx as nx

from otlib._graphs import as_named
from otlib._text import count
from otlib._validation import locator
from otlib.causal.knowledge.statements import GivenGraph
from otlib.io.graphs import GraphFile, read_graph
from otlib.report.formats import spellings
from otlib.tables.messages import listing, quote
from otlib.tables.names import tidy
from otlib.tables.table import Table


@dataclass(frozen=True)
class UserGraph:
    file: GraphFile

    @classmethod
    def read(cls, graph: Any, encoding: str | None) -> Self:
        if isinstance(graph, Path):
            return cls(read_graph(graph, encoding))
        named = as_named(graph)
        return cls(GraphFile(list(map(str, named.nodes)), named.edges))

    @property
    def names(self) -> list[str]:
        """The names that its nodes may have in the table."""
        return [tidy(str(name)) for name in [*self.file.graph.nodes, *self.file.labels.values()]]

    @property
    def order(self) -> int | None:
        """Its longest lag, or None if its edges have no lags."""
        return max((edge.lag for edge in self.file.edges if edge.lag is not None), default=None)

    def _matching(self, table: Table) -> Callable[[Hashable], str]:
        """Make the function that gives a node's column."""
        columns = [column.name for column in table._recipe.columns]
        spelt, find = spellings(columns), locator(columns, "the graph")

        def column(node: Hashable) -> str:
            names = [tidy(str(name)) for name in (node, self.file.labels.get(str(node), node))]
            name = next((spelt[name] for name in names if name in spelt), names[-1])
            return name if node in self.file.latent else columns[find([name])[0]]

        return column

    def diagram(self, table: Table) -> nx.DiGraph:
        """Give every node and edge, and a latent confounder for each bidirected edge."""
        column = self._matching(table)
        pairs = [(column(cause), column(effect)) for cause, effect, _ in self.file.graph.edges]
        hidden = [(tuple(pair), column(node)) for pair in self.file.bidirected for node in pair]
        return nx.DiGraph([*pairs, *hidden])

    def knowledge(
        self, table: Table, timed: bool, loops: bool
    ) -> tuple[GivenGraph, Table, list[str]]:
        """State the graph in the table's names, and say what had to be left out of it."""
        used, graph, column = list(table.data.columns), self.file.graph, self._matching(table)
        edges = [(column(cause), column(effect), lag) for cause, effect, lag in graph.edges]
        kept: list[Any] = [edge for edge in edges if {*edge[:2]} <= {*used}]
        if self.order is not None:
            kept = [(cause, effect, lag or 0) for cause, effect, lag in kept]
        if not loops or timed:
            _refuse_cycles([edge[:2] for edge in kept if edge[2] == 0 or not timed])

        doubts = []
        if absent := sorted({name for edge in edges for name in edge[:2]} - {*used}):
            doubts.append(
                f"Left out {count(len(edges) - len(kept), 'edge')} of the graph, at "
                f"{listing(absent)}, which the fit lacks. Effects that pass through these are "
                "lost, and those that they confound are biased."
            )
        if pairs := [f"{first} <-> {second}" for first, second in self.file.bidirected]:
            doubts.append(
                f"Left out {listing(pairs)} of the graph: the model has no hidden confounders, so "
                "effects between such a pair may be biased."
            )
        given = GivenGraph(required=[edge[:2] if edge[2] is None else edge for edge in kept])
        recipe = replace(table._recipe, graph=tuple(dict.fromkeys(edge[:2] for edge in edges)))
        return given, replace(table, _recipe=recipe), doubts


def _refuse_cycles(pairs: list[tuple[str, str]]) -> None:
    if cycle := next(nx.simple_cycles(nx.DiGraph(pairs)), None):
        raise ValueError(
            f"the graph has the cycle {' → '.join(map(quote, [*cycle, cycle[0]]))}. Take out one "
            "of its edges or, in a time series, give one a lag. In a table, --loops keeps it."
        )
