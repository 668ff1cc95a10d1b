"""Parts of a long table that stand in for it, where each fit to all its rows would take long."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from otlib._validation import DegenerateColumnsError
from otlib.causal.prepare.kinds import Kind

Result = TypeVar("Result")

_FEWEST_ROWS = 2000
_AFFORDABLE = 1 << 19  # rows × columns × logits that a search gets through in about a second


def count_logits(kinds: Sequence[Kind]) -> int:
    return sum(kind in ("binary", "ordinal") for kind in kinds)


def part_size(kinds: Sequence[Kind], n: int, saving: int = 2) -> int | None:
    """None unless the table is `saving` times as long."""
    size = max(_FEWEST_ROWS, _affordable_rows(kinds))
    return size if saving * size <= n else None


def too_wide(kinds: Sequence[Kind], n: int) -> bool:
    """Whether even a part has so many logits that resamples can afford one climb only."""
    return count_logits(kinds) > 0 and min(n, _FEWEST_ROWS) > 2 * _affordable_rows(kinds)


def _affordable_rows(kinds: Sequence[Kind]) -> int:
    return int(_AFFORDABLE / len(kinds) / max(count_logits(kinds), 0.5))


def on_enough_rows(fit: Callable[[np.ndarray], Result], rows: np.ndarray, size: int) -> Result:
    """Fit the first `size` of some shuffled rows, or more if a rare level is not among them."""
    while size < len(rows):
        with suppress(DegenerateColumnsError):
            return fit(rows[:size])
        size *= 4
    return fit(rows)
