"""Which rows can stand in for a table: a part where it is long, and the rows that it needs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from otlib._validation import DegenerateColumnsError
from otlib.tables.dataset import Dataset
from otlib.tables.kinds import Kind

Result = TypeVar("Result")

_FEWEST_ROWS, _RARE = 2000, 3
_AFFORDABLE = 1 << 19  # rows × columns × logits that a search gets through in about a second


@dataclass(frozen=True)
class Shortcuts:
    """How an assessment resamples a long table, or one with rare levels."""

    size: int | None  # of a resample, if it is a part; that makes grades more cautious
    kept: np.ndarray  # rows that are in every resample

    @classmethod
    def of(cls, table: Dataset, n: int) -> Self:
        """`n` includes the rows that were left out of the table."""
        return cls(part_size(table.kinds, n), _telling_rows(table.values))

    def refit(
        self, fit: Callable[[np.ndarray, int], Result], drawn: np.ndarray, seed: int
    ) -> Result:
        rows = np.append(self.kept, drawn)[: len(drawn)]
        return on_enough_rows(lambda part: fit(part, seed), rows, self.size or len(rows))


def count_logits(kinds: Sequence[Kind]) -> int:
    return sum(kind in ("binary", "ordinal", "semicontinuous") for kind in kinds)


def part_size(kinds: Sequence[Kind], n: int, saving: int = 2) -> int | None:
    """How many rows a part needs, or None unless the table is `saving` times as long."""
    size = max(_FEWEST_ROWS, _AFFORDABLE // (len(kinds) * max(count_logits(kinds), 1)))
    return size if saving * size <= n else None


def _telling_rows(values: np.ndarray) -> np.ndarray:
    """Pick, for each column that a resample would often leave constant, a row that prevents it."""
    rows = set()
    for column in values.T:
        for end in np.nanmin(column), np.nanmax(column):
            if 0 < len(others := np.flatnonzero(np.abs(column - end) > 0)) <= _RARE:
                rows.add(int(others[0]))
    return np.array(sorted(rows), int)


def on_enough_rows(fit: Callable[[np.ndarray], Result], rows: np.ndarray, size: int) -> Result:
    """Fit the first `size` of these rows, or more if a rare level is not among them."""
    while size < len(rows):
        with suppress(DegenerateColumnsError):
            return fit(rows[:size])
        size *= 4
    return fit(rows)
