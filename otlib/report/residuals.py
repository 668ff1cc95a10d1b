"""Each variable's residuals, tagged with what sets it apart."""

from typing import Any

import numpy as np
import pandas as pd

from otlib.report.plots import MOST_PLOTS
from otlib.report.scatter import residual_plot

_FEW = 3


def residual_figures(
    result: dict[str, Any], edges: pd.DataFrame, data: pd.DataFrame, residuals: np.ndarray
) -> dict[str, Any]:
    measured = [name for name in result["causal_order"] if result["kinds"][name] == "continuous"]
    tags = _tags(result, measured)
    shown = set(sorted(measured, key=lambda name: not tags[name])[:MOST_PLOTS])
    by_name, plots = dict(zip(data.columns, residuals.T, strict=True)), []
    for name in filter(shown.__contains__, measured):
        causes = edges["cause"][edges["effect"] == name].tolist()
        known = data[[name, *causes]].notna().all(axis=1).to_numpy() & ~np.isnan(by_name[name])
        if known.sum() > 2:
            residual = by_name[name][known]
            fitted = data[name].to_numpy()[known] - residual if causes else None
            image = residual_plot(residual, fitted)
            plots.append({"name": name, "tags": tags[name], "image": image})
    return {"plots": plots, "n_measured": len(measured)}


def _tags(result: dict[str, Any], names: list[str]) -> dict[str, list[str]]:
    """A tag that nearly all variables would have says nothing, and is left to the warnings."""
    diagnostics, series = result["diagnostics"], result.get("series", {})
    dependent = {pair[side] for pair in diagnostics["dependent"] for side in ("first", "second")}
    flags = {
        "looks Gaussian": diagnostics["gaussian"],
        "few levels": diagnostics["few_levels"],
        "skewed": diagnostics["skewed"],
        "autocorrelated": diagnostics["autocorrelated"],
        "trend": series.get("trending", []),
        "unit root": series.get("unit_root", []),
        "season": series.get("seasonal", []),
    }
    if assessment := result["assessment"]:
        ranked = sorted(filter(dependent.__contains__, names), key=assessment["misfit"].get)
        flags["among the worst fits"] = ranked[-min(_FEW, len(names) // 2) or len(ranked) :]
    else:
        flags["depends on another residual"] = dependent
    most = max(0.8 * len(names), _FEW)
    flags = {tag: tagged for tag, tagged in flags.items() if len({*tagged} & {*names}) <= most}
    flags["log scale"] = result["logged"]
    return {name: [tag for tag, tagged in flags.items() if name in tagged] for name in names}
