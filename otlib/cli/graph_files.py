"""The files that `otlib discover` writes."""

from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

import otlib
from otlib.cli.edges import described_edges, with_lag_last
from otlib.cli.trust import effects_table
from otlib.io.output import write_csv, write_text
from otlib.report.discovery import Fit, discover_page
from otlib.report.formats import graph_dagitty, graph_dot, graph_tetrad
from otlib.report.graph import graph_svg

_ALWAYS = ["edges.csv", "total_effects.csv", "report.html"]
_GRAPHS = ["graph.svg", "graph.dot", "graph.graphml", "graph.dagitty", "graph.tetrad.txt"]
_RESAMPLED = ["bootstrap_edges.csv", "bootstrap_total_effects.csv"]


def file_names(resampled: bool, outcome: bool) -> list[str]:
    """Those that are known before the fit."""
    return _ALWAYS + _GRAPHS + _RESAMPLED * resampled + ["effects.csv"] * outcome


def write_files(
    folder: Path,
    result: dict[str, Any],
    model: Any,
    data: pd.DataFrame,
    edges: pd.DataFrame,
    resampled: "otlib.BootstrapResult | None",
) -> pd.DataFrame:
    """`edges` are the model's, with any grades. Returns them as people are shown them."""
    names, fitted, total = list(data.columns), model.as_fitted(data), model.total_effects()
    pairs = (result["assessment"] or {}).get("confounded", [])
    tables = {"edges": edges, "total_effects": total}
    extras = {name: getattr(model, f"{name}_", []) for name in ("outliers", "shifts")}
    extras["confounded"] = pd.DataFrame(pairs)
    tables |= {name: extra for name, extra in extras.items() if len(extra)}
    if resampled:
        tables["bootstrap_edges"] = resampled.edges
        tables["bootstrap_total_effects"] = resampled.total_effects
    if outcome := result["outcome"]:
        tables["effects"] = effects_table(outcome, "lag" in edges)
    for name, own in tables.items():
        write_csv(folder / f"{name}.csv", with_lag_last(own))

    confounded, marked = [(p["first"], p["second"]) for p in pairs], outcome and outcome["name"]
    shown = described_edges(edges, fitted, result["kinds"], resampled and resampled.edges)
    write_text(folder / "graph.svg", graph_svg(names, shown, confounded, marked))
    write_text(folder / "graph.dot", graph_dot(names, edges, confounded))
    write_text(folder / "graph.dagitty", graph_dagitty(names, edges, confounded, marked))
    write_text(folder / "graph.tetrad.txt", graph_tetrad(names, edges, confounded))
    nx.write_graphml(_graph(names, edges), folder / "graph.graphml", named_key_ids=True)
    total = described_edges(total, fitted, result["kinds"], resampled and resampled.total_effects)
    fit = Fit(
        shown, total, confounded, fitted, model.residuals(data), model.partial_residuals(data)
    )
    write_text(folder / "report.html", discover_page(result, fit))
    return shown


def _graph(names: list[str], edges: pd.DataFrame) -> nx.DiGraph:
    """GraphML takes the key of a multigraph's edge for its id, so the keys are all different."""
    timed = "lag" in edges
    graph = nx.MultiDiGraph() if timed else nx.DiGraph()
    graph.add_nodes_from(names)
    for k, edge in enumerate(edges.to_dict("records")):
        graph.add_edge(edge.pop("cause"), edge.pop("effect"), *[k] * timed, **edge)
    return graph
