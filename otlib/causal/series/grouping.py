"""Which series each row belongs to, as a fit was told: later calls need not say it again."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from otlib._validation import as_table, quoted
from otlib.causal.series.timeline import Timeline, read_timeline


@dataclass(frozen=True)
class Grouping:
    groups: Any  # None, a column's name, or a copy of the labels
    index: pd.Index  # of the rows that the labels are for

    @classmethod
    def of(cls, X: Any, groups: Any) -> Self:
        labels = groups if np.ndim(groups) == 0 else _copy(groups)
        return cls(labels, _index(as_table(X)))

    def split(self, X: Any, groups: Any) -> tuple[Any, Timeline]:
        """Split X into its measured columns, and its rows' places in time."""
        X = as_table(X)
        if groups is None and (np.ndim(self.groups) == 0 or _index(X).equals(self.index)):
            groups = self.groups
        elif groups is None and len(X) == len(self.index):
            raise ValueError("The fit had groups, and X has other rows. Pass its groups too.")
        name = groups if np.ndim(groups) == 0 else None
        if name is not None:
            X, groups = _without_column(X, name)
        X = _with_times_as_index(X)
        return X, replace(read_timeline(_index(X), groups), group=name)


def _copy(groups: Any) -> pd.Index | np.ndarray:
    return groups if isinstance(groups, pd.Index) else np.array(groups, object)


def _index(X: Any) -> pd.Index:
    if np.ndim(X) != 2:
        raise ValueError(
            f"X needs a row for each time and a column for each variable, but its shape is "
            f"{np.shape(X)}. Stack several series, and tell them apart with groups."
        )
    return X.index if isinstance(X, pd.DataFrame) else pd.RangeIndex(X.shape[0])


def _without_column(X: Any, name: Hashable) -> tuple[Any, Any]:
    if isinstance(X, pd.DataFrame) and name in X.columns:
        return X.drop(columns=[name]), X[name]
    if isinstance(X, pd.DataFrame) and name in X.index.names:
        return X, X.index.get_level_values(name)
    raise ValueError(
        f"groups is {quoted([name])}, which is no column of X, nor a label for each row."
    )


def _with_times_as_index(X: Any) -> Any:
    """Where the index only counts the rows, a single column of dates gives the times."""
    if not isinstance(X, pd.DataFrame) or X.index.dtype.kind != "i" or X.index.name is not None:
        return X
    dated = [name for name, dtype in X.dtypes.items() if dtype.kind == "M"]
    return X.set_index(dated[0]) if len(dated) == 1 else X
