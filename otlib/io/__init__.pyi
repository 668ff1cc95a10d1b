from .knowledge import read_knowledge as read_knowledge
from .table import Table as Table
from .table import read_table as read_table
