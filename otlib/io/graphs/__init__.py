"""Read a graph from a table of edges, or from DOT, GraphML, DAGitty's or Tetrad's text."""

from pathlib import Path

from otlib.io.graphs import dot, edge_table, graphml, tetrad
from otlib.io.graphs.base import FORMATS, GraphFile
from otlib.io.tables.formats import format_of, read_columns
from otlib.io.tables.formats.decoding import encoding_doubt, open_text
from otlib.io.tables.formats.text import TEXT, read_text
from otlib.io.tables.formats.workbook import WORKBOOK, read_workbook
from otlib.tables.messages import naming
from otlib.tables.request import Request

__all__ = ["FORMATS", "GraphFile", "read_graph"]


def read_graph(path: Path, encoding: str | None = None) -> GraphFile:
    """The content tells the format. `encoding` is for text that is neither UTF-8 nor UTF-16."""
    with naming(path):
        if graphml.is_graphml(path):
            return graphml.from_graphml(path)
        if (kind := format_of(path)) is WORKBOOK:
            return edge_table.from_grid(read_workbook(path, 0, None, [])[0])
        if kind is not TEXT:
            return edge_table.from_cells(read_columns(path, Request()))
        encoding = encoding if encoding_doubt(path) else None
        with open_text(path, encoding, [])[0] as file:
            text = file.read()
        if dot.is_dot(text):
            return dot.from_dot(text)
        if tetrad.is_tetrad(text):
            return tetrad.from_tetrad(text)
        return edge_table.from_grid(read_text(path, None, encoding, []))
