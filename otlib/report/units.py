"""An effect in plain words, in the units that its two columns were modelled in."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from otlib._text import number, some
from otlib.causal.model.model import CausalModel
from otlib.report.series import steps_later


@dataclass(frozen=True)
class Units:
    kinds: dict[Hashable, str]
    levels: dict[Hashable, list[Any]]
    logged: dict[Hashable, float]  # with what was added first
    confidence: float

    @classmethod
    def of(cls, model: CausalModel, confidence: float) -> Self:
        kinds: dict[Hashable, str] = {v.name: v.kind for v in model.variables}
        levels = {v.name: v.labels for v in model.variables if v.labels}
        logged = {v.name: v.log_offset for v in model.variables if v.log_offset is not None}
        return cls(kinds, levels, logged, confidence)

    @property
    def names(self) -> list[Hashable]:
        return list(self.kinds)

    def sentence(
        self, k: int, j: int, estimate: float, lower: float, upper: float, lag: int | None
    ) -> str:
        cause, outcome = self.names[k], self.names[j]
        (change, step), (what, factor, unit) = self._change(cause), self._response(outcome)
        sign = -1 if estimate < 0 else 1
        moves = step * np.array([estimate, lower, upper])
        if outcome in self.logged and self.kinds[cause] != "category":
            moves = np.expm1(moves)
        size, *ends = sign * factor * moves + 0.0
        low, high = (number(end) + ("%" if unit == "%" else "") for end in sorted(ends))
        interval = f"{self.confidence:.0%} interval {low} to {high}"
        when = steps_later(lag)
        if not estimate:
            left = f" The data leave room for a small effect ({interval})." if any(ends) else ""
            return f"No path leads from {some([cause])} to {some([outcome])}{when}.{left}"
        verb = "shifts" if self.kinds[cause] == "category" else "lowers" if sign < 0 else "raises"
        about = "typically ±" if verb == "shifts" else ""
        return f"{change} {verb} {what}{when} by {about}{number(size)}{unit} ({interval})."

    def _change(self, cause: Hashable) -> tuple[str, float]:
        """Give the cause's change in words, and in the units of a weight."""
        name, levels = some([cause]), self.levels.get(cause)
        if self.kinds[cause] == "category":
            return f"The level of {name}", 1
        if self.kinds[cause] == "binary" and levels:
            return f"Changing {name} from {levels[0]!r} to {levels[1]!r}", _span(levels)
        if cause in self.logged:
            return f"1% more of {self._amount(cause)}", np.log(1.01)
        return f"One {'level' if levels else 'unit'} more of {name}", 1

    def _response(self, outcome: Hashable) -> tuple[str, float, str]:
        """Give what moves, the factor from a weight's unit to the spoken one, and that unit."""
        name, levels = some([outcome]), self.levels.get(outcome)
        if self.kinds[outcome] == "binary" and levels:
            chance = f"the chance that {name} is {levels[1]!r}"
            return chance, 100 / _span(levels), " percentage points"
        if outcome in self.logged:
            return self._amount(outcome), 100, "%"
        return name, 1, " levels" if levels else ""

    def _amount(self, column: Hashable) -> str:
        added = self.logged[column]
        return f"({added:g} + {some([column])})" if added else some([column])


def _span(levels: list[Any]) -> float:
    """Two numbers are fitted in their own units, and two words as 0 and 1."""
    return levels[1] - levels[0] if all(isinstance(level, int | float) for level in levels) else 1
