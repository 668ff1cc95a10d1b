"""A source's spectrum, and its map on the scalp."""

import warnings
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import spectrogram

from otlib.ica.mne_bridge import import_mne
from otlib.report.plots import INK, data_uri

_MOST_SAMPLES, _LONGEST_WINDOW = 1 << 20, 2048


def spectrum_plot(signal: np.ndarray, sample_rate: float, highest: float) -> str | None:
    """Welch's estimate, from the windows that have no gap."""
    length = int(np.clip(2 * sample_rate, 16, _LONGEST_WINDOW))
    if len(signal) < length:
        return None
    frequencies, _, powers = spectrogram(signal[:_MOST_SAMPLES], sample_rate, "hann", length)
    if not (whole := np.isfinite(powers).all(axis=0)).any():
        return None
    shown = (frequencies > 0) & (frequencies < min(highest, sample_rate / 2))
    decibels = 10 * np.log10(powers[shown][:, whole].mean(axis=1) + 1e-300)
    figure = Figure(figsize=(2.8, 1.3))
    axes = figure.add_axes((0.2, 0.17, 0.72, 0.78))
    axes.plot(frequencies[shown], decibels - decibels.max(), color=INK, linewidth=0.9)
    axes.set(xlim=(0, frequencies[shown][-1]), ylim=(max(axes.get_ylim()[0], -80), None))
    axes.locator_params(nbins=4)
    axes.xaxis.set_major_formatter("{x:,.10g} Hz")
    axes.yaxis.set_major_formatter("{x:.3g} dB")
    return data_uri(figure)


def scalp_plot(weights: np.ndarray, sensors: Any) -> str | None:
    """Negative contours are dashed, so the sign shows without colour."""
    mne, figure = import_mne(), Figure(figsize=(1.3, 1.3))
    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        try:
            mne.viz.plot_topomap(weights, sensors, axes=figure.add_axes((0, 0, 1, 1)), show=False)
        except (ValueError, RuntimeError):  # sensors at one place, or all in a line
            return None
    return data_uri(figure)
