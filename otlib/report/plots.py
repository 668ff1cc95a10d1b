"""Plots as PNG data URIs.

No name is drawn in them. Captions are HTML, so the browser's fonts show any script and
Matplotlib never reads a `$x$` as a formula.
"""

import base64
from collections.abc import Iterable
from io import BytesIO

import numpy as np
import pandas as pd
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

MOST_PLOTS = 64
INK, _ACCENT, _FAINT = "#2563a8", "#c2500f", "#66707a"
_DPI = 150
_MOST_POINTS = 2000
_TRACE_BINS = 1500
_FEW_POINTS, _CONTEXT = 12, 100  # rows


def residual_plot(residual: np.ndarray, fitted: np.ndarray | None) -> str:
    """The residual's histogram over a Gaussian, and the residual against any fitted value."""
    z = (residual - residual.mean()) / (residual.std() or 1)
    figure = Figure(figsize=(3.6, 1.5))
    shape, scatter = figure.subplots(1, 2)
    figure.subplots_adjust(left=0.02, right=0.98, bottom=0.27, top=0.96, wspace=0.3)
    low, high = np.quantile(z, [0.002, 0.998])
    span = (min(low, -3), max(high, 3))
    counts, bins = np.histogram(z, bins=int(np.clip(np.sqrt(len(z)), 10, 40)), range=span)
    shape.stairs(counts / len(z) / np.diff(bins), bins, fill=True, color=INK, alpha=0.75)
    grid = np.linspace(*span, 200)
    shape.plot(grid, np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), color=_ACCENT, linewidth=1.2)
    shape.set_xlabel("residual", fontsize=7, labelpad=1)
    shape.set_yticks([])
    shape.spines["left"].set_visible(False)
    if fitted is not None:
        step = -(-len(z) // _MOST_POINTS)
        x = (fitted - fitted.mean()) / (fitted.std() or 1)
        scatter.plot(x[::step], z[::step], ".", color=INK, markersize=2, alpha=0.4)
        scatter.set_xlabel("fitted value", fontsize=7, labelpad=1)
    else:
        scatter.set_axis_off()
        scatter.text(0.5, 0.5, "no causes found", ha="center", color=_FAINT, fontsize=8)
    return data_uri(figure)


def response_plot(weights: np.ndarray, band: np.ndarray | None, *, ahead: bool = False) -> str:
    """A response by lag, and any lower and upper bounds of it. A forecast lies steps `ahead`."""
    figure = Figure(figsize=(3.6, 1.5))
    axes, lags = figure.add_axes((0.16, 0.25, 0.82, 0.7)), np.arange(len(weights)) + ahead
    if not ahead:
        axes.axhline(0, color=_FAINT, linewidth=0.6)
    if band is not None:
        axes.fill_between(lags, band[0], band[1], color=INK, alpha=0.2, linewidth=0)
    axes.plot(
        lags,
        weights,
        ".-" if len(lags) < _CONTEXT / 2 else "-",
        color=INK,
        linewidth=1.2,
        markersize=4,
    )
    axes.set_xlabel("steps ahead" if ahead else "steps later", fontsize=7, labelpad=1)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter("{x:,.6g}" if ahead else "{x:.3g}")
    return data_uri(figure)


def overlap_plot(propensity: np.ndarray, treated: np.ndarray) -> str:
    """Draw the propensity scores of the treated rows upwards, and the others' downwards."""
    figure = Figure(figsize=(5, 2.2))
    axes, bins = figure.add_axes((0.11, 0.17, 0.86, 0.8)), np.linspace(0, 1, 31)
    for rows, sign, colour in (treated, 1, _ACCENT), (~treated, -1, INK):
        counts = np.histogram(propensity[rows].clip(0, 1), bins)[0]
        axes.stairs(sign * counts, bins, fill=True, color=colour, alpha=0.8)
    axes.set_xlabel("propensity score", fontsize=7, labelpad=1)
    axes.set_ylabel("rows", fontsize=7, labelpad=1)
    axes.yaxis.set_major_formatter(lambda count, _: f"{abs(count):,g}")
    return data_uri(figure)


def dose_plot(predicted: np.ndarray, dose: np.ndarray) -> str:
    figure = Figure(figsize=(5, 2.2))
    axes, step = figure.add_axes((0.11, 0.17, 0.86, 0.8)), -(-len(dose) // _MOST_POINTS)
    axes.plot(predicted[::step], dose[::step], ".", color=INK, markersize=3, alpha=0.4)
    axes.axline((dose.mean(), dose.mean()), slope=1, color=_ACCENT, linewidth=1)
    axes.set_xlabel("predicted dose", fontsize=7, labelpad=1)
    axes.set_ylabel("dose", fontsize=7, labelpad=1)
    return data_uri(figure)


def suspect_plot(
    labels: pd.Index,
    chosen: np.ndarray,
    values: np.ndarray,
    low: np.ndarray,
    predicted: np.ndarray,
    high: np.ndarray,
) -> str:
    """A column beside what its causes predict, over the rows around those that were chosen."""
    figure = Figure(figsize=(10, 1.7))
    axes, marked = figure.add_axes((0.06, 0.2, 0.92, 0.77)), np.flatnonzero(chosen)
    margin = max(3 * len(marked), _CONTEXT)
    rows = np.arange(max(marked[0] - margin, 0), min(marked[-1] + margin + 1, len(chosen)))
    times = labels.tz_localize(None) if isinstance(labels, pd.DatetimeIndex) else labels
    # A panel's series stand one after another, so their times start again.
    x = times[rows] if times.is_monotonic_increasing and times.dtype.kind != "m" else pd.Index(rows)
    if len(rows) > _FEW_POINTS:
        axes.fill_between(x, low[rows], high[rows], color=INK, alpha=0.18, linewidth=0)
    else:
        axes.vlines(x, low[rows], high[rows], color=INK, alpha=0.25, linewidth=9)
    style = "-" if len(rows) > _CONTEXT else ".-"
    axes.plot(x, predicted[rows], style, color=INK, linewidth=0.9)
    axes.plot(x, values[rows], style, color=_ACCENT, linewidth=1.1)
    if not chosen.all():
        ends = x[chosen[rows]][[0, -1]]
        axes.axvspan(*ends, color="#f0c36d", alpha=0.25, linewidth=3, zorder=0)
    if x.dtype.kind == "M":
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        axes.xaxis.get_offset_text().set_visible(False)
    else:
        axes.locator_params("x", integer=True)
    axes.yaxis.set_major_formatter("{x:,.6g}")
    return data_uri(figure)


def trace_plot(
    signal: np.ndarray, sample_rate: float | None, start: int = 0, *, narrow: bool = False
) -> str:
    """One signal against time, from sample `start` of the recording. NaN leaves a gap."""
    positions, low, high = envelope([signal], len(signal))
    return envelope_plot(start + positions, low, high, sample_rate, narrow=narrow)


def envelope(blocks: Iterable[np.ndarray], length: int) -> tuple[np.ndarray, ...]:
    """Give each bin's start, least and greatest value. Thinning would lose spikes."""
    width = length // _TRACE_BINS if length > 4 * _TRACE_BINS else 1
    parts, start = [], 0
    for block in blocks:
        edges = np.arange(0, len(block), width)
        parts.append(
            (start + edges, np.fmin.reduceat(block, edges), np.fmax.reduceat(block, edges))
        )
        start += len(block)
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def envelope_plot(
    positions: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    sample_rate: float | None,
    *,
    narrow: bool = False,
) -> str:
    figure = Figure(figsize=(7, 1.3) if narrow else (10, 0.95))
    axes = figure.add_axes((0.03, 0.17, 0.94, 0.78) if narrow else (0.012, 0.22, 0.976, 0.76))
    times = positions / (sample_rate or 1)
    if (low < high).any():
        axes.fill_between(times, low, high, color=INK, linewidth=0.4)
    else:
        axes.plot(times, low, color=INK, linewidth=0.7)
    axes.set(xlim=(times[0], times[-1]), yticks=[])
    axes.xaxis.set_major_formatter("{x:,.10g} s" if sample_rate else "{x:,.10g}")
    axes.spines["left"].set_visible(False)
    return data_uri(figure)


def data_uri(figure: Figure) -> str:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[:].set_color(_FAINT)
        axes.tick_params(labelsize=7, length=2, pad=1.5, colors=_FAINT)
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
