"""`otlib discover`: read a table, fit a causal graph, check it and write it."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

import otlib
from otlib.causal.account import OutlierWarning, describe_outliers
from otlib.cli import METHODS
from otlib.cli.console import collected_warnings, say, shows_progress, warn
from otlib.cli.records import fit_record, input_record, table_options, treatment_record
from otlib.io import Table, read_knowledge, read_table
from otlib.io.messages import count, listing, naming
from otlib.io.names import tidy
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
    seed: int,
    jobs: int | None,
    drop_incomplete: bool,
    **options: Any,
) -> None:
    mixed = method == "ot_lingam"
    modelling = _modelling(method, knowledge, options)
    inputs, options = [table, knowledge] if knowledge else [table], table_options(options)
    found = read_table(table, **options, mixed=mixed, drop_incomplete=drop_incomplete)
    data = found.data.set_axis(found.row_numbers)
    if data.shape[1] < 2:
        raise ValueError(
            f"{table}: a graph needs two columns of numbers, and there is only "
            f"{listing(data.columns)}. {' '.join(found.notes) or 'Check --separator.'}"
        )
    if bootstrap is None:
        small = data.shape[1] <= min(_SMALL_COLUMNS, len(data) - 1) and data.size <= _SMALL_CELLS
        bootstrap = _DEFAULT_RESAMPLES if small else 0
    check_folder(out, _FILES + _BOOTSTRAP_FILES * bool(bootstrap), inputs)
    running = {"random_state": seed, "n_jobs": jobs or -1, "verbose": shows_progress()}
    model = getattr(otlib, METHODS[method])()
    wishes = running | modelling
    model.set_params(**{key: wishes[key] for key in wishes if key in model.get_params()})
    with collected_warnings() as knowledge_warnings:
        if knowledge:
            model.set_params(prior_knowledge=_knowledge_for(found, knowledge, options["encoding"]))
    warn(knowledge_warnings)
    say([f"Read {count(len(data), 'row')} of {count(data.shape[1], 'column')}.", *found.notes])

    with naming(" with ".join(map(str, inputs))), collected_warnings() as fit_warnings:
        warnings.simplefilter("ignore", OutlierWarning)  # said below, in the command's own terms
        model.fit(data)
        say(getattr(model, "notes_", []))
        diagnostics = model.diagnose(data)
        resampled = model.bootstrap(data, bootstrap, **running) if bootstrap else None

    extras = {name: getattr(model, f"{name}_", pd.DataFrame()) for name in ("outliers", "shifts")}
    if len(extras["outliers"]):
        cure = "Check them in the file: outliers.csv lists all. --outliers keep fits them."
        fit_warnings.insert(0, f"{describe_outliers(extras['outliers'])} {cure}")
    settings: dict[str, Any] = {"method": method, "knowledge": knowledge and knowledge.name}
    settings |= {"bootstrap": bootstrap, "seed": seed} | options | modelling
    result: dict[str, Any] = {
        "command": "discover",
        "settings": settings | {"drop_incomplete": drop_incomplete or not mixed},
        "input": input_record([table], found),
        **fit_record(model, list(data.columns), diagnostics, resampled),
        "warnings": [*diagnostics.messages, *fit_warnings],
        **treatment_record(model, list(data.columns)),
    }
    fitted = model.as_fitted(data)
    edges = _described_edges(model.edges_, fitted, result["kinds"], resampled)
    with result_folder(out, result, inputs) as draft:
        svg = graph_svg(list(data.columns), edges)
        write_csv(draft / "edges.csv", model.edges_)
        write_csv(draft / "total_effects.csv", model.total_effects())
        for name, extra in extras.items():
            if len(extra):
                write_csv(draft / f"{name}.csv", extra)
        if resampled:
            write_csv(draft / "bootstrap_edges.csv", resampled.edges)
            write_csv(draft / "bootstrap_total_effects.csv", resampled.total_effects)
        write_text(draft / "graph.svg", svg)
        write_text(draft / "graph.dot", graph_dot(list(data.columns), edges))
        nx.write_graphml(model.to_networkx(), draft / "graph.graphml", named_key_ids=True)
        page = discover_page(result, edges, svg, fitted, model.residuals(data))
        write_text(draft / "report.html", page)
    say(["", *_edge_lines(edges), ""])
    warn(result["warnings"])
    say([f"Wrote {out / 'report.html'} and the files beside it."])


def _modelling(method: str, knowledge: Path | None, options: dict[str, Any]) -> dict[str, Any]:
    """Take the estimator's settings out of the options. The paper's methods have none."""
    links, outliers, log = (options.pop(name) for name in ("links", "outliers", "log"))
    if method != "ot_lingam":
        if links != "linear":
            raise ValueError(f"{method} has linear links only. Leave out --method, or --links.")
        for flag, used in ("knowledge", knowledge), ("outliers", outliers == "auto"), ("log", log):
            if used:
                raise ValueError(f"{method} cannot use --{flag}. Leave out --method, or --{flag}.")
        outliers = "keep"
    log = "auto" if log == ["auto"] else [tidy(name) for name in log] or None
    return {"links": links, "outliers": outliers or "auto", "log": log}


def _knowledge_for(table: Table, path: Path, encoding: str | None) -> "otlib.PriorKnowledge":
    """Read the knowledge, less what it says of columns that the table has but the fit lacks."""
    try:
        known = read_knowledge(path, list(table.data.columns), encoding=encoding)
    except ValueError as error:  # a matrix without names may cover the numeric columns alone
        try:
            known = read_knowledge(
                path, list(table.data.select_dtypes("number")), encoding=encoding
            )
        except ValueError:
            raise error from None
    gone = set(table.left_out)
    edge_kinds = ("forbidden", "required", "forbidden_paths", "required_paths")
    return replace(
        known,
        tiers=[[name for name in tier if name not in gone] for tier in known.tiers],
        **{kind: list(filter(gone.isdisjoint, getattr(known, kind))) for kind in edge_kinds},
    )


def _described_edges(
    edges: pd.DataFrame,
    data: pd.DataFrame,
    kinds: dict[str, str],
    resampled: "otlib.BootstrapResult | None",
) -> pd.DataFrame:
    """Add each edge's standardised weight, and what the bootstrap says of it."""
    categories = [name for name, kind in kinds.items() if kind == "category"]
    spread = data.std().mask(data.columns.isin(categories), 1)  # their weights are spreads already
    ratio = spread[edges["cause"]].to_numpy() / spread[edges["effect"]].to_numpy()
    edges = edges.assign(strength=edges["weight"] * ratio, signed=~edges["cause"].isin(categories))
    if resampled is None or edges.empty:
        return edges
    sureness = resampled.edges.drop(columns="weight")
    return edges.merge(sureness, on=["cause", "effect"], how="left").fillna(0)


def _edge_lines(edges: pd.DataFrame) -> list[str]:
    arrows = [f"{edge.cause} -> {edge.effect}" for edge in edges.itertuples()]
    width = max(map(len, arrows), default=0)
    lines = [
        f"{arrow:<{width}}  {'±' * (not edge['signed']) + number(edge['weight']):>9}"
        + (f"  in {edge['frequency']:4.0%} of resamples" if "frequency" in edge else "")
        for arrow, edge in zip(arrows, edges.to_dict("records"), strict=True)
    ]
    return lines or ["No edges found."]
