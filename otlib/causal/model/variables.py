"""A model's variables, and the way between a person's units and the model's scale."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from otlib.tables.dataset import Coding, take_log
from otlib.tables.kinds import Kind
from otlib.tables.levels import Levels

_DECIMALS = 9  # a discrete value that went through a logarithm is exact to these
_LEAST_SHARE = 1e-3  # of the least value that was fitted


@dataclass(frozen=True)
class Variable:
    """One column as it was modelled.

    The four summaries are on the model's scale, where a level is its position and a logged column
    is log(x + log_offset).
    """

    name: Hashable
    kind: Kind
    low: float
    high: float
    mean: float
    spread: float
    levels: Levels | None = None
    log_offset: float | None = None
    unit: str | None = None

    @property
    def labels(self) -> list[Any]:
        """The levels of a column of words or of two values, lowest first. Others have none."""
        if self.levels and self.levels.ordered:
            return list(self.levels.labels)
        if self.levels:
            return sorted(self.levels.labels, key=_numbers_before_words)
        ends = (self.low, self.high) if self.kind == "binary" else ()
        return [int(end) if end % 1 == 0 else end for end in ends]

    def to_scale(self, numbers: np.ndarray, lenient: bool = False) -> np.ndarray:
        """Take the logarithm, if the model has one. With `lenient`, zero is merely very low."""
        if self.log_offset is None:
            return numbers
        if lenient:
            return np.log(np.maximum(numbers + self.log_offset, _LEAST_SHARE * np.exp(self.low)))
        return take_log(numbers, self.log_offset, self.name)

    def from_scale(self, values: np.ndarray) -> np.ndarray:
        """Undo the logarithm. An amount that was offset for its zeros stays at zero or above."""
        if self.log_offset is None:
            return values
        numbers = np.maximum(np.exp(values) - self.log_offset, 0)
        return numbers if self.kind == "continuous" else numbers.round(_DECIMALS)

    def labelled(self, numbers: np.ndarray) -> Any:
        """Give each level its label, and a discrete column of whole numbers an integer type."""
        gaps = np.isnan(numbers)
        if not self.levels:
            whole = self.kind != "continuous" and not gaps.any() and not (numbers % 1).any()
            return numbers.astype(np.int64) if whole else numbers
        codes = np.where(gaps, -1, numbers).astype(int)
        ordered = self.levels.ordered and len(self.levels.labels) > 2
        column = pd.Categorical.from_codes(codes, list(self.levels.labels), ordered)
        if column.categories.dtype.kind in "biuf":
            return np.asarray(column)
        return column.reorder_categories(self.labels)


def modelled_as(variables: tuple[Variable, ...]) -> dict[str, Any]:
    """Gather the variables' `kinds` and `levels` by name, and the names of the `logged` ones."""
    return {
        "kinds": {v.name: v.kind for v in variables},
        "levels": {v.name: labels for v in variables if (labels := v.labels)},
        "logged": [v.name for v in variables if v.log_offset is not None],
    }


def describe_variables(
    names: list[Hashable], kinds: list[Kind], coding: Coding, values: np.ndarray
) -> tuple[Variable, ...]:
    """Summarise the columns of `values`, which are on the model's scale and may have gaps."""
    columns = np.array(values.T, np.float64, order="C")
    low, high = np.fmin.reduce(columns, axis=1), np.fmax.reduce(columns, axis=1)
    columns -= low[:, None]
    columns /= (high - low)[:, None]  # so that squares neither overflow nor vanish
    counts = np.count_nonzero(columns == columns, axis=1)
    np.fmax(columns, 0, out=columns)
    means = columns.sum(axis=1) / counts
    spreads = np.sqrt(np.einsum("ji,ji->j", columns, columns) / counts - means**2)
    summaries = np.array([low, high, low + (high - low) * means, (high - low) * spreads])
    return tuple(
        Variable(
            names[j], kinds[j], least, most, mean, spread, coding.levels.get(j), coding.logs.get(j)
        )
        for j, (least, most, mean, spread) in enumerate(summaries.T.tolist())
    )


def _numbers_before_words(label: Any) -> tuple[int, float, str]:
    return (0, label, "") if isinstance(label, int | float) else (1, 0, str(label))
