"""Read a frame or an array with the same guesses as a file."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from otlib.tables.cells import Cells, as_arrow
from otlib.tables.codes import without_declared
from otlib.tables.columns import read_cells
from otlib.tables.index_columns import index_as_columns
from otlib.tables.indexes import (
    SERIES,
    is_list_of_series,
    stacked,
    typed_times,
)
from otlib.tables.messages import gathering, quote
from otlib.tables.names import tidy, tidy_all
from otlib.tables.numbers import MISSING
from otlib.tables.reading import name_columns, table_from_cells
from otlib.tables.recipe import Guess, Recipe
from otlib.tables.request import Request
from otlib.tables.table import Table
from otlib.tables.times import StampReader
from otlib.tables.untimed import IN_ORDER, NONE


def as_frame(data: Any) -> pd.DataFrame:
    """Take any library's frame. An array's columns have no names, as in a file with no header."""
    arrays = is_list_of_series(data) and all(isinstance(part, np.ndarray) for part in data)
    data = stacked(data)
    if isinstance(data, pd.DataFrame):
        return data.set_axis([""] * data.shape[1], axis=1).infer_objects() if arrays else data
    if not isinstance(data, np.ndarray) or data.ndim != 2:
        raise ValueError(
            "The data must be a path, a frame, or an array with a row for each observation, "
            f"not something of the shape {np.shape(data)}."
        )
    return pd.DataFrame(data, columns=[""] * data.shape[1]).infer_objects()


def table_from_frame(frame: pd.DataFrame, request: Request) -> Table:
    if not len(frame):
        raise ValueError("the table has no rows.")
    from_index = None
    if request.time or request.group:
        named = [] if isinstance(request.time, bool) else tidy_all(request.time)
        from_index = index_as_columns(frame, named, request.group)
        frame, request = from_index.for_request(request)
    elif frame.index.nlevels > 1 and frame.index.names[0] == SERIES:
        request.notes.append("Pooled the rows of all series. With lags, each is a series in time.")
    cells = frame_cells(frame)
    with gathering(request.problems):
        positions = name_columns(cells.names, request.problems)
        table = table_from_cells(cells, positions, request)
    if from_index and from_index.falling and request.time is True and table.times is None:
        raise ValueError(
            "the index counts down, so the newest row may stand first. If so, pass "
            f"data.sort_index(). {IN_ORDER}"
        )
    if not request.mixed:
        return table
    declared = {name: frame.iloc[:, positions[name]] for name in table.data}
    data = {name: _with_declared_type(table.data[name], declared[name]) for name in declared}
    return replace(table, data=pd.DataFrame(data))


def column_positions(frame: pd.DataFrame) -> dict[str, int]:
    """Find each column's position, by the name that the reader gives it."""
    with gathering(problems := list[str]()):
        return name_columns(list(map(str, frame.columns)), problems)


def numbers_again(column: pd.Series, guess: Guess) -> np.ndarray:
    """Read more values of a column of numbers, with its decimal mark and its codes for a gap."""
    words = [word for word in guess.missing if isinstance(word, str)]
    reading = read_cells(as_arrow(column), words)
    values = reading.values[reading.best_mark() or guess.decimal]
    if (unread := reading.present & np.isnan(values)).any():
        cell = quote(str(column.iloc[int(unread.argmax())]))
        raise ValueError(f"Column {quote(guess.name)} holds {cell}, where the fit had numbers.")
    if reading.unit and guess.unit and reading.unit != guess.unit:
        raise ValueError(
            f"Column {quote(guess.name)} is in {quote(reading.unit)}, but the fit's was in "
            f"{quote(guess.unit)}. Convert it."
        )
    if reading.unit and not guess.unit:
        warnings.warn(
            f"Column {quote(guess.name)} is in {quote(reading.unit)}, and the fit's had no unit. "
            "They were taken to be the same.",
            stacklevel=2,
        )
    if guess.zeros:
        values = np.where(
            column.astype(str).map(tidy, na_action="ignore").isin(guess.zeros), 0.0, values
        )
    codes = [repr(code) for code in guess.missing if not isinstance(code, str)]
    return without_declared(values, codes)


def words_again(column: pd.Series, guess: Guess, levels: tuple[Any, ...]) -> pd.Series:
    """Read more values of a column of levels, with NaN for the words that mean a gap."""
    known = {str(level).lower() for level in levels}
    absent = {*guess.missing, *MISSING, *(str(word).lower() for word in guess.missing)} - known

    def read(word: Any) -> Any:
        word = tidy(word) if isinstance(word, str) else word
        return np.nan if (word.lower() if isinstance(word, str) else word) in absent else word

    codes, words = pd.factorize(column)
    return pd.Series(np.array([*map(read, words), np.nan], object)[codes], name=guess.name)


def stamps_again(frame: pd.DataFrame, recipe: Recipe) -> tuple[pd.Index, pd.Index | None]:
    """Read each row's time and series from the columns that gave them, or from the index."""
    flat, _, in_index, _ = index_as_columns(frame, recipe.time, recipe.group)
    positions = column_positions(flat)
    time = recipe.time if {*recipe.time} <= {*positions} else ()
    several = recipe.group or frame.index.names[0] == SERIES
    group = recipe.group if recipe.group in positions else in_index if several else None
    names = [*time, group] if group else [*time]
    cells = frame_cells(flat.iloc[:, [positions[name] for name in names]])
    reader = StampReader(cells, {name: j for j, name in enumerate(names)}, (), [])
    stamps = reader.read(time or [NONE], group or NONE, recipe.day_first)
    if stamps.times is not None:
        return stamps.times, stamps.groups
    if recipe.time:
        return frame.index, stamps.groups
    # The fit took its rows as they stood. Unsigned labels say so, whatever dates the frame has.
    places = np.arange(len(frame)) if cells.places is None else cells.places
    return pd.Index(places, np.uint64), stamps.groups


def frame_cells(frame: pd.DataFrame) -> Cells:
    """Rows go by their labels if those are whole numbers, and else by their positions."""
    columns = [frame.iloc[:, j] for j in range(frame.shape[1])]
    times = [typed_times(pd.Index(c)) if c.dtype.kind == "O" else None for c in columns]
    columns = [c if typed is None else typed for c, typed in zip(columns, times, strict=True)]
    counted = frame.index.dtype.kind in "iu" and not frame.index.hasnans
    rows = frame.index.to_numpy(np.int64) if counted else np.arange(len(frame))
    # A hole among labels that count the rows is a row that was dropped.
    steps = np.diff(rows)
    places = rows - rows[0] if len(steps) and steps.min() == np.median(steps) == 1 else None
    return Cells(list(map(str, frame.columns)), list(map(as_arrow, columns)), rows, places)


def _with_declared_type(column: pd.Series, source: pd.Series) -> pd.Series:
    """A frame can say more than a text file: that a column's numbers are codes."""
    codes = source.dtype == "category" and not source.cat.ordered and column.dtype.kind == "f"
    return column.convert_dtypes().astype("category") if codes else column
