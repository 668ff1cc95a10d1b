"""Read a frame or an array with the same guesses as a file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from otlib._validation import are_dates, as_table
from otlib.tables.cells import Cells, as_arrow
from otlib.tables.codes import without_declared
from otlib.tables.columns import read_cells
from otlib.tables.messages import gathering, quote
from otlib.tables.names import names_times, tidy
from otlib.tables.numbers import MISSING
from otlib.tables.reading import name_columns, table_from_cells
from otlib.tables.recipe import Guess, Recipe
from otlib.tables.request import Request
from otlib.tables.table import Table
from otlib.tables.times import StampReader


def as_frame(data: Any) -> pd.DataFrame:
    """Take any library's frame. An array's columns have no names, as in a file with no header."""
    data = as_table(data)
    if isinstance(data, pd.DataFrame):
        return data
    if not isinstance(data, np.ndarray) or data.ndim != 2:
        raise ValueError(
            "The data must be a path, a frame, or an array with a row for each observation, "
            f"not something of the shape {np.shape(data)}."
        )
    return pd.DataFrame(data, columns=[""] * data.shape[1]).infer_objects()


def table_from_frame(frame: pd.DataFrame, request: Request) -> Table:
    if not len(frame):
        raise ValueError("the table has no rows.")
    if request.time or request.group:
        frame, time, group = _with_index_as_columns(frame)
        time_given = request.time if request.time is not True else time or True
        request = replace(request, time=time_given, group=request.group or group)
    cells = _cells(frame)
    with gathering(request.problems):
        positions = name_columns(cells.names, request.problems)
        table = table_from_cells(cells, positions, request)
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
    widened = _with_index_as_columns(frame)[0]
    positions = column_positions(widened)
    time = recipe.time if {*recipe.time} <= {*positions} else ()
    group = recipe.group if recipe.group in positions else None
    names = [*time, group] if group else [*time]
    cells = _cells(widened.iloc[:, [positions[name] for name in names]])
    reader = StampReader(cells, {name: j for j, name in enumerate(names)}, (), [])
    stamps = reader.read(time, group, recipe.day_first)
    return frame.index if stamps.times is None else stamps.times, stamps.groups


def _cells(frame: pd.DataFrame) -> Cells:
    """Rows go by their labels if those are whole numbers, and else by their positions."""
    columns = [frame.iloc[:, j] for j in range(frame.shape[1])]
    columns = [c.dt.to_timestamp() if isinstance(c.dtype, pd.PeriodDtype) else c for c in columns]
    counted = frame.index.dtype.kind in "iu" and not frame.index.hasnans
    rows = frame.index.to_numpy(np.int64) if counted else np.arange(len(frame))
    # A hole among labels that count the rows is a row that was dropped.
    steps = np.diff(rows)
    places = rows - rows[0] if len(steps) and steps.min() == np.median(steps) == 1 else None
    return Cells(list(map(str, frame.columns)), list(map(as_arrow, columns)), rows, places)


def _with_index_as_columns(frame: pd.DataFrame) -> tuple[pd.DataFrame, str | None, str | None]:
    """An index that does more than count rows becomes columns. Returns any time's and group's."""
    index, columns = frame.index, {}
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iuf":
        return frame, None, None
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    dated = [k for k, level in enumerate(levels) if are_dates(level)]
    counting = [k for k, level in enumerate(levels) if level.dtype.kind in "iuf"]
    named = [k for k, level in enumerate(levels) if names_times(str(level.name))]
    time_level = (dated or named or counting or [len(levels) - 1])[-1]
    for k, level in enumerate(levels):
        name = str(level.name or ("time" if k == time_level else "series"))
        while name in frame.columns or name in columns:
            name += "_"
        columns[name] = level.array
    names = list(columns)
    time = names.pop(time_level)
    if len(names) > 1:  # several levels together tell the series apart
        series = pd.factorize(index.droplevel(time_level))[0]
        columns, names = {" ".join(names): series, time: columns[time]}, [" ".join(names)]
    widened = pd.concat([pd.DataFrame(columns), frame.reset_index(drop=True)], axis=1)
    sure = bool(dated) or levels[time_level].dtype.kind in "iuf"
    return widened, time if sure else None, next(iter(names), None)


def _with_declared_type(column: pd.Series, source: pd.Series) -> pd.Series:
    """A frame can say more than a text file: that a column's numbers are codes."""
    codes = source.dtype == "category" and not source.cat.ordered and column.dtype.kind == "f"
    return column.convert_dtypes().astype("category") if codes else column
