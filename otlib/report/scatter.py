"""Partial-residual plots, as SVG paths: hundreds of them would take Matplotlib a minute."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from otlib._text import number

WIDTH, HEIGHT, MARGIN = 300, 160, 64  # the margin holds the labels of the vertical axis
_MOST_DOTS, _BINS = 300, 10
_TRIMMED, _LETTERS = 0.005, 32  # so many letters fit under a plot


@dataclass(frozen=True)
class Scatter:
    dots: str
    means: str
    line: str
    x_ticks: list[tuple[int, str]]  # a place and a label
    y_ticks: list[tuple[int, str]]


def partial_plot(points: pd.DataFrame, labels: Sequence[Hashable] = ()) -> Scatter:
    """`points` are one edge's rows of `partial_residuals`. A cause of words has `labels`."""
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
        x_ticks=_level_ticks(levels, labels) if labels else _ticks(x_range, WIDTH),
        y_ticks=[(HEIGHT - at, text) for at, text in _ticks(y_range, HEIGHT)],
    )


def _ticks(limits: tuple[float, float], size: int) -> list[tuple[int, str]]:
    values = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(*limits))
    values = values[(values >= limits[0]) & (values <= limits[1])] + 0.0
    texts = [f"{value:.6g}" if abs(value) < 1e4 else number(value) for value in values]
    return list(zip(_scaled(values, limits, size).tolist(), texts, strict=True))


def _level_ticks(levels: np.ndarray, labels: Sequence[Hashable]) -> list[tuple[int, str]]:
    """Cut each label to the room that it has."""
    places, room = _scaled(levels, (levels[0], levels[-1]), WIDTH), _LETTERS // len(levels)
    texts = [str(labels[round(level)])[: min(room, 8)] for level in levels]
    return list(zip(places.tolist(), texts, strict=True))


def _scaled(values: np.ndarray, limits: tuple[float, float], size: int) -> np.ndarray:
    share = (values - limits[0]) / (limits[1] - limits[0] or 1)
    return np.round(size * (0.1 + 0.8 * np.clip(share, -9, 9))).astype(int)
