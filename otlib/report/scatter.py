"""Plots of residuals, as SVG paths: hundreds of them would take Matplotlib a minute."""

import base64
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from otlib._text import number
from otlib.report.plots import ACCENT, FAINT, INK
from otlib.report.rendering import render

WIDTH, HEIGHT, MARGIN = 300, 160, 64  # the margin holds the labels of the vertical axis
_MOST_DOTS, _BINS = 300, 10
_PANEL, _RESIDUAL_DOTS = (150, 108), 1000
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
    levels, ranks = np.unique(x), rankdata(x)
    few = len(levels) <= 2 * _BINS
    x_range = (levels[0], levels[-1]) if few else tuple(np.quantile(x, [_TRIMMED, 1 - _TRIMMED]))
    y_range = tuple(np.quantile(y, [_TRIMMED, 1 - _TRIMMED]))

    def path(xs: np.ndarray, ys: np.ndarray, step: str) -> str:
        return _path(_scaled(xs, x_range, WIDTH), HEIGHT - _scaled(ys, y_range, HEIGHT), step)

    def by_bin(values: np.ndarray, count: int) -> list[np.ndarray]:
        bins = np.unique(x if few else ranks * count // (len(x) + 1), return_inverse=True)[1]
        return [np.bincount(bins, column) / np.bincount(bins) for column in (x, values)]

    shown = np.random.default_rng(0).permutation(len(x))[:_MOST_DOTS]
    # The dots of one level are spread sideways, or they would hide one another.
    spread = 0.04 * np.ptp(x_range) * np.linspace(-1, 1, len(shown)) * few
    means, curve = by_bin(y, _BINS), by_bin(points["fitted"].to_numpy(), 4 * _BINS)
    return Scatter(
        dots=path(x[shown] + spread, y[shown], "M{} {}h0"),
        means=path(means[0], means[1], "M{} {}h0"),
        line="M" + path(curve[0], curve[1], "{} {} "),
        x_ticks=_level_ticks(levels, labels) if labels else _ticks(x_range, WIDTH),
        y_ticks=[(HEIGHT - at, text) for at, text in _ticks(y_range, HEIGHT)],
    )


def residual_plot(residual: np.ndarray, fitted: np.ndarray | None) -> str:
    """Draw the residual's histogram over a Gaussian, and the residual against any fitted value."""
    z, (width, height) = (residual - residual.mean()) / (residual.std() or 1), _PANEL
    low, high = np.quantile(z, [0.002, 0.998])
    span = min(low, -3), max(high, 3)
    counts, bins = np.histogram(z, bins=int(np.clip(np.sqrt(len(z)), 10, 40)), range=span)
    density, grid = counts / len(z) / np.diff(bins), np.linspace(*span, 60)
    gaussian = np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi)

    def outline(xs: np.ndarray, ys: np.ndarray) -> str:
        up = height * (1 - ys / max(density.max(), gaussian.max()))
        return "M" + " ".join(map("{} {:.1f}".format, _scaled(xs, span, width), up))

    shape = {
        "label": "residual",
        "bars": outline(bins.repeat(2), np.pad(density.repeat(2), 1)),
        "curve": outline(grid, gaussian),
        "dots": "",
        "x_ticks": _ticks(span, width),
        "y_ticks": [],
    }
    panels = [shape, None if fitted is None else _against_fitted(z, fitted)]
    colours = {"ink": INK, "accent": ACCENT, "faint": FAINT}
    svg = render("residual.svg", panels=panels, width=width, height=height, **colours)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _against_fitted(z: np.ndarray, fitted: np.ndarray) -> dict[str, object]:
    shown = np.random.default_rng(0).permutation(len(z))[:_RESIDUAL_DOTS]
    x, y = ((fitted - fitted.mean()) / (fitted.std() or 1))[shown], z[shown]
    (width, height), x_range, y_range = _PANEL, (x.min(), x.max()), (y.min(), y.max())
    across, up = _scaled(x, x_range, width), height - _scaled(y, y_range, height)
    return {
        "label": "fitted value",
        "bars": "",
        "curve": "",
        "dots": _path(across, up, "M{} {}h0"),
        "x_ticks": _ticks(x_range, width),
        "y_ticks": _ticks(y_range, height),
    }


def _path(across: np.ndarray, up: np.ndarray, step: str) -> str:
    return "".join(map(step.format, across.tolist(), up.tolist()))


def _ticks(limits: tuple[float, float], size: int) -> list[tuple[int, str]]:
    """Place from two to five round values."""
    low, high = limits
    values = np.array([low])
    if high > low:
        power = 10.0 ** np.floor(np.log10((high - low) / 4))
        for step in power * np.array([1, 2, 5, 10]):
            ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0
            values = ticks if len(ticks) > 1 else values
            if step >= (high - low) / 4:
                break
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
