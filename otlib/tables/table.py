"""What a reader returns, and the choice of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from otlib.tables.messages import listing
from otlib.tables.names import tidy_all
from otlib.tables.recipe import Recipe

CONSTANT = "one value in every row"
TO_KEEP = "to keep such a column, name it in --columns (in Python, columns)"


@dataclass(frozen=True)
class Table:
    """The numbers in a file, and what was left out.

    Attributes
    ----------
    data : DataFrame
        The complete rows of the numeric columns, indexed by position among all rows read. With
        `mixed`, also the incomplete rows, and the columns of a few words as categoricals.
    notes : list of str
        One sentence for each thing that was skipped, left out or assumed.
    n_rows_read : int
        The number of rows before those with missing values were dropped.
    left_out : dict
        For each column that is not in `data`, the reason.
    missing : dict
        For each column of `data` that had missing values, their number.
    row_numbers : ndarray
        Each row's number in the file, as an editor or a spreadsheet shows it.
    times, groups : Index or None
        With `time`, each row's time and its series, if the file gives them.
    """

    data: pd.DataFrame
    notes: list[str]
    n_rows_read: int
    left_out: dict[str, str]
    missing: dict[str, int]
    row_numbers: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    times: pd.Index | None = None
    groups: pd.Index | None = None
    _recipe: Recipe = field(default=Recipe(), repr=False)
    _doubts: dict[str, str] = field(default_factory=dict, repr=False)  # those notes, by column
    _subjects: tuple[str, ...] = field(default=(), repr=False)  # left-out ids that repeat
    _counter: bool = field(default=False, repr=False)  # the times may be mere serial numbers
    _environments: np.ndarray | None = field(default=None, repr=False)  # each row's label


def left_out_notes(left_out: dict[str, str]) -> list[str]:
    return [
        f"Left out {listing(name for name in left_out if left_out[name] == reason)}: {reason}."
        for reason in dict.fromkeys(left_out.values())
    ]


def choose(names: list[str], columns: Sequence[str] | None, exclude: Sequence[str]) -> list[str]:
    """Apply --columns and --exclude to the names that a file has."""
    wanted, unwanted = names if columns is None else tidy_all(columns), tidy_all(exclude)
    if unknown := sorted({*wanted, *unwanted} - set(names)):
        raise ValueError(f"there is no column {listing(unknown)}. It has {listing(names, 40)}.")
    return [name for name in dict.fromkeys(wanted) if name not in unwanted]
