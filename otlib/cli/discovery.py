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
from otlib.cli.edges import described_edges, edge_lines, with_lag_last, with_unique_ids
from otlib.cli.records import (
    fit_record,
    input_record,
    series_record,
    table_options,
    treatment_record,
)
from otlib.io import Table, read_knowledge, read_table
from otlib.io.messages import count, listing, naming
from otlib.io.names import tidy
from otlib.io.output import check_folder, result_folder, write_csv, write_text
from otlib.report.graph import graph_dot, graph_svg
from otlib.report.pages import discover_page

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
    series = modelling["lags"] is not None
    timing: dict[str, Any] = {"time": options["time"] or series}
    found = read_table(table, **options | timing, mixed=mixed, drop_incomplete=drop_incomplete)
    data = _in_time(found) if series else found.data.set_axis(found.row_numbers)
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
    model = getattr(otlib, "VAROTLiNGAM" if series else METHODS[method])()
    wishes = running | modelling
    model.set_params(**{key: wishes[key] for key in wishes if key in model.get_params()})
    with collected_warnings() as knowledge_warnings:
        if knowledge:
            model.set_params(prior_knowledge=_knowledge_for(found, knowledge, options["encoding"]))
    warn(knowledge_warnings)
    say([f"Read {count(len(data), 'row')} of {count(data.shape[1], 'column')}.", *found.notes])

    with naming(" with ".join(map(str, inputs))), collected_warnings() as fit_warnings:
        warnings.simplefilter("ignore", OutlierWarning)  # said below, in the command's own terms
        model.fit(data, *[_groups(found)] * series)
        if series:
            model.outliers_["row"] = [row for row, _ in model.outliers_["row"]]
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
        **(series_record(model, found, diagnostics) if series else {}),
    }
    fitted = model.as_fitted(data)
    edges = described_edges(model.edges_, fitted, result["kinds"], resampled and resampled.edges)
    total = model.total_effects()
    tables = {"edges": model.edges_, "total_effects": total}
    tables |= {name: extra for name, extra in extras.items() if len(extra)}
    if resampled:
        tables["bootstrap_edges"] = resampled.edges
        tables["bootstrap_total_effects"] = resampled.total_effects
    with result_folder(out, result, inputs) as draft:
        svg = graph_svg(list(data.columns), edges)
        for name, own in tables.items():
            write_csv(draft / f"{name}.csv", with_lag_last(own))
        write_text(draft / "graph.svg", svg)
        write_text(draft / "graph.dot", graph_dot(list(data.columns), edges))
        graph = with_unique_ids(model.to_networkx())
        nx.write_graphml(graph, draft / "graph.graphml", named_key_ids=True)
        responses = (
            described_edges(total, fitted, result["kinds"], tables.get("bootstrap_total_effects"))
            if series
            else None
        )
        page = discover_page(result, edges, svg, fitted, model.residuals(data), responses)
        write_text(draft / "report.html", page)
    say(["", *edge_lines(edges), ""])
    warn(result["warnings"])
    say([f"Wrote {out / 'report.html'} and the files beside it."])


def _modelling(method: str, knowledge: Path | None, options: dict[str, Any]) -> dict[str, Any]:
    """Take the estimator's settings out of the options. The paper's methods have none."""
    links, outliers, log = (options.pop(name) for name in ("links", "outliers", "log"))
    lags = options.pop("lags")
    if lags is None and (options["time"] or options["group"]):
        lags = "auto"
    if method != "ot_lingam":
        if links != "linear":
            raise ValueError(f"{method} has linear links only. Leave out --method, or --links.")
        flags = {"knowledge": knowledge, "outliers": outliers == "auto", "log": log}
        for flag, used in (flags | {"lags": lags is not None}).items():
            if used:
                raise ValueError(f"{method} cannot use --{flag}. Leave out --method, or --{flag}.")
        outliers = "keep"
    log = "auto" if log == ["auto"] else [tidy(name) for name in log] or None
    return {"links": links, "outliers": outliers or "auto", "log": log, "lags": lags}


def _in_time(table: Table) -> pd.DataFrame:
    """Labelled by each row's number in the file, and by its time."""
    times = table.data.index if table.times is None else table.times
    return table.data.set_axis(pd.MultiIndex.from_arrays([table.row_numbers, times]))


def _groups(table: Table) -> pd.Index:
    return pd.Index([0] * len(table.data)) if table.groups is None else table.groups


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
