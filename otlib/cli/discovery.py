"""`otlib discover`: read a table, fit a causal graph, check it and write it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

import otlib
from otlib.cli import METHODS
from otlib.cli.console import collected_warnings, say, shows_progress, warn
from otlib.cli.records import input_record, table_options
from otlib.io import Table, read_knowledge, read_table
from otlib.io.messages import count, listing, naming
from otlib.io.output import check_folder, result_folder, write_csv, write_text
from otlib.report.graph import graph_dot, graph_svg
from otlib.report.pages import discover_page
from otlib.report.rendering import number

_FILES = [
    "edges.csv",
    "total_effects.csv",
    "graph.svg",
    "graph.dot",
    "graph.graphml",
    "report.html",
]
_BOOTSTRAP_FILES = ["bootstrap_edges.csv", "bootstrap_total_effects.csv"]
# A table up to this size is resampled unasked, because that takes only seconds.
_SMALL_COLUMNS, _SMALL_CELLS, _DEFAULT_RESAMPLES = 12, 20_000, 100


def run(
    table: Path,
    out: Path,
    method: str,
    knowledge: Path | None,
    bootstrap: int | None,
    links: str,
    seed: int,
    jobs: int | None,
    **options: Any,
) -> None:
    if knowledge and method != "ot_lingam":
        raise ValueError(f"{method} cannot use --knowledge. Leave out --method, or --knowledge.")
    if links != "linear" and method != "ot_lingam":
        raise ValueError(f"{method} has linear links only. Leave out --method, or --links.")
    inputs, options = [table, knowledge] if knowledge else [table], table_options(options)
    found = read_table(table, **options)
    data = found.data
    if data.shape[1] < 2:
        raise ValueError(
            f"{table}: a graph needs two columns of numbers, and there is only "
            f"{listing(data.columns)}. {' '.join(found.notes) or 'Check --separator.'}"
        )
    if bootstrap is None:
        small = data.shape[1] <= _SMALL_COLUMNS and data.size <= _SMALL_CELLS
        bootstrap = _DEFAULT_RESAMPLES if small else 0
    check_folder(out, _FILES + _BOOTSTRAP_FILES * bool(bootstrap), inputs)
    running = {"random_state": seed, "n_jobs": jobs or -1, "verbose": shows_progress()}
    model = getattr(otlib, METHODS[method])()
    wishes = running | {"links": links}
    model.set_params(**{key: wishes[key] for key in wishes if key in model.get_params()})
    with collected_warnings() as knowledge_warnings:
        if knowledge:
            model.set_params(prior_knowledge=_knowledge_for(found, knowledge, options["encoding"]))
    warn(knowledge_warnings)
    say([f"Read {count(len(data), 'row')} of {count(data.shape[1], 'column')}.", *found.notes])

    with naming(" with ".join(map(str, inputs))), collected_warnings() as fit_warnings:
        model.fit(data)
        diagnostics = model.diagnose(data)
        resampled = model.bootstrap(data, bootstrap, **running) if bootstrap else None

    settings = {"method": method, "knowledge": knowledge and knowledge.name}
    result: dict[str, Any] = {
        "command": "discover",
        "settings": settings | {"bootstrap": bootstrap, "seed": seed} | options | {"links": links},
        "input": input_record([table], found),
        **_fit_record(model, list(data.columns), diagnostics, resampled),
        "warnings": [*diagnostics.messages, *fit_warnings],
    }
    edges = _described_edges(model.edges_, data, resampled)
    with result_folder(out, result, inputs) as draft:
        svg = graph_svg(list(data.columns), edges)
        write_csv(draft / "edges.csv", model.edges_)
        write_csv(draft / "total_effects.csv", model.total_effects())
        if resampled:
            write_csv(draft / "bootstrap_edges.csv", resampled.edges)
            write_csv(draft / "bootstrap_total_effects.csv", resampled.total_effects)
        write_text(draft / "graph.svg", svg)
        write_text(draft / "graph.dot", graph_dot(list(data.columns), edges))
        nx.write_graphml(model.to_networkx(), draft / "graph.graphml", named_key_ids=True)
        page = discover_page(result, edges, svg, data, model.residuals(data))
        write_text(draft / "report.html", page)
    say(["", *_edge_lines(edges), ""])
    warn(result["warnings"])
    say([f"Wrote {out / 'report.html'} and the files beside it."])


def _knowledge_for(table: Table, path: Path, encoding: str | None) -> "otlib.PriorKnowledge":
    """Read the knowledge, less what it says of columns that the table has but the fit lacks."""
    known = read_knowledge(path, list(table.data.columns), encoding=encoding)
    gone = set(table.left_out)
    edge_kinds = ("forbidden", "required", "forbidden_paths", "required_paths")
    return replace(
        known,
        tiers=[[name for name in tier if name not in gone] for tier in known.tiers],
        **{kind: list(filter(gone.isdisjoint, getattr(known, kind))) for kind in edge_kinds},
    )


def _fit_record(
    model: Any,
    names: list[str],
    diagnostics: "otlib.Diagnostics",
    resampled: "otlib.BootstrapResult | None",
) -> dict[str, Any]:
    return {
        "search": getattr(model, "search_", None),
        "score": float(model.score_),
        "causal_order": [names[index] for index in model.causal_order_],
        "edges": model.edges_.to_dict("records"),
        "intercepts": dict(zip(names, model.intercept_.tolist(), strict=True)),
        "diagnostics": {
            "gaussian": diagnostics.gaussian,
            "dependent": diagnostics.dependent.to_dict("records"),
            "few_levels": diagnostics.few_levels,
        },
        "bootstrap": resampled
        and {
            "n_sampling": resampled.n_sampling,
            "n_failed": resampled.n_failed,
            "confidence": resampled.confidence,
        },
    }


def _described_edges(
    edges: pd.DataFrame, data: pd.DataFrame, resampled: "otlib.BootstrapResult | None"
) -> pd.DataFrame:
    """Add each edge's standardised weight, and what the bootstrap says of it."""
    spread = data.std()
    ratio = spread[edges["cause"]].to_numpy() / spread[edges["effect"]].to_numpy()
    edges = edges.assign(strength=edges["weight"] * ratio)
    if resampled is None or edges.empty:
        return edges
    sureness = resampled.edges.drop(columns="weight")
    return edges.merge(sureness, on=["cause", "effect"], how="left").fillna(0)


def _edge_lines(edges: pd.DataFrame) -> list[str]:
    arrows = [f"{edge.cause} -> {edge.effect}" for edge in edges.itertuples()]
    width = max(map(len, arrows), default=0)
    lines = [
        f"{arrow:<{width}}  {number(edge['weight']):>9}"
        + (f"  in {edge['frequency']:4.0%} of resamples" if "frequency" in edge else "")
        for arrow, edge in zip(arrows, edges.to_dict("records"), strict=True)
    ]
    return lines or ["No edges found."]
