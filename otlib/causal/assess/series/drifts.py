"""What slow movements a series has that lags describe badly: a trend, a season, a unit root."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from otlib.causal.series.panel import unexplained
from otlib.causal.series.timeline import Timeline

_OWN_LAGS = 6
_FEWEST_ROWS = 50
# Dickey and Fuller's 5% points, with a mean and with a trend.
_DICKEY_FULLER, _WITH_TREND = -2.86, -3.41
_SLOW = 0.9  # a short series fails the test without being slow
_TREND_T = 4.5
_SEASON_LEVEL, _FEWEST_CYCLES, _BACKGROUND_BINS, _PADDING = 1e-3, 4, 41, 4
_MOST_TICKS_PER_ROW = 10


class Drifts(NamedTuple):
    """Columns are given by their positions."""

    trending: list[int]
    wandering: list[int]
    seasonal: dict[int, float]  # the period, in steps


def find_drifts(
    values: np.ndarray, timeline: Timeline, columns: np.ndarray, controls: np.ndarray
) -> Drifts:
    """Each column is judged by its own past and the `controls`, which may model a drift already."""
    drifts, ticks = Drifts([], [], {}), timeline.ticks
    if ticks.max() > _MOST_TICKS_PER_ROW * len(ticks):
        ticks = np.arange(len(ticks))
    for j in np.flatnonzero(columns).tolist():
        z = (values[:, j] - np.nanmean(values[:, j])) / (np.nanstd(values[:, j]) or 1)
        window = np.column_stack([timeline.earlier(z, lag) for lag in range(_OWN_LAGS + 1)])
        known = ~np.isnan(window).any(axis=1) & ~np.isnan(controls).any(axis=1)
        if known.sum() < _FEWEST_ROWS + controls.shape[1]:
            continue
        changes, level, time = -np.diff(window[known]), window[known, 1], ticks[known]
        change, past = changes[:, 0], np.column_stack([changes[:, 1:], controls[known]])
        pull, pull_t = _slope(change, level, past)
        trend_t = _slope(change, time, np.column_stack([level, past]))[1]
        detrended_t = _slope(change, level, np.column_stack([time, past]))[1]
        if abs(trend_t) > _TREND_T and detrended_t < _WITH_TREND:
            drifts.trending.append(j)
        elif pull_t > _DICKEY_FULLER and 1 + pull > _SLOW:
            drifts.wandering.append(j)
        rest = unexplained(change[:, None], np.column_stack([level, time, past]))[:, 0]
        if frequency := _sharpest_frequency(rest, time):
            wave = np.column_stack([f(2 * np.pi * frequency * time) for f in (np.sin, np.cos)])
            left = unexplained(change[:, None], np.column_stack([level, time, past, wave]))
            nats = len(rest) / 2 * np.log((rest @ rest + 1e-300) / (np.sum(left**2) + 1e-300))
            if nats > np.log(len(rest) * columns.sum() / _SEASON_LEVEL) + 2:
                drifts.seasonal[j] = float(f"{1 / frequency:.3g}")
    return drifts


def _slope(effect: np.ndarray, cause: np.ndarray, others: np.ndarray) -> tuple[float, float]:
    """Give the slope and its t statistic. Both are 0 if the others hold the cause already."""
    effect, rest = unexplained(np.column_stack([effect, cause]), others).T
    if (size := rest @ rest) <= 1e-9 * cause.var() * len(cause):
        return 0.0, 0.0
    slope = effect @ rest / size
    return slope, slope * np.sqrt(size / (np.var(effect - slope * rest) + 1e-300))


def _sharpest_frequency(noise: np.ndarray, time: np.ndarray) -> float:
    """Find where the spectrum stands highest above its surroundings, in cycles a step, or 0."""
    grid = np.bincount(time - time.min(), noise)
    power = np.abs(np.fft.rfft(grid, _PADDING * len(grid))) ** 2
    background = median_filter(power[::_PADDING], _BACKGROUND_BINS, mode="mirror")
    ratios = power / (np.repeat(background, _PADDING)[: len(power)] + 1e-300)
    ratios[: _FEWEST_CYCLES * _PADDING] = 0
    return float(ratios.argmax() / (_PADDING * len(grid)))
