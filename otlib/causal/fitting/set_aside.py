"""The cells that a fit left out, so that they are known again in any copy of its data."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from otlib.causal.model.variables import Variable

_ALIKE = 0.01  # of a spread: a copy may be rounded, or held in single precision
_SINGLE_PRECISION = float(np.finfo(np.float32).eps)
_GAP = 1e4  # lies beyond the arcsinh of any number


@dataclass(frozen=True)
class SetAside:
    """A row is known again by its values, wherever it stands: it is the nearest that is alike."""

    rows: np.ndarray
    cells: np.ndarray  # which of those rows' cells were left out

    @classmethod
    def nothing(cls) -> Self:
        return cls(np.zeros((0, 0)), np.zeros((0, 0), bool))

    def hide(self, values: np.ndarray, variables: tuple[Variable, ...]) -> np.ndarray:
        """Give the values with NaN for those cells."""
        if not len(self.rows):
            return values
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        tree, points = KDTree(_comparable(self.rows, variables)), _comparable(values, variables)
        distances, matches = tree.query(points, p=np.inf, distance_upper_bound=_ALIKE)
        nearest = np.full(len(self.rows) + 1, _ALIKE)
        np.minimum.at(nearest, matches, distances)
        rows, kept = np.flatnonzero(distances == nearest[matches]), values.copy()
        kept[rows] = np.where(self.cells[matches[rows]], np.nan, values[rows])
        return kept


def _comparable(values: np.ndarray, variables: tuple[Variable, ...]) -> np.ndarray:
    """Count in spreads, and on a log scale far out, where rounding is relative too."""
    means, spreads = np.array([(variable.mean, variable.spread) for variable in variables]).T
    units = np.maximum(spreads, np.abs(means) * _SINGLE_PRECISION / _ALIKE)
    return np.nan_to_num(np.arcsinh((values - means) / units), nan=_GAP)
