"""Plots as PNG data URIs.

No name is drawn in them. Captions are HTML, so the browser's fonts show any script and
Matplotlib never reads a `$x$` as a formula.
"""

import base64
from collections.abc import Iterable
from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PLOTS = 64
INK, ACCENT, FAINT = "#2563a8", "#c2500f", "#66707a"
_DPI = 150
_MOST_POINTS = 2000
_TRACE_BINS = 1500
_FEW_POINTS, _CONTEXT = 12, 100  # rows


def response_plot(weights: np.ndarray, band: np.ndarray | None, *, ahead: bool = False) -> str:
    """A response by lag, and any lower and upper bounds of it. A forecast lies steps `ahead`."""
    figure = _figure((3.6, 1.5))
    axes, lags = figure.add_axes((0.16, 0.25, 0.82, 0.7)), np.arange(len(weights)) + ahead
    if not ahead:
        axes.axhline(0, color=FAINT, linewidth=0.6)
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
    figure = _figure((5, 2.2))
    axes, bins = figure.add_axes((0.11, 0.17, 0.86, 0.8)), np.linspace(0, 1, 31)
    for rows, sign, colour in (treated, 1, ACCENT), (~treated, -1, INK):
        counts = np.histogram(propensity[rows].clip(0, 1), bins)[0]
        axes.stairs(sign * counts, bins, fill=True, color=colour, alpha=0.8)
    axes.set_xlabel("propensity score", fontsize=7, labelpad=1)
    axes.set_ylabel("rows", fontsize=7, labelpad=1)
    axes.yaxis.set_major_formatter(lambda count, _: f"{abs(count):,g}")
    return data_uri(figure)


def dose_plot(predicted: np.ndarray, dose: np.ndarray) -> str:
    figure = _figure((5, 2.2))
    axes, step = figure.add_axes((0.11, 0.17, 0.86, 0.8)), -(-len(dose) // _MOST_POINTS)
    axes.plot(predicted[::step], dose[::step], ".", color=INK, markersize=3, alpha=0.4)
    axes.axline((dose.mean(), dose.mean()), slope=1, color=ACCENT, linewidth=1)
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
    figure = _figure((10, 1.7))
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
    axes.plot(x, values[rows], style, color=ACCENT, linewidth=1.1)
    if not chosen.all():
        ends = x[chosen[rows]][[0, -1]]
        axes.axvspan(*ends, color="#f0c36d", alpha=0.25, linewidth=3, zorder=0)
    if x.dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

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
    figure = _figure((7, 1.3) if narrow else (10, 0.95))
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


def _figure(inches: tuple[float, float]) -> "Figure":
    from matplotlib.figure import Figure  # it is slow to import, and a table's report needs none

    return Figure(figsize=inches)


def data_uri(figure: "Figure") -> str:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[:].set_color(FAINT)
        axes.tick_params(labelsize=7, length=2, pad=1.5, colors=FAINT)
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
