"""Match a header to its columns. R leaves out the first name; other files lack the last."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from otlib._text import count
from otlib.io.tables.grid import Grid
from otlib.tables.messages import quote
from otlib.tables.names import names_labels
from otlib.tables.request import Request


def names_for(names: list[str], body: Grid, width: int, request: Request) -> list[str]:
    """One for each column; empty where the file gives none."""
    mismatch = f"the header has {count(len(names), 'name')} but the rows have {width} cells"
    if len(names) != width - 1 or body.is_blank(width - 1):
        if any(names[width:]) or not all(map(body.is_blank, range(len(names), width))):
            raise ValueError(
                f"{mismatch}. Give each column one name, or give --separator or --header-row."
            )
        return (names + [""] * width)[:width]
    row_names = request.row_names
    if row_names is None:
        if not (row_names := _starts_with_row_names(body, names[0])):
            request.problems.append(
                f"{mismatch}, so {quote(names[0])} could name the first column or the second. "
                "Give --row-names if the first column only labels the rows, as R writes them, or "
                "--no-row-names if it is the last name that is missing."
            )
        else:
            request.notes.append(
                "The header lacks one name: took the first column for row names, as R writes "
                "them. If it is the last name that is missing, give --no-row-names."
            )
    return ["", *names] if row_names else [*names, ""]


def _starts_with_row_names(body: Grid, first_name: str) -> bool:
    first = body.column(0)
    if len(first.unique()) < len(first):
        return False
    if body.quotes_row_numbers:
        return True
    if names_labels(first_name):
        return False
    if not pc.all(pc.match_substring_regex(first, r"^[0-9]{1,15}$")).as_py():
        return not pc.any(pc.match_substring_regex(first, r"^-|^\d*[.,]\d+$")).as_py()
    numbers = pd.to_numeric(first.to_pandas()).to_numpy()
    # Row numbers start at 0 or 1. Sorting a table shuffles them; taking rows out thins them.
    thinned = (np.diff(numbers) > 0).all() and numbers[0] <= 5 * np.diff(numbers).mean()
    return bool(thinned or (numbers.min() <= 1 and np.ptp(numbers) == len(numbers) - 1))
