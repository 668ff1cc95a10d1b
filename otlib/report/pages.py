"""The self-contained HTML reports. Each shows a `result`, as result.json holds it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from otlib.report.graph import SURE
from otlib.report.plots import residual_plot, response_plot, trace_plot
from otlib.report.rendering import render

_MOST_PLOTS, _MOST_RESPONSES = 64, 24
_MOST_EDGES, _MOST_OUTLIERS = 2000, 200
_CLOSE_UP = 2000  # samples
_MOST_CHANNELS_NAMED = 4


def discover_page(
    result: dict[str, Any],
    edges: pd.DataFrame,
    svg: str,
    data: pd.DataFrame,
    residuals: np.ndarray,
    responses: pd.DataFrame | None = None,
) -> str:
    """`responses` are a time series' total effects, described as the edges are."""
    diagnostics, series = result["diagnostics"], result.get("series", {})
    dependent = {pair[side] for pair in diagnostics["dependent"] for side in ("first", "second")}
    flags = {
        "looks Gaussian": diagnostics["gaussian"],
        "depends on another residual": dependent,
        "few levels": diagnostics["few_levels"],
        "skewed": diagnostics["skewed"],
        "autocorrelated": diagnostics["autocorrelated"],
        "trend": series.get("trending", []),
        "unit root": series.get("unit_root", []),
        "season": series.get("seasonal", []),
        "log scale": result["logged"],
    }
    tags = {
        name: [tag for tag, names in flags.items() if name in names]
        for name in result["causal_order"]
    }
    measured = [name for name in tags if result["kinds"][name] == "continuous"]
    shown = set(sorted(measured, key=lambda name: not tags[name])[:_MOST_PLOTS])
    by_name, plots = dict(zip(data.columns, residuals.T, strict=True)), []
    for name in filter(shown.__contains__, measured):
        causes = edges["cause"][edges["effect"] == name].tolist()
        known = data[[name, *causes]].notna().all(axis=1).to_numpy() & ~np.isnan(by_name[name])
        if known.sum() > 2:
            residual = by_name[name][known]
            fitted = data[name].to_numpy()[known] - residual if causes else None
            plots.append(
                {"name": name, "tags": tags[name], "image": residual_plot(residual, fitted)}
            )
    strongest = edges.sort_values("strength", key=abs, ascending=False, kind="stable")
    strongest = strongest.iloc[np.argsort(strongest["cause"] == strongest["effect"], kind="stable")]
    return render(
        "discover.html",
        result=result,
        svg=svg,
        svg_width=float(re.findall(r'width="([\d.]+)"', svg)[0]),
        edges=strongest.head(_MOST_EDGES).to_dict("records"),
        n_edges=len(edges),
        sure=SURE,
        plots=plots,
        n_measured=len(measured),
        shifts=_shift_tables(result["shifts"]),
        most_outliers=_MOST_OUTLIERS,
        series=series,
        **_response_plots(edges, responses),
    )


def _response_plots(edges: pd.DataFrame, responses: pd.DataFrame | None) -> dict[str, Any]:
    """Between the pairs that an edge joins, the strongest first."""
    if responses is None:
        return {"responses": []}
    pairs = edges.loc[edges["cause"] != edges["effect"], ["cause", "effect"]].drop_duplicates()
    by_pair = responses.merge(pairs).groupby(["cause", "effect"])
    plots, lags = [], range(max(responses["lag"], default=0) + 1)
    for cause, effect in (
        by_pair["strength"].agg(lambda x: x.abs().max()).nlargest(_MOST_RESPONSES).index
    ):
        own = by_pair.get_group((cause, effect)).set_index("lag").reindex(lags)
        band = own[["lower", "upper"]].fillna(0).to_numpy().T if "lower" in own else None
        image = response_plot(own["weight"].fillna(0).to_numpy(), band)
        plots.append({"cause": cause, "effect": effect, "image": image})
    return {"responses": plots, "n_responses": len(pairs)}


def _shift_tables(shifts: list[dict[str, Any]]) -> dict[str, dict[str, dict[Any, float]]]:
    """By category, effect and level."""
    tables: dict[str, dict[str, dict[Any, float]]] = {}
    for row in shifts:
        tables.setdefault(row["cause"], {}).setdefault(row["effect"], {})[row["level"]] = row[
            "shift"
        ]
    return tables


def separate_page(result: dict[str, Any], sources: pd.DataFrame, loadings: pd.DataFrame) -> str:
    """`loadings` holds each source's share (columns) of each channel's variance (rows)."""
    rate = result["sample_rate"]
    start = (len(sources) - _CLOSE_UP) // 2
    plots = []
    for source in result["sources"][:_MOST_PLOTS]:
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
