"""Bring a person's rows, names and interventions to the model's scale, or say what is wrong."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from otlib._text import number, some
from otlib._validation import locator, quoted
from otlib.causal.model import late
from otlib.causal.model.equilibrium import settles
from otlib.causal.model.variables import Variable
from otlib.causal.series.timeline import Timeline
from otlib.tables.indexes import stacked
from otlib.tables.recipe import Guess

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

_STACK_LEVEL = 4  # the caller of a query
_MANY = 10  # different values


@dataclass(frozen=True)
class Rows:
    """A person's frame, and its values for the model's variables. Those not read are NaN."""

    frame: pd.DataFrame
    positions: dict[int, int]  # of the variables among the frame's columns, in the frame's order
    numbers: np.ndarray  # in the frame's order and units, with each level as its position
    timeline: Timeline
    values: np.ndarray  # in the timeline's order, on the model's scale
    offsets: np.ndarray | float  # how far each series lies from the model's level
    design: np.ndarray  # the values less their offsets, beside the earlier ones

    def restored(self, values: np.ndarray) -> np.ndarray:
        """Put values from the timeline's order into the frame's."""
        return self.timeline.restored(values, len(self.frame))


def read_rows(
    model: "CausalModel",
    X: Any,
    needed: Iterable[int],
    groups: Any,
    optional: Iterable[int] = (),
    lenient: bool = False,
) -> Rows:
    """Read the `needed` variables from X, and any `optional` ones that it has among its columns.

    With `lenient`, values that the fit never saw are expected: none is refused or warned of.
    """
    frame = _as_frame(X)
    positions = _positions(model, frame, sorted(needed), optional)
    numbers, values = np.full((2, len(model.variables), len(frame)), np.nan).transpose(0, 2, 1)
    # Plain numbers are taken at once, since pandas needs long to hand out a column.
    kinds = [dtype.kind for dtype in frame.dtypes]
    plain = {j: k for j, k in positions.items() if _is_plain(model, j, kinds[k])}
    numbers[:, list(plain)] = frame.iloc[:, list(plain.values())].to_numpy(float, na_value=np.nan)
    for j, position in positions.items():
        if j not in plain or np.isinf(numbers[:, j]).any():
            numbers[:, j] = _numbers(model, j, frame.iloc[:, position], lenient)
        values[:, j] = model.variables[j].to_scale(numbers[:, j], lenient)
        # It is no error, since the fit's own rows can hold one that was set aside.
        if not lenient and (unseen := _third_value(model.variables[j], numbers[:, j])):
            warnings.warn(f"{unseen} The model only extrapolates there.", stacklevel=3)
    if not lenient:
        _warn_if_far(model, {j: values[:, j] for j in positions}, "X")

    timeline = model.time.timeline(frame, groups, model.recipe)
    values, means = values[timeline.rows], np.array([v.mean for v in model.variables])
    offsets = model.time.fitted_offsets(values, timeline, means)
    design = model.time.layout.values(values - offsets, timeline)
    return Rows(frame, positions, numbers, timeline, values, offsets, design)


def read_interventions(
    model: "CausalModel", do: Any, index: pd.Index, asker: str = "do"
) -> dict[int, np.ndarray]:
    """Give each variable that is set its number in each row, as `Rows.numbers` has them."""
    if not isinstance(do, Mapping):
        raise ValueError(f'do must map columns to values, as in {{"price": 10}}, not be {do!r}.')
    numbers = {}
    for name, setting in do.items():
        j = locate(model, name, asker)
        if isinstance(setting, pd.Series) and not setting.index.equals(index):
            raise ValueError(f"do gives {quoted([name])} a Series whose index is not the rows'.")
        if np.shape(setting) not in ((), (len(index),)):
            raise ValueError(
                f"do must give {quoted([name])} one value, or one for each of the {len(index):,} "
                f"rows, not an array of the shape {np.shape(setting)}."
            )
        given = _numbers(model, j, pd.Series(setting if np.ndim(setting) else [setting]))
        if np.isnan(given).all():
            raise ValueError(f"{asker} gives {quoted([name])} no value.")
        if unseen := _third_value(model.variables[j], given):
            raise ValueError(unseen)
        numbers[j] = np.broadcast_to(given, len(index))
    if not settles(model.equations, list(numbers)):
        warnings.warn(
            f"With {some(do)} held, a feedback loop no longer settles. The answer is an "
            "equilibrium that the system would not reach.",
            stacklevel=_STACK_LEVEL - 1,
        )
    _warn_if_far(model, {j: model.variables[j].to_scale(numbers[j]) for j in numbers}, asker)
    return numbers


def locate(model: "CausalModel", name: Hashable, asker: str) -> int:
    """The position of the variable that a person names."""
    if model.recipe:
        read = {column.name for column in model.recipe.columns}
        spelling = late.frames.tidy(str(name))
        name = spelling if spelling in read else name
        if name in read and name not in model.names:
            why = "had one value in every row" if name in model.constants else "was left out"
            raise ValueError(f"{asker} names {name!r}, which {why}: the model knows nothing of it.")
    return locator(model.names, asker)([name])[0]


def _as_frame(X: Any) -> pd.DataFrame:
    X = stacked(X)
    if np.ndim(X) != 2 or not len(X):
        raise ValueError(
            f"X must be a frame or an array with at least one row, but its shape is {np.shape(X)}. "
            "For one row of a frame, pass X.iloc[[i]]."
        )
    return X if isinstance(X, pd.DataFrame) else pd.DataFrame(X).infer_objects()


def _positions(
    model: "CausalModel", frame: pd.DataFrame, needed: list[int], optional: Iterable[int]
) -> dict[int, int]:
    """Columns are matched by label. Where either side has no labels, they go by position."""
    names, width = model.names, frame.shape[1]
    if model.recipe:
        by_name: dict[Any, int] = late.frames.column_positions(frame)
        inputs: list[Any] = [column.name for column in model.recipe.columns]
    else:
        by_name, inputs = {label: j for j, label in enumerate(frame.columns)}, names
    unlabelled = frame.columns.equals(pd.RangeIndex(width)) or names == list(range(len(names)))
    if unlabelled and not by_name.keys() >= set(names):
        fitting = [labels for labels in (names, inputs) if len(labels) == width]
        by_name = dict(zip(fitting[0], range(width), strict=True)) if fitting else by_name
    if absent := [names[j] for j in needed if names[j] not in by_name]:
        raise ValueError(
            f"X has no column {some(absent)}, which the model needs. It has {some(frame.columns)}."
        )
    present = {*needed, *(j for j in optional if names[j] in by_name)}
    return {j: by_name[names[j]] for j in sorted(present, key=lambda j: by_name[names[j]])}


def _guess(model: "CausalModel", j: int) -> Guess | None:
    guesses, name = model.recipe.columns if model.recipe else (), model.variables[j].name
    return next((guess for guess in guesses if guess.name == name), None)


def _is_plain(model: "CausalModel", j: int, kind: str) -> bool:
    """Tell whether a column of this dtype's kind holds the variable's numbers as they are."""
    guess = _guess(model, j)
    return kind in "biuf" and not model.variables[j].levels and not (guess and guess.missing)


def _numbers(model: "CausalModel", j: int, column: pd.Series, lenient: bool = False) -> np.ndarray:
    variable, guess = model.variables[j], _guess(model, j)
    if variable.levels:
        column = late.frames.words_again(column, guess, variable.levels.labels) if guess else column
        return variable.levels.encode(column.rename(variable.name), lenient)
    if _is_plain(model, j, column.dtype.kind):
        numbers = column.to_numpy(float, na_value=np.nan)
    else:
        numbers = late.frames.numbers_again(column, guess or Guess(str(variable.name)))
    if np.isinf(numbers).any():
        raise ValueError(f"Column {variable.name!r} holds infinity. Correct it, or make it NaN.")
    return numbers


def _third_value(variable: Variable, numbers: np.ndarray) -> str | None:
    """Describe any number in a column of two that is neither of them."""
    if variable.kind != "binary" or variable.levels:
        return None
    levels = variable.from_scale(np.array([variable.low, variable.high]))
    unseen = np.abs(numbers[:, None] - levels).min(axis=1) > 1e-4 * np.ptp(levels)
    if not unseen.any():
        return None
    return (
        f"Column {variable.name!r} holds {numbers[unseen][0]:g}, which the fit did not see. Its "
        f"levels are {levels[0]:g} and {levels[1]:g}."
    )


def _warn_if_far(model: "CausalModel", columns: dict[int, np.ndarray], source: str) -> None:
    """A value is far if it lies outside the fitted range by more than that range's width.

    A column is far too if many values all lie outside, as after a change of unit or decimal mark.
    """
    for j, values in columns.items():
        variable = model.variables[j]
        beyond = np.nan_to_num(np.maximum(variable.low - values, values - variable.high))
        far = beyond.max() > variable.high - variable.low
        far |= np.sum(beyond > 0) == np.sum(values == values) and len(np.unique(beyond)) > _MANY
        if far and variable.kind != "binary" and not variable.levels:
            ends = np.array([values[beyond.argmax()], variable.low, variable.high])
            value, low, high = map(number, variable.from_scale(ends))
            warnings.warn(
                f"{source} gives {variable.name!r} the value {value}, far outside the fitted range "
                f"of {low} to {high}. The model only extrapolates there.",
                stacklevel=_STACK_LEVEL,
            )
