"""A table as a person has it, turned into numbers, with NaN for its gaps."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from otlib._validation import (
    Columns,
    DegenerateColumnsError,
    as_table,
    fitted_positions,
    locator,
    quoted,
    read_columns,
    refuse_constant,
)
from otlib.tables.environments import Environments
from otlib.tables.kinds import KINDS, Kind, looks_like_codes, numeric_kinds
from otlib.tables.levels import Levels, find_levels, holds_few_levels, levels_as_written


@dataclass(frozen=True)
class Coding:
    """What is done to the columns, by their positions. New data get the same."""

    levels: dict[int, Levels] = field(default_factory=dict)
    logs: dict[int, float] = field(default_factory=dict)  # what is added before the logarithm
    kinds: dict[int, Kind] = field(default_factory=dict)  # whatever their values look like
    counts: dict[int, dict[str, int]] = field(default_factory=dict)  # of words, where any changed


@dataclass(frozen=True)
class Dataset(Columns):
    index: pd.Index
    kinds: list[Kind]
    coding: Coding
    copied: tuple[int, ...] = ()  # the last columns hold earlier values of these
    environments: Environments | None = None

    @property
    def free(self) -> int:
        """How many columns are the table's own. The rest are given: they can only be causes."""
        return len(self.names) - len(self.copied)

    def without_given(self) -> Self:
        free = slice(self.free)
        names, kinds, precision = self.names[free], self.kinds[free], self.precision[free]
        values = self.values[:, free]
        return replace(
            self, values=values, names=names, precision=precision, kinds=kinds, copied=()
        )

    def is_a(self, *kinds: Kind) -> np.ndarray:
        return np.array([kind in kinds for kind in self.kinds])

    def take(self, rows: np.ndarray) -> Self:
        environments = self.environments and self.environments.take(rows)
        return replace(
            self, values=self.values[rows], index=self.index[rows], environments=environments
        )

    def select(self, columns: Sequence[int]) -> Self:
        """Take these columns, in ascending order, for a search. The coding does not follow them."""
        return replace(
            self,
            values=self.values[:, columns],
            names=[self.names[j] for j in columns],
            precision=self.precision[list(columns)],
            kinds=[self.kinds[j] for j in columns],
            coding=Coding(),
            copied=tuple(self.copied[j - self.free] for j in columns if j >= self.free),
        )

    def with_logs(self, logs: dict[int, float]) -> Self:
        values = take_logs(self.values, logs, self.names)
        return replace(self, values=values, coding=replace(self.coding, logs=logs))

    def with_kinds(self) -> Self:
        """The kinds that the values now show."""
        shown = numeric_kinds(self.values)
        if self.environments:  # a value that an experiment holds fixed is no spike, and no level
            held = self.environments.constant(self.values)
            free = numeric_kinds(np.where(held, np.nan, self.values))
            shown = [
                free[j] if free[j] == "continuous" and not held[:, j].all() else kind
                for j, kind in enumerate(shown)
            ]
        kinds = [self.coding.kinds.get(j, kind) for j, kind in enumerate(shown)]
        for j, levels in self.coding.levels.items():
            ordered: Kind = "binary" if len(levels.labels) == 2 else "ordinal"
            kinds[j] = ordered if levels.ordered else "category"
        return replace(self, kinds=kinds)

    @property
    def coded(self) -> list[int]:
        """The columns of numbers that were taken for categories on a guess."""
        return [
            j
            for j, levels in self.coding.levels.items()
            if not levels.ordered and j not in self.coding.kinds and _are_numbers(levels)
        ]

    def overruled(self, kinds: Mapping[Hashable, Any] | None) -> Self:
        """Give the named columns the kinds that a person says they have."""
        if not kinds:
            return self
        values, levels = self.values.copy(), dict(self.coding.levels)
        given = dict(zip(locator(self.names, "kinds")(list(kinds)), kinds.values(), strict=True))
        for j, kind in given.items():
            values[:, j], levels[j] = _as_kind(values[:, j], levels.get(j), kind, self.names[j])
        levels = {j: scale for j, scale in levels.items() if scale}
        coding = replace(self.coding, levels=levels, kinds=self.coding.kinds | given)
        return replace(self, values=values, coding=coding).with_kinds()

    def refuse_degenerate(self) -> None:
        """Refuse empty and constant columns."""
        low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        if empty := [self.names[j] for j in np.flatnonzero(np.isnan(low))]:
            raise DegenerateColumnsError(f"There are no values in {quoted(empty)}. Drop it.")
        refuse_constant(self, low, high)


def read_dataset(
    estimator: BaseEstimator, X: Any, kinds: Mapping[Hashable, Any] | None = None
) -> Dataset:
    """Find each column's kind for a fit, and record the width and names on the estimator."""
    X = _with_columns(X)
    levels, changed = {}, {}
    for j, (name, column) in enumerate(X.items()) if isinstance(X, pd.DataFrame) else ():
        read = levels_as_written if (kinds or {}).get(name) == "category" else find_levels
        if column.dtype.kind not in "iuf" and (worded := read(column)):
            levels[j] = worded
            if worded.strays or worded.respelled:
                changed[j] = column.dropna().astype(str).str.strip().value_counts().to_dict()
    columns = read_columns(estimator, _encoded(X, levels), reset=True, gaps=True)
    index = X.index if isinstance(X, pd.DataFrame) else pd.RangeIndex(len(columns.values))
    values = np.asarray(columns.values, np.float64)
    table = Dataset(
        values, columns.names, columns.precision, index, [], Coding(levels, counts=changed)
    ).with_kinds()
    table.refuse_degenerate()
    return _with_categories(table, X).overruled(kinds)


def _are_numbers(levels: Levels) -> bool:
    return all(type(label) in (int, float) for label in levels.labels)


def _as_kind(
    column: np.ndarray, levels: Levels | None, kind: str, name: Hashable
) -> tuple[np.ndarray, Any]:
    """Give a column's values and any levels, once it is of this kind."""
    if kind not in KINDS:
        raise ValueError(f"The kind of {name!r} must be one of {quoted(KINDS)}, not {kind!r}.")
    known, column = ~np.isnan(column), column.copy()
    distinct, codes = np.unique(column[known], return_inverse=True)
    if kind == "binary" and len(distinct) != 2:
        raise ValueError(f"Column {name!r} cannot be binary: it has {len(distinct):,} values.")
    if kind == "category":
        if levels:
            return column, replace(levels, ordered=False)
        if not holds_few_levels(len(distinct), len(codes)):
            raise ValueError(
                f"Column {name!r} has too many values for a category: {len(distinct):,}."
            )
        column[known] = codes
        return column, Levels(tuple(x if x % 1 else int(x) for x in distinct.tolist()), False)
    if levels and _are_numbers(levels):
        column[known] = np.array(levels.labels)[column[known].astype(int)]
        return column, None
    if levels and not (levels.ordered and kind in ("binary", "ordinal")):
        raise ValueError(
            f"Column {name!r} cannot be {kind}: it holds the words {quoted(levels.labels[:3])}. "
            "Write its levels as numbers, or give their order: as an ordered categorical, or as in "
            "--kind 'A=low<mid<high'."
        )
    return column, levels


def read_like(estimator: BaseEstimator, X: Any, coding: Coding) -> np.ndarray:
    """Read X's values as the fit read its data."""
    X = _with_columns(X)
    if coding.levels and getattr(X, "shape", ())[1:] == (estimator.n_features_in_,):
        frame = pd.DataFrame(X)
        positions = np.arange(frame.shape[1])[fitted_positions(estimator, X)]
        frame = _encoded(frame, {positions[j]: levels for j, levels in coding.levels.items()})
        X = frame if isinstance(X, pd.DataFrame) else frame.to_numpy()
    columns = read_columns(estimator, X, reset=False, gaps=True)
    return take_logs(columns.values, coding.logs, columns.names)


def take_logs(values: np.ndarray, logs: dict[int, float], names: list[Hashable]) -> np.ndarray:
    if not logs:
        return values
    values = np.array(values, np.float64)
    for j, offset in logs.items():
        values[:, j] = take_log(values[:, j], offset, names[j])
    return values


def take_log(column: np.ndarray, offset: float, name: Hashable) -> np.ndarray:
    if (low := np.fmin.reduce(column)) + offset <= 0:
        raise ValueError(f"Column {name!r} holds {low:g}, which has no logarithm.")
    return np.log(column + offset)


def _with_columns(X: Any) -> Any:
    """An array that holds words becomes a frame, whose columns can differ in type."""
    mixed_rows = isinstance(X, list) and np.asarray(X).dtype.kind == "U"
    X = np.array(X, object) if mixed_rows else as_table(X)
    if not (isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.kind in "OU"):
        return X
    return pd.DataFrame(X).infer_objects() if any(isinstance(v, str) for v in X.flat) else X


def _encoded(X: Any, levels: dict[int, Levels]) -> Any:
    if not levels:
        return X
    encoded = X.copy(deep=False)
    for j, scale in levels.items():
        encoded.isetitem(j, scale.encode(X.iloc[:, j]))
    return encoded


def _with_categories(table: Dataset, X: Any) -> Dataset:
    """Find the groups that are coded as numbers, and number all groups whatever their names."""
    levels, continuous = dict(table.coding.levels), table.is_a("continuous")
    ordinal = np.flatnonzero(table.is_a("ordinal")).tolist()
    if not (ordinal or "category" in table.kinds):
        return table
    values, measured = table.values.copy(), table.values[:, continuous]
    for j in ordinal:
        declared = isinstance(X, pd.DataFrame) and X.dtypes.iloc[j] == "category"
        if j not in levels and not declared and looks_like_codes(values[:, j], measured):
            low, high = int(np.nanmin(values[:, j])), int(np.nanmax(values[:, j]))
            levels[j] = Levels(tuple(range(low, high + 1)), ordered=False)
            values[:, j] -= low
    if unordered := [j for j, scale in levels.items() if not scale.ordered]:
        ranks = pd.DataFrame(measured).rank()
        distances = ((ranks - ranks.mean()) ** 2).sum(axis=1).to_numpy()
    for j in unordered:
        known, labels = ~np.isnan(values[:, j]), levels[j].labels
        order = _by_content(codes := values[known, j].astype(int), len(labels), distances[known])
        levels[j] = replace(levels[j], labels=tuple(labels[place] for place in order))
        values[known, j] = np.argsort(order)[codes]
    return replace(table, values=values, coding=replace(table.coding, levels=levels)).with_kinds()


def _by_content(codes: np.ndarray, count: int, distances: np.ndarray) -> np.ndarray:
    """The commonest level first; among equals, the one whose rows lie nearest the middle."""
    return np.lexsort([np.bincount(codes, distances, count), -np.bincount(codes, None, count)])
