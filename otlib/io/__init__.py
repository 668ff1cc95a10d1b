"""Read tables and prior knowledge from files as people save them."""

from otlib.io.knowledge import read_knowledge
from otlib.io.table import Table, read_table

__all__ = ["Table", "read_knowledge", "read_table"]
