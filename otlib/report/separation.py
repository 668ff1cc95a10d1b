"""The report of separated sources. It shows a `result`, as result.json holds it."""

from typing import Any

import pandas as pd

from otlib.report.plots import MOST_PLOTS, trace_plot
from otlib.report.rendering import render

_CLOSE_UP = 2000  # samples
_MOST_CHANNELS_NAMED = 4


def separate_page(result: dict[str, Any], sources: pd.DataFrame, loadings: pd.DataFrame) -> str:
    """`loadings` holds each source's share (columns) of each channel's variance (rows)."""
    rate = result["sample_rate"]
    start = (len(sources) - _CLOSE_UP) // 2
    plots = []
    for source in result["sources"][:MOST_PLOTS]:
        signal = sources[source["name"]].to_numpy()
        plot = {
            "channels": loadings[source["name"]].nlargest(_MOST_CHANNELS_NAMED).to_dict(),
            "image": trace_plot(signal, rate),
            "close_up": None,
        }
        if len(signal) > 3 * _CLOSE_UP:
            plot["close_up"] = trace_plot(signal[start : start + _CLOSE_UP], rate, start)
        plots.append(source | plot)
    return render("separate.html", result=result, plots=plots)
