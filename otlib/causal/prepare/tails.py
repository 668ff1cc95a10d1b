"""Where a sample's own tail ends, and values that do not belong to it begin.

The largest fifth of each column is taken for a generalised Pareto tail, of unknown weight and
scale, plus an unknown share of strays. So a heavy tail moves the limit out, and many strays move it
in. The posterior is summed over a grid, on binned values, which takes one small matrix product.
"""

from functools import cache

import numpy as np

_TAIL = 0.2
# Sizes are in units of the tail's start. Strays begin at `_NEAREST`, and have a far heavier tail.
_NEAREST, _STRAY_INDEX = 3.0, 0.5
_EDGES = np.append(1 + np.geomspace(0.02, _NEAREST - 1, 14), _NEAREST * 1.15 ** np.arange(1, 45))
_SHAPES, _SCALES = np.array([0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65]), np.geomspace(0.02, 1.6, 18)
_SHARES = np.array([2e-5, 2e-4, 1e-3, 3e-3, 0.01, 0.03, 0.06, 0.12])
_SHARE_PRIOR = np.log([0.8, 0.1, 0.04, 0.03, 0.02, 0.007, 0.002, 0.001])


@cache
def _grid() -> tuple[np.ndarray, np.ndarray]:
    """Tabulate by [share, tail, bin] the bin's log probability, and its part that is strays."""
    shapes, scales = (grid.reshape(-1, 1) for grid in np.meshgrid(_SHAPES, _SCALES))
    tails = -np.diff((1 + shapes * (_EDGES - 1) / scales) ** (-1 / shapes), prepend=1, append=0)
    strays = -np.diff(np.minimum(_NEAREST / _EDGES, 1) ** _STRAY_INDEX, prepend=1, append=0)
    shares = _SHARES[:, None, None] / _TAIL
    mixed = (1 - shares) * tails + shares * strays + 1e-300
    return np.log(mixed), shares * strays / mixed


def stray_limits(sizes: np.ndarray) -> np.ndarray:
    """Find in each row of positive sizes the least that is more likely a stray than not.

    The rows share one rate of strays. NaN is ignored.
    """
    ascending = np.sort(sizes, axis=1)
    known = np.count_nonzero(ascending == ascending, axis=1)
    starts = np.maximum(ascending[np.arange(len(sizes)), (known * (1 - _TAIL)).astype(int)], 1e-9)
    places = np.array(
        [
            row.searchsorted(np.append(start, start * _EDGES), "right")
            for row, start in zip(ascending, starts, strict=True)
        ]
    )
    counts = np.diff(places, append=known[:, None])
    log_chances, stray_parts = _grid()
    fits = log_chances @ counts.T  # [share, tail, row]
    peaks = fits.max(axis=1, keepdims=True)
    tails = np.exp(fits - peaks)
    totals = tails.sum(axis=1, keepdims=True)
    evidence = _SHARE_PRIOR + (peaks + np.log(totals)).sum(axis=(1, 2))
    shares = np.exp(evidence - evidence.max())
    posterior = tails / totals * (shares / shares.sum())[:, None, None]
    stray = posterior.reshape(-1, len(sizes)).T @ stray_parts.reshape(-1, len(_EDGES) + 1) > 0.5
    last_genuine = len(_EDGES) - stray[:, ::-1].argmin(axis=1)
    return starts * np.append(_EDGES, np.inf)[last_genuine]
