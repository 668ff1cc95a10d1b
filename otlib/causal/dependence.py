"""How far a fit's noises depend on one another, where the model has them independent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import linalg, stats

from otlib.causal.ranks import centred_ranks

NOTICEABLE = 0.005  # of misfit, in nats a row
_DEGREE = 4
_CHANCE = 2.0  # standard deviations of a sum of statistics that count for nothing


@dataclass(frozen=True)
class Dependence:
    """χ² statistics of the correlations between polynomials of the ranks, as [later, earlier]."""

    statistics: np.ndarray
    freedom: np.ndarray  # 0 where the first comes before the second
    shared: np.ndarray  # how many rows have both

    @classmethod
    def of(
        cls, rows: np.ndarray, order: Sequence[int], odd: bool, excused: np.ndarray | bool = False
    ) -> Self:
        """Ranks make it safe under heavy tails.

        An error in a fitted weight leaks the earlier noise into the later residual, so the earlier
        one keeps only the polynomials uncorrelated with itself. With `odd`, the even polynomials,
        which measure size, are left out. Two `excused` variables may depend on one another.
        """
        (d, n), seen = rows.shape, ~np.isnan(rows)
        as_later, as_earlier = np.zeros((2, d, _DEGREE, n))
        for j, known in enumerate(seen):
            if not (row := rows[j, known]).any():
                continue
            polynomials = legvander(centred_ranks(row), _DEGREE)[:, 1 :: 1 + odd]
            features = linalg.orth(polynomials - polynomials.mean(axis=0), rcond=1e-8).T
            features *= np.sqrt(len(row))
            as_later[j][: len(features), known] = features
            others = linalg.null_space([features @ row]).T @ features
            as_earlier[j][: len(others), known] = others
        products = as_later.reshape(-1, n) @ as_earlier.reshape(-1, n).T
        shared = np.maximum(seen.astype(float) @ seen.T, 1)
        if odd:  # dependent sizes widen the spread of every product
            spreads = as_later.reshape(-1, n) ** 2 @ as_earlier.reshape(-1, n).T ** 2 + 1e-300
        else:
            spreads = np.kron(shared, np.ones((_DEGREE, _DEGREE)))
        statistics = (products**2 / spreads).reshape(d, _DEGREE, d, _DEGREE).sum(axis=(1, 3))
        freedom = np.outer(as_later.any(axis=2).sum(axis=1), as_earlier.any(axis=2).sum(axis=1))
        position = np.argsort(order)
        later = (position[:, None] > position) & ~np.outer(excused, excused)
        return cls(statistics * later, freedom * later, shared)

    @property
    def p_values(self) -> np.ndarray:
        """The p-values are corrected for the number of pairs."""
        d = len(self.freedom)
        alone = stats.chi2.sf(self.statistics, np.maximum(self.freedom, 1))
        return np.where(self.freedom > 0, np.minimum(alone * d * (d - 1) / 2, 1), 1)

    @property
    def misfits(self) -> np.ndarray:
        """Measure about how much information each variable's noise shares with the others.

        It is in nats a row, so unlike a p-value it does not grow with the rows.
        """
        excess, variance = (pairs + pairs.T for pairs in self._information())
        return np.maximum(excess.sum(axis=1) - _CHANCE * np.sqrt(variance.sum(axis=1)), 0)

    @property
    def size(self) -> float:
        """The misfit of the average variable, as `misfits` measures it."""
        excess, variance = self._information()
        return max(2 * float(excess.sum() - _CHANCE * np.sqrt(variance.sum())) / len(excess), 0)

    def _information(self) -> tuple[np.ndarray, np.ndarray]:
        """Give each pair's shared information, and its variance where there is none."""
        excess = (self.statistics - self.freedom) / (2 * self.shared)
        return excess, self.freedom / (2 * self.shared**2)
