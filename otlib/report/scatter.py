"""Partial-residual plots, as SVG paths: hundreds of them would take Matplotlib a minute."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

WIDTH, HEIGHT = 300, 160
_MOST_DOTS, _BINS = 300, 10
_TRIMMED = 0.005


@dataclass(frozen=True)
class Scatter:
    dots: str
    means: str
    line: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]


def partial_plot(points: pd.DataFrame) -> Scatter:
    """`points` are one edge's rows of `partial_residuals`."""
    x, y = points["cause"].to_numpy(), points["effect"].to_numpy()
    levels = np.unique(x)
    few = len(levels) <= 2 * _BINS
    x_range = (levels[0], levels[-1]) if few else tuple(np.quantile(x, [_TRIMMED, 1 - _TRIMMED]))
    y_range = tuple(np.quantile(y, [_TRIMMED, 1 - _TRIMMED]))

    def path(xs: np.ndarray, ys: np.ndarray, step: str) -> str:
        across, up = _scaled(xs, x_range, WIDTH), HEIGHT - _scaled(ys, y_range, HEIGHT)
        return "".join(step.format(*at) for at in zip(across, up, strict=True))

    def by_bin(count: int) -> pd.DataFrame:
        return points.groupby(x if few else points["cause"].rank() * count // (len(x) + 1)).mean()

    shown = np.random.default_rng(0).permutation(len(x))[:_MOST_DOTS]
    # The dots of one level are spread sideways, or they would hide one another.
    spread = 0.04 * np.ptp(x_range) * np.linspace(-1, 1, len(shown)) * few
    means, curve = by_bin(_BINS), by_bin(4 * _BINS)
    return Scatter(
        dots=path(x[shown] + spread, y[shown], "M{} {}h0"),
        means=path(means["cause"].to_numpy(), means["effect"].to_numpy(), "M{} {}h0"),
        line="M" + path(curve["cause"].to_numpy(), curve["fitted"].to_numpy(), "{} {} "),
        x_range=x_range,
        y_range=y_range,
    )


def _scaled(values: np.ndarray, limits: tuple[float, float], size: int) -> np.ndarray:
    share = (values - limits[0]) / (limits[1] - limits[0] or 1)
    return np.round(size * (0.06 + 0.88 * np.clip(share, -9, 9))).astype(int)
