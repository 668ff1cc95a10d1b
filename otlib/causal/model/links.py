"""What one cause adds to its effect's index: a slope, a curve, or a shift for each level."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PPoly


@dataclass(frozen=True, eq=False)
class Link(ABC):
    cause: int  # its column in the design

    @abstractmethod
    def __call__(self, x: np.ndarray) -> np.ndarray:
        """What these values of the cause add."""

    def change(self, x: np.ndarray, by: np.ndarray) -> np.ndarray:
        """How much more the cause adds once it has moved. It is NaN if that hangs on a gap."""
        return np.where(by == 0, 0, self(x + by) - self(x))


@dataclass(frozen=True, eq=False)
class Slope(Link):
    slope: float
    centre: float = 0.0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.slope * (x - self.centre)

    def change(self, x: np.ndarray, by: np.ndarray) -> np.ndarray:
        return self.slope * by


@dataclass(frozen=True, eq=False)
class Curve(Link):
    """A natural cubic spline through its knots, and straight beyond them."""

    knots: np.ndarray
    heights: np.ndarray

    def __call__(self, x: np.ndarray) -> np.ndarray:
        place = self._place(x)
        inside = np.clip(place, 0, 1)
        return self._spline(inside) + self._spline(inside, 1) * (place - inside)

    def _place(self, x: np.ndarray) -> np.ndarray:
        """Count from the first knot to the last, since cubes in the data's units can overflow."""
        return (x - self.knots[0]) / (self.knots[-1] - self.knots[0])

    @cached_property
    def _spline(self) -> PPoly:
        """SciPy's CubicSpline gives the same, but its checks would add a fifth to a curved fit."""
        places = self._place(self.knots)
        widths, bends = np.diff(places), np.zeros(len(places))
        slopes, inner = np.diff(self.heights) / widths, np.diag(widths[1:-1], 1)
        if len(places) > 2:
            system = inner + inner.T + np.diag(2 * (widths[1:] + widths[:-1]))
            bends[1:-1] = np.linalg.solve(system, np.diff(slopes))
        starts = slopes - widths * (2 * bends[:-1] + bends[1:])
        powers = [np.diff(bends) / widths, 3 * bends[:-1], starts, self.heights[:-1]]
        return PPoly.construct_fast(np.array(powers), places)


@dataclass(frozen=True, eq=False)
class LevelShifts(Link):
    """A level that no fitted row had adds what the average row does, which is nothing."""

    shifts: np.ndarray  # by the level's position

    def __call__(self, x: np.ndarray) -> np.ndarray:
        shifts = np.append(self.shifts, [0, np.nan])
        return shifts[np.nan_to_num(np.minimum(x.round(), len(self.shifts)), nan=-1).astype(int)]
