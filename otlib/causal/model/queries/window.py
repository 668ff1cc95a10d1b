"""New rows that may hold an incident, measured against what the model knows as normal."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from otlib._text import some
from otlib._validation import locator
from otlib.causal.model import late
from otlib.causal.model.queries.inputs import locate, read_rows
from otlib.causal.model.queries.surprises import Noise, Surprises, normal_noises, surprises
from otlib.causal.model.variables import Variable
from otlib.tables.recipe import Guess

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

# A change counts for less if it is under this share of the usual value. Otherwise the least
# tremor of a nearly constant metric would rank first.
RESOLUTION = 0.01
_CLEAR = 10  # deviations, for a change that has no scale: of a word, or from zero


@dataclass(frozen=True)
class Window:
    """Rows are in time order. After the variables come the columns too still or empty to fit."""

    model: "CausalModel"
    noises: list[Noise]
    names: list[Hashable]
    new: list[Hashable]  # the columns that the fit's table lacked
    centres: np.ndarray  # each column's normal mean
    units: np.ndarray  # its normal spread, or for one that was not fitted at least the resolution
    usual_spreads: np.ndarray  # in those units
    resolved: np.ndarray  # the share of each column's noise that is above the resolution
    rows: np.ndarray  # positions in the table as it came
    numbers: np.ndarray  # in the data's units
    raw: np.ndarray  # in deviations from the normal mean, whatever the causes do
    design: np.ndarray

    @classmethod
    def read(cls, model: "CausalModel", X: Any, groups: Any = None) -> Self:
        X = X.to_frame().T.infer_objects() if isinstance(X, pd.Series) else X
        variables, d = model.variables, len(model.variables)
        rows = read_rows(model, X, (), groups, range(d), lenient=True)
        noises, order, frame = normal_noises(model), rows.timeline.rows, rows.frame
        normal: list[tuple[float, ...]] = [
            (v.mean, v.spread, 1, noise.unit / np.hypot(noise.unit, RESOLUTION * _size(v)))
            for v, noise in zip(variables, noises, strict=True)
        ]
        names, unfitted = model.names, list[np.ndarray]()
        guesses = model.recipe.columns if model.recipe else ()
        positions: dict[Any, int] = late.frames.column_positions(frame) if model.recipe else {}
        for guess in guesses:
            if guess.name in positions and (guess.constant is not None or guess.sparse):
                values, mean, spread = _unfitted(frame.iloc[order, positions[guess.name]], guess)
                unit = (
                    np.hypot(spread, RESOLUTION * mean)
                    or np.nanmax(np.abs(values), initial=0) / _CLEAR
                    or 1
                )
                names.append(guess.name)
                unfitted.append(values)
                normal.append((mean, unit, spread / unit, 1))
        if not rows.positions and len(names) == d:
            raise ValueError(
                f"X has none of the model's columns, such as {some(names)}. It has "
                f"{some(frame.columns)}."
            )
        taken = {*rows.positions.values(), *(positions.get(guess.name) for guess in guesses)}
        new = [name for k, name in enumerate(frame.columns) if k not in taken]
        centres, units, usual, resolved = np.array(normal).T
        numbers = np.column_stack([rows.numbers[order], *unfitted])
        raw = (np.column_stack([rows.design[:, :d], *unfitted]) - centres) / units
        columns = centres, units, usual, resolved
        return cls(model, noises, names, new, *columns, order, numbers, raw, rows.design)

    @cached_property
    def surprises(self) -> Surprises:
        return surprises(self.model, self.noises, self.design)

    def part(self, rows: Any) -> Self:
        """Take some rows. In a series they keep what the rows before them held."""
        arrays = {name: getattr(self, name)[rows] for name in ("rows", "numbers", "raw", "design")}
        return replace(self, **arrays)

    def band(self, deviations: float) -> np.ndarray:
        """Give what the causes predict, plus so many standard deviations, in the data's units."""
        seen = self.surprises
        band = self.centres + deviations * self.units * self.usual_spreads * np.ones_like(self.raw)
        for j, variable in enumerate(self.model.variables):
            level = np.nan_to_num(variable.to_scale(self.numbers[:, j], True) - self.design[:, j])
            band[:, j] = variable.from_scale(
                level + seen.expected[:, j] + deviations * seen.deviations[:, j]
            )
        return band

    def position(self, outcome: Hashable) -> int:
        if outcome in self.names:
            return locator(self.names, "outcome")([outcome])[0]
        return locate(self.model, outcome, "outcome")


def _size(variable: Variable) -> float:
    """On a log scale a share is a difference, and levels have no size."""
    return 0 if variable.levels else variable.mean if variable.log_offset is None else 1


def _unfitted(column: pd.Series, guess: Guess) -> tuple[np.ndarray, float, float]:
    """Give the values, and their normal mean and spread. Another word than the usual one is 1."""
    if isinstance(guess.constant, str):
        words = late.frames.words_again(column, guess, (guess.constant,))
        other = words.astype(str).str.casefold() != guess.constant.casefold()
        return np.where(words.isna(), np.nan, other), 0, 0
    mean, spread = guess.sparse or (guess.constant or 0, 0)
    return late.frames.numbers_again(column, guess), mean, spread
