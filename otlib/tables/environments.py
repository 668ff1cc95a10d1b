"""Which condition, site or period each row comes from, and what is known to have changed there."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from otlib._text import count
from otlib._validation import as_table, locator, plain, quoted
from otlib.tables.indexes import is_list_of_series

_FEWEST_ROWS = 10  # for a mean, a scale and a few slopes


@dataclass(frozen=True)
class Environments:
    codes: np.ndarray  # each row's place among the labels
    labels: tuple[Hashable, ...]  # as they first appear
    targets: dict[int, list[Hashable]]  # by code; an empty list says that nothing changed

    @classmethod
    def checked(
        cls, codes: np.ndarray, known: tuple[Hashable, ...], targets: Any, names: Sequence[Hashable]
    ) -> Self:
        sizes = np.bincount(codes, minlength=len(known))
        if len(known) < 2:
            raise ValueError(f"All rows are of one environment, {quoted(known)}. It takes two.")
        if sizes.min() < _FEWEST_ROWS:
            raise ValueError(
                f"Environment {known[sizes.argmin()]!r} has {count(sizes.min(), 'row')}, and each "
                f"needs {_FEWEST_ROWS}. Merge the small ones, or leave them out."
            )
        if not isinstance(targets, Mapping | None):
            raise ValueError("targets must be a dict, as in {environment: [columns]}.")
        declared = {}
        for label, columns in (targets or {}).items():
            if label not in known:
                raise ValueError(
                    f"The targets name the environment {plain(label)!r}, which is not one of "
                    f"{quoted(known)}."
                )
            several = isinstance(columns, Collection) and not isinstance(columns, str)
            places = locator(names, "A target")(list(columns) if several else [columns])
            declared[known.index(label)] = [names[j] for j in places]
        environments = cls(codes, known, declared)
        for j in np.flatnonzero(environments.declared(names).all(axis=1)).tolist():
            raise ValueError(
                f"{names[j]!r} is a target in every environment, so none shows its own mechanism. "
                "Give it no causes instead: --fixed, or PriorKnowledge(no_causes=...)."
            )
        return environments

    def take(self, rows: np.ndarray | slice) -> Self:
        return replace(self, codes=self.codes[rows])

    def members(self) -> list[np.ndarray]:
        """List the rows of each environment that has any."""
        return [np.flatnonzero(self.codes == code) for code in np.unique(self.codes)]

    def declared(self, names: Sequence[Hashable]) -> np.ndarray:
        """Mark the declared targets, as [variable, environment]."""
        codes = range(len(self.labels))
        return np.array([[name in self.targets.get(e, ()) for e in codes] for name in names])

    def constant(self, values: np.ndarray) -> np.ndarray:
        """Mark the cells of a column that has at most one value in their environment."""
        cells = np.zeros(values.shape, bool)
        for rows in self.members():
            cells[rows] = ~(np.fmin.reduce(values[rows]) < np.fmax.reduce(values[rows]))
        return cells

    def resample(self, seed: int) -> np.ndarray:
        """Draw as many rows from each environment as it has, in a random order."""
        random = np.random.default_rng(seed)
        drawn = [random.choice(rows, len(rows)) for rows in self.members()]
        return random.permutation(np.concatenate(drawn))


@dataclass(frozen=True)
class Labelling:
    """How a fit was told its environments, so that later calls need not say it again."""

    source: Any  # a column's name, a copy of the labels, or None for a list of tables
    targets: Any
    index: pd.Index | None  # of the rows that the labels are for, if they are a frame's
    labels: tuple[Hashable, ...] = ()

    @classmethod
    def of(cls, X: Any, environments: Any, targets: Any) -> Self | None:
        listed = is_list_of_series(X)
        if listed and environments is not None:
            raise ValueError("Each table of the list X is one environment. Leave out environments.")
        if not listed and environments is None:
            if targets is not None:
                raise ValueError("targets needs environments.")
            return None
        source = environments if np.ndim(environments) == 0 else np.array(environments, object)
        labelling = cls(source, deepcopy(targets), X.index if isinstance(X, pd.DataFrame) else None)
        return replace(labelling, labels=tuple(map(plain, pd.unique(labelling._labels(X)))))

    def columns(self, X: Any) -> Any:
        """Give X as one table of the measured columns."""
        if is_list_of_series(X):
            tables = [pd.DataFrame(as_table(table)) for table in X]
            if any({*table.columns} != {*tables[0].columns} for table in tables):
                raise ValueError("X is a list of tables whose columns differ.")
            return pd.concat(tables, ignore_index=True)
        X = as_table(X)
        return X.drop(columns=[self.source]) if self._is_column_of(X) else X

    def read(self, X: Any, names: Sequence[Hashable]) -> Environments:
        labels = pd.Index(self._labels(X), dtype=object, tupleize_cols=False)
        if unlabelled := int(labels.isna().sum()):
            raise ValueError(f"The environment is missing in {count(unlabelled, 'row')}.")
        codes = pd.Index(self.labels, dtype=object, tupleize_cols=False).get_indexer(labels)
        if (codes < 0).any():
            raise ValueError(f"The fit had no environment {plain(labels[codes.argmin()])!r}.")
        return Environments.checked(codes, self.labels, self.targets, names)

    def _is_column_of(self, X: Any) -> bool:
        return np.ndim(self.source) == 0 and isinstance(X, pd.DataFrame) and self.source in X

    def _labels(self, X: Any) -> np.ndarray:
        if is_list_of_series(X):
            return np.repeat(range(len(X)), list(map(len, X)))
        if self._is_column_of(X := as_table(X)):
            return X[self.source].to_numpy(object)
        if self.source is None:
            raise ValueError("The fit was of a list of tables. Pass that list.")
        if np.ndim(self.source) == 0:
            raise ValueError(
                f"environments is {quoted([self.source])}, which is no column of X, nor a label "
                "for each row."
            )
        if self.source.shape != X.shape[:1]:
            raise ValueError(
                f"environments needs a label for each of X's {count(X.shape[0], 'row')}, but its "
                f"shape is {self.source.shape}."
            )
        if isinstance(X, pd.DataFrame) and not (self.index is None or X.index.equals(self.index)):
            raise ValueError("The fit had environments, and X has other rows. Pass those it had.")
        return np.asarray(self.source)
