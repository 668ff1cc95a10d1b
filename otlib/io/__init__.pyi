from .knowledge import read_knowledge as read_knowledge
from .tables.reading import Table as Table
from .tables.reading import read_table as read_table
