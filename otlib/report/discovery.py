"""The report of a causal graph. It shows a `result`, as result.json holds it."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from otlib.report.graph import SURE, Drawing, line_style, strongest_first
from otlib.report.rendering import render
from otlib.report.residuals import residual_figures
from otlib.report.scatter import HEIGHT, MARGIN, WIDTH, partial_plot
from otlib.report.series import at_lag, is_open, summary_edges, weight_text
from otlib.report.series_effects import total_effect_section
from otlib.report.targets import CHANGES

_MOST_SCATTERS, _MOST_VIEWS = 500, 200
_MOST_EDGES, _MOST_OUTLIERS = 2000, 200


@dataclass(frozen=True)
class Shown:
    """What the page shows beside result.json. Its edges and effects are `described_edges`."""

    drawing: Drawing
    edges: pd.DataFrame
    total_effects: pd.DataFrame
    confounded: list[tuple[str, str]]
    data: pd.DataFrame
    residuals: np.ndarray
    partial_residuals: pd.DataFrame
    labels: dict[Any, tuple[Any, ...]]  # of the columns of words, by their codes
    overlap_plots: list[dict[str, Any]]
    variance: dict[str, Any] | None


def discover_page(result: dict[str, Any], shown: Shown) -> str:
    names, series = list(shown.data.columns), result.get("series", {})
    advice = (result["assessment"] or {}).get("advice", [])
    edges = strongest_first(shown.edges)
    viewed = len(names) <= _MOST_VIEWS and not edges.empty
    svg = shown.drawing.svg(linked=viewed)
    return render(
        "discover.html",
        result=result,
        series=series,
        findings=[text for text in result["warnings"] if all(text != s["text"] for s in advice)],
        anchors={name: f"v{k}" for k, name in enumerate(names)},
        svg=svg,
        n_nodes=len(shown.drawing.nodes),
        svg_width=float(re.findall(r'width="([\d.]+)"', svg)[0]),
        edges=edges.head(_MOST_EDGES).to_dict("records"),
        n_edges=len(edges),
        sure=SURE,
        any_open=any(map(is_open, shown.edges.to_dict("records"))),
        confounded=shown.confounded,
        views=_views(result["causal_order"], edges, shown) if viewed else [],
        most_scatters=_MOST_SCATTERS,
        scatter_size=(WIDTH, HEIGHT),
        scatter_margin=MARGIN,
        shifts=_shift_tables(result["shifts"]),
        changes=CHANGES,
        overlap_plots=shown.overlap_plots,
        variance=shown.variance,
        most_outliers=_MOST_OUTLIERS,
        **residual_figures(result, edges, shown.data, shown.residuals),
        **total_effect_section(edges, shown.total_effects),
    )


def _views(order: list[str], edges: pd.DataFrame, shown: Shown) -> list[dict[str, Any]]:
    """Show each variable with its direct causes and effects, and a plot for each edge into it."""
    views: dict[str, dict[str, Any]] = {
        name: {"name": name, "causes": [], "effects": [], "plots": []} for name in order
    }
    records = edges.to_dict("records")
    for edge in summary_edges(edges):
        pair = edge["cause"], edge["effect"]
        link = {"style": line_style(edge), "both": pair in shown.confounded, "trust": None} | edge
        link["open"] = is_open(edge) and not link["both"]
        link["text"] = weight_text(edge) + at_lag(edge, " at {}")
        views[edge["effect"]]["causes"].append(link)
        if edge["cause"] != edge["effect"]:
            views[edge["cause"]]["effects"].append(link)
    rows = shown.partial_residuals.groupby("edge").indices
    for k, edge in zip(edges.index[:_MOST_SCATTERS], records, strict=False):
        if k in rows:
            plot = partial_plot(
                shown.partial_residuals.iloc[rows[k]], shown.labels.get(edge["cause"], ())
            )
            views[edge["effect"]]["plots"].append(edge | {"plot": plot})
    return list(views.values())


def _shift_tables(shifts: list[dict[str, Any]]) -> dict[str, dict[str, dict[Any, float]]]:
    """Arrange the shifts by category, effect and level."""
    tables: dict[str, dict[str, dict[Any, float]]] = {}
    for row in shifts:
        by_level = tables.setdefault(row["cause"], {}).setdefault(row["effect"], {})
        by_level[row["level"]] = row["shift"]
    return tables
