"""Prior knowledge in a grid: a table of tiers, or lingam's matrix."""

from collections import defaultdict

import numpy as np

from otlib.causal.knowledge import PriorKnowledge
from otlib.io.tables.grid import Grid
from otlib.tables.messages import listing, quote
from otlib.tables.names import is_unnamed, tidy
from otlib.tables.numbers import looks_numeric

FORMATS = (
    "Use Tetrad's knowledge format, a table with the columns 'variable' and 'tier', "
    "or a square matrix of 0, 1 and -1."
)


def from_grid(grid: Grid, columns: list[str] | None) -> PriorKnowledge:
    rows = {int(grid.row_numbers[i]): list(map(tidy, grid.row(i))) for i in range(len(grid))}
    rows = {number: row for number, row in rows.items() if not row[0].startswith(("# ", "```"))}
    for number, row in rows.items():
        header = [cell.lower() for cell in row]
        if "variable" in header and "tier" in header:
            body = {below: cells for below, cells in rows.items() if below > number}
            return _from_tiers(body, header.index("variable"), header.index("tier"))
    return _from_matrix(rows, columns)


def _from_tiers(rows: dict[int, list[str]], name_at: int, tier_at: int) -> PriorKnowledge:
    tiers = defaultdict(list)
    for number, row in rows.items():
        name, tier = (row[j] if j < len(row) else "" for j in (name_at, tier_at))
        level = _as_number(tier)
        if not name and np.isnan(level):  # a row of units, or a remark
            continue
        if not name or not level.is_integer():
            raise ValueError(
                f"row {number} needs a variable and a whole number for its tier, but has "
                f"{quote(name)} and {quote(tier)}. Mend the row, or delete it."
            )
        tiers[level].append(name)
    if not tiers:
        raise ValueError("there are no rows under the header. List each variable and its tier.")
    return PriorKnowledge(tiers=[tiers[level] for level in sorted(tiers)])


def _from_matrix(rows: dict[int, list[str]], columns: list[str] | None) -> PriorKnowledge:
    last = next(reversed(rows.values()), [])
    width = max((j + 1 for j, cell in enumerate(last) if cell), default=0)
    # pandas numbers the rows, under an empty corner.
    numbered = any(row[0] == "" and len(row) == width for row in rows.values()) and bool(last[0])
    named = width > 0 and not looks_numeric(last[0])
    labelled = named or numbered
    size = width - labelled
    if size < 2 or len(rows) < size or not any(map(looks_numeric, last)):
        raise ValueError(f"this is not a knowledge file. {FORMATS}")
    above, body = list(rows.values())[:-size], dict(list(rows.items())[-size:])
    matrix = np.empty((size, size))
    for i, (number, row) in enumerate(body.items()):
        entries = [_as_number(cell) for cell in row[labelled:] if cell]
        if len(entries) != size or not set(entries) <= {-1, 0, 1}:
            raise ValueError(f"row {number} is not {size} entries of 0, 1 or -1. {FORMATS}")
        matrix[i] = entries

    names = [cell for cell in above[-1] if not is_unnamed(cell)] if above else []
    if names == [str(j) for j in range(size)]:  # pandas' header for columns without names
        names = []
    elif any(all(map(looks_numeric, filter(None, row))) for row in above):
        raise ValueError(f"the matrix has more rows than its {size} columns. {FORMATS}")
    if 1 < len(names) < size:
        raise ValueError(f"the header names {len(names)} of the matrix's {size} columns.")
    names = names[-size:] if len(names) > 1 else []
    if named:
        labels = [row[0] for row in body.values()]
        names = names or labels
        if sorted(labels) != sorted(names):
            raise ValueError(
                f"the rows are named {listing(labels)} but the columns {listing(names)}. "
                "Use the same names for both."
            )
        matrix = matrix[[labels.index(name) for name in names]]
    return PriorKnowledge.from_matrix(matrix.astype(int), names or columns)


def _as_number(cell: str) -> float:
    try:
        return float(cell.replace("−", "-").replace(",", "."))
    except ValueError:
        return np.nan
