"""The report of separated sources. It shows a `result`, as result.json holds it."""

from typing import Any

import numpy as np
import pandas as pd

from otlib.report.plots import MOST_PLOTS, trace_plot
from otlib.report.rendering import render
from otlib.report.signals import scalp_plot, spectrum_plot
from otlib.tables.names import tidy

_CLOSE_UP, _EEG_SECONDS = 2000, 10
_EEG_HERTZ = 70
_MOST_CHANNELS_NAMED = 4


def separate_page(
    result: dict[str, Any],
    sources: pd.DataFrame,
    loadings: pd.DataFrame,
    mixing: pd.DataFrame,
    sensors: Any,
    command: str | None,
) -> str:
    """`loadings` holds each source's share (columns) of each channel's variance (rows)."""
    rate, eeg = result["sample_rate"], "mne_name" in result["sources"][0]
    length = max(int(_EEG_SECONDS * rate), 10) if eeg else _CLOSE_UP
    shown = [s for k, s in enumerate(result["sources"]) if k < MOST_PLOTS or s.get("artefact")]
    plots = []
    for source in shown:
        name = source["name"]
        signal, plot = sources[name].to_numpy(), dict.fromkeys(["close_up", "spectrum", "scalp"])
        if len(signal) > 3 * length:
            start = _busy_stretch(signal, length)
            plot["close_up"] = trace_plot(
                signal[start : start + length], rate, start, narrow=bool(rate)
            )
        if rate:
            plot["spectrum"] = spectrum_plot(signal, rate, _EEG_HERTZ if eeg else np.inf)
        if sensors:
            weights = mixing.loc[list(map(tidy, sensors.ch_names)), name].to_numpy()
            plot["scalp"] = scalp_plot(weights, sensors)
        plot["channels"] = loadings[name].nlargest(_MOST_CHANNELS_NAMED).to_dict()
        plots.append({"artefact": None, "image": trace_plot(signal, rate)} | source | plot)
    return render("separate.html", result=result, plots=plots, eeg=eeg, command=command)


def _busy_stretch(signal: np.ndarray, length: int) -> int:
    """Find a stretch that is livelier than most, so that it has a blink but no rare glitch."""
    stretches = signal[: len(signal) // length * length].reshape(-1, length)
    liveliness = np.nan_to_num(stretches.var(axis=1))
    return length * int(np.argsort(liveliness)[int(0.85 * len(stretches))])
