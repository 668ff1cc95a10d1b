"""The parts of result.json that both commands write."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from otlib.io import Table


def input_record(files: Sequence[Path], table: Table) -> dict[str, Any]:
    return {
        "files": [path.name for path in files],
        "n_rows_read": table.n_rows_read,
        "n_rows_used": len(table.data),
        "columns": list(table.data.columns),
        "left_out": table.left_out,
        "missing": table.missing,
        "notes": table.notes,
    }


def table_options(options: dict[str, Any]) -> dict[str, Any]:
    """The reader's arguments, in one order however they were typed."""
    lists = {"columns": options["columns"] or None, "missing": list(options["missing"])}
    return dict(sorted(options.items())) | lists
