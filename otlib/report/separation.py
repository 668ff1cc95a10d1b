"""The report of separated sources. It shows a `result`, as result.json holds it."""

from typing import Any

import numpy as np
import pandas as pd

from otlib.io.recordings.channels import mapped_sensors
from otlib.io.recordings.stream import Stream, ample_samples
from otlib.report.lines import is_reliable, reliability_lines, reliability_text, share_text
from otlib.report.plots import MOST_PLOTS, envelope, envelope_plot, trace_plot
from otlib.report.rendering import render
from otlib.report.signals import scalp_plot, spectrum_plot
from otlib.tables.names import tidy

_CLOSE_UP, _EEG_SECONDS = 2000, 10
_EEG_HERTZ = 70
_MOST_CHANNELS_NAMED = 4


def separate_page(
    result: dict[str, Any],
    sources: Stream,
    loadings: pd.DataFrame,
    mixing: pd.DataFrame,
    info: Any,
    command: str | None,
) -> str:
    """`loadings` holds each source's share (columns) of each channel's variance (rows)."""
    rate, eeg, sensors = result["sample_rate"], bool(info), mapped_sensors(info) if info else {}
    length = max(int(_EEG_SECONDS * rate), 10) if eeg else _CLOSE_UP
    positions, low, high = envelope(sources.blocks(), sources.length)
    # Spectra and close-ups come from the start of a long recording, past any bad span there.
    first = int(positions[np.isfinite(low[:, 0]).argmax()])
    head = sources.take(np.arange(first, min(first + ample_samples(len(mixing)), sources.length)))
    tiles = []
    for k, source in enumerate(result["sources"]):
        name, signal = source["name"], head[:, k]
        tile = dict.fromkeys(["artefact", "image", "close_up", "spectrum", "scalp"]) | source
        tile |= {"reliable": is_reliable(source), "share": share_text(source)}
        tile["score"] = source["reliability"] is not None and reliability_text(source)
        if sensors:
            shares = source.get("variance_shares", {})
            strongest = sensors[max(sensors, key=lambda kind: shares.get(kind, 0))]
            weights = mixing.loc[list(map(tidy, strongest.ch_names)), name].to_numpy()
            tile["scalp"] = scalp_plot(weights, strongest)
        tiles.append(tile)
        if k >= MOST_PLOTS and not tile["artefact"]:
            continue
        tile["image"] = envelope_plot(positions, low[:, k], high[:, k], rate)
        tile["channels"] = loadings[name].nlargest(_MOST_CHANNELS_NAMED).to_dict()
        if len(signal) > 3 * length:
            start = _busy_stretch(signal, length)
            stretch = signal[start : start + length]
            tile["close_up"] = trace_plot(stretch, rate, first + start, narrow=bool(rate))
        if rate:
            tile["spectrum"] = spectrum_plot(signal, rate, _EEG_HERTZ if eeg else np.inf)
    verdict = reliability_lines(result["sources"])
    return render(
        "separate.html", result=result, tiles=tiles, eeg=eeg, command=command, verdict=verdict
    )


def _busy_stretch(signal: np.ndarray, length: int) -> int:
    """Find a stretch that is livelier than most, so that it has a blink but no rare glitch."""
    stretches = signal[: len(signal) // length * length].reshape(-1, length)
    liveliness = np.nan_to_num(stretches.var(axis=1))
    return length * int(np.argsort(liveliness)[int(0.85 * len(stretches))])
