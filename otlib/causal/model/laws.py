"""A law of any shape, summarised by slices of its sorted values."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

_MOST_SLICES = 40
_COARSE_SLICES = 6
_FEWEST_ROWS = 5  # in a slice, so that a saved model holds summaries and not rows
_FINEST, _FALL = 1e-3, 30  # of the range, for a slice of ties; nats over the range
_NODES = (np.arange(16) + 0.5) / 16


@dataclass(frozen=True, eq=False)
class SlicedValues:
    """Each slice runs from its start to its end, along the power curve that has its mean."""

    starts: np.ndarray
    ends: np.ndarray
    means: np.ndarray

    @staticmethod
    def summaries(ascending: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Cut sorted values along their last axis, and stack the slices' starts, ends and means."""
        first = np.cumsum(sizes) - sizes
        means = np.add.reduceat(ascending, first, axis=-1) / sizes
        return np.array([ascending[..., first], ascending[..., first + sizes - 1], means])

    def value(self, which: np.ndarray, fraction: np.ndarray) -> np.ndarray:
        """The value at this fraction of the way through each slice."""
        start, end = self.starts[which], self.ends[which]
        return start + (end - start) * fraction ** self._powers()[which]

    def fraction(self, which: np.ndarray, value: np.ndarray) -> np.ndarray:
        """Undo `value`. It is NaN in a slice of one value, where any fraction would do."""
        start, width = self.starts[which], (self.ends - self.starts)[which]
        share = np.clip((value - start) / np.where(width, width, 1), 0, 1)
        return np.where(width, share ** (1 / self._powers()[which]), np.nan)

    def mean_exp(self) -> np.ndarray:
        """Average exp(value) in each slice, which takes an expectation back from a log scale."""
        return np.exp(self.value(np.arange(len(self.means))[:, None], _NODES)).mean(axis=1)

    def _powers(self) -> np.ndarray:
        width = self.ends - self.starts
        return (
            1 / np.clip((self.means - self.starts) / np.where(width, width, 1), 1e-6, 1 - 1e-6) - 1
        )


@dataclass(frozen=True, eq=False)
class NoiseLaw(SlicedValues):
    shares: np.ndarray

    @property
    def n_rows(self) -> int:
        """How many rows it sums up. The thinnest slice has the fewest that any may have."""
        return round(_FEWEST_ROWS / self.shares.min())

    @property
    def variance(self) -> float:
        values = self.value(np.arange(len(self.means))[:, None], _NODES)
        return float(
            self.shares @ (values.var(axis=1) + (self.means - self.shares @ self.means) ** 2)
        )

    def log_density(self, value: np.ndarray) -> np.ndarray:
        """Join the slices' mean densities by straight lines. Beyond the ends it falls steeply."""
        bounds = np.r_[self.starts[0], (self.ends[:-1] + self.starts[1:]) / 2, self.ends[-1]]
        least = _FINEST * (span := bounds[-1] - bounds[0])
        logs = np.log(self.shares / np.maximum(np.diff(bounds), least))
        beyond = np.abs(value - value.clip(bounds[0], bounds[-1]))
        return np.asarray(np.interp(value, self.means, logs) - _FALL * beyond / span)

    def draw(self, n: int, random: np.random.RandomState) -> np.ndarray:
        return self.value(random.choice(len(self.shares), n, p=self.shares), random.random(n))

    def quantile(self, share: np.ndarray) -> np.ndarray:
        below = np.cumsum(self.shares) - self.shares
        which = np.searchsorted(below[1:], share, "right")
        return self.value(which, np.clip((share - below[which]) / self.shares[which], 0, 1))

    def share_below(self, value: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """Undo `quantile`. The uniform `draws` place the values that fill a slice alone."""
        which = np.searchsorted((self.ends[:-1] + self.starts[1:]) / 2, value)
        fraction = self.fraction(which, value)
        fraction = np.where(np.isnan(fraction) & ~np.isnan(value), draws, fraction)
        return np.cumsum(self.shares)[which] - (1 - fraction) * self.shares[which]


NO_NOISE = NoiseLaw(np.zeros(1), np.zeros(1), np.zeros(1), np.ones(1))


def noise_laws(residuals: np.ndarray, coarse: bool = False) -> list[NoiseLaw]:
    """Summarise each column of the residuals."""
    ascending = np.array(residuals.T, order="C")
    ascending.sort()
    sizes = _slice_sizes(len(residuals), _COARSE_SLICES if coarse else _MOST_SLICES)
    summaries, shares = SlicedValues.summaries(ascending, sizes), sizes / len(residuals)
    summaries.flags.writeable = shares.flags.writeable = False
    return [
        NoiseLaw(starts, ends, means, shares)
        for starts, ends, means in zip(*summaries, strict=True)
    ]


@lru_cache(maxsize=4)
def _slice_sizes(n: int, most: int) -> np.ndarray:
    """Take even steps on the Gaussian scale, which keeps the slices of the tails thin."""
    reach = -ndtri(min(_FEWEST_ROWS / n, 0.5))
    ranks = np.rint(n * ndtr(np.linspace(-reach, reach, most - 1))).astype(int)
    ranks -= ranks % _FEWEST_ROWS
    return np.diff(np.unique([0, *ranks[ranks <= n - _FEWEST_ROWS]]), append=n)
