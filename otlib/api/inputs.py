"""What a run of `discover` is given: a table, options, and any knowledge or graph."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from otlib._validation import locator
from otlib.api.graphs import UserGraph
from otlib.api.options import DiscoveryOptions, as_path
from otlib.causal.estimators.ot_lingam import OTLiNGAM
from otlib.causal.paper.exhaustive import ExhaustiveOTLiNGAM
from otlib.causal.paper.greedy import GreedyOTLiNGAM
from otlib.causal.paper.ica_lingam import OTICALiNGAM
from otlib.io.tables.reading import load_table
from otlib.tables.frames import as_frame, table_from_frame
from otlib.tables.long.frames import widen_frame
from otlib.tables.messages import listing, naming
from otlib.tables.names import tidy
from otlib.tables.request import Request
from otlib.tables.table import Table

METHODS = {
    "ot_lingam": OTLiNGAM,
    "exhaustive_ot_lingam": ExhaustiveOTLiNGAM,
    "greedy_ot_lingam": GreedyOTLiNGAM,
    "ot_ica_lingam": OTICALiNGAM,
}


@dataclass(frozen=True)
class Inputs:
    path: Path | None  # of the table, unless it came as a frame
    options: DiscoveryOptions
    table: Table
    data: pd.DataFrame  # as the estimator gets it
    knowledge: Any
    doubts: list[str]  # about what was left out of a given graph
    graph: UserGraph | None = None

    @property
    def files(self) -> list[Path]:
        inputs = self.path, self.options.knowledge, self.options.graph
        return [file for file in inputs if isinstance(file, Path)]

    @property
    def label(self) -> str:
        """What an error is said to be about."""
        return " with ".join(map(str, self.files))

    def modelling(self) -> dict[str, Any]:
        """The options that are an estimator's parameters too."""
        options = self.options
        log = "auto" if options.log == ["auto"] else options.log or None
        return {
            "links": options.links,
            "outliers": options.outliers,
            "log": log,
            "lags": options.lags,
            "kinds": {name: "ordinal" if "<" in x else x for name, x in options.kind.items()}
            or None,
            "latent": None if options.latent == "none" else options.latent,
            "loops": options.loops,
        }


def read_inputs(data: Any, options: DiscoveryOptions) -> Inputs:
    """Read the table and any graph, and settle the options that depend on them."""
    path, graph = as_path(data), None
    if options.graph is not None:
        graph = UserGraph.read(options.graph, options.encoding)
    options = _settled(options, graph)
    timed = options.lags is not None
    reading: dict[str, Any] = options.reading() | {
        "time": options.time or timed,
        "mixed": options.method == "ot_lingam",
    }
    needed = [options.outcome or "", *options.log, *options.kind, *(graph.names if graph else ())]
    targets = [name for names in options.target.values() for name in names]
    if options.environment:  # its labels would pass for the names of a long log's signals
        reading["long"] = ["none"]
    request = Request(
        **reading,
        drop_incomplete=options.drop_incomplete,
        drop_redundant=True,
        kinds=options.kind,
        needed=[*needed, *targets, options.treatment or ""],
        environment=options.environment,
        independent=bool(options.treatment),
    )
    with naming(path):
        if path:
            table = load_table(path, request)
        else:
            table = table_from_frame(*widen_frame(as_frame(data), request))
        if table.data.shape[1] < 2:
            raise ValueError(
                f"a graph needs two columns of numbers, and there is only "
                f"{listing(table.data.columns)}. {' '.join(table.notes) or 'Check --separator.'}"
            )
        _check_used(table, "--outcome", [options.outcome] if options.outcome else [])
        _check_used(table, "--treatment", [options.treatment] if options.treatment else [])
        locator([*table.data.columns, *table.left_out], "--after")(options.after)
        _check_used(table, "--kind", list(options.kind))
        _check_used(table, "--target", targets)
    inputs = Inputs(path, options, table, _labelled(table, timed), options.knowledge, [])
    if graph:
        with naming(inputs.label):
            knowledge, table, doubts = graph.knowledge(table, timed, options.loops is True)
        return replace(inputs, table=table, knowledge=knowledge, doubts=doubts, graph=graph)
    return inputs


def _settled(options: DiscoveryOptions, graph: UserGraph | None) -> DiscoveryOptions:
    """Refuse the options that do not go together. The paper's methods take none of the model's."""
    lags, method = options.lags, options.method
    if method not in METHODS:
        raise ValueError(f"method must be one of {listing(METHODS)}, not {method!r}.")
    if lags is None and (options.time or options.group):
        lags = "auto"
    if graph and graph.order is not None and (lags == "auto" or (lags is None and graph.order)):
        lags = graph.order
    if graph and isinstance(lags, int) and 0 <= lags < (graph.order or 0):
        raise ValueError(
            f"the graph has an edge at lag {graph.order}. Leave out --lags, or raise it."
        )
    if method != "ot_lingam":
        if options.links != "linear":
            raise ValueError(f"{method} has linear links only. Leave out --method, or --links.")
        flags: dict[str, object] = {
            "knowledge": options.knowledge is not None,
            "graph": graph,
            "outcome": options.outcome,
        }
        flags |= {
            "assess": options.assess,
            "outliers": options.outliers == "auto",
            "log": options.log,
            "auto": options.auto,
            "fixed": set(options.fixed) - {"none"},
            "tiers": options.tiers,
            "kind": options.kind,
            "environment": options.environment,
            "latent": options.latent not in (None, "none"),
            "loops": options.loops,
        }
        for flag, used in (flags | {"lags": lags is not None}).items():
            if used:
                raise ValueError(f"{method} cannot use --{flag}. Leave out --method, or --{flag}.")
    if options.target and not options.environment:
        raise ValueError("--target needs --environment, the column that names the environments.")
    if options.environment and (lags is not None or {*options.long} - {"none"}):
        raise ValueError(
            "--environment takes rows that are independent, so it cannot go with --lags, --time, "
            "--group or --long. For several series of one system, give --group alone."
        )
    _check_treatment(options, timed=lags is not None)
    if options.outcome and options.assess is False and not options.treatment:
        raise ValueError("--outcome needs the assessment. Leave out --no-assess.")
    adding = {"knowledge": options.knowledge is not None, "tiers": options.tiers}
    for flag, used in (adding | {"fixed": set(options.fixed) - {"none"}}).items():
        if graph and used:
            raise ValueError(f"--graph gives every edge, so --{flag} has nothing to add. Give one.")
    return replace(
        options,
        lags=lags,
        outcome=options.outcome and tidy(options.outcome),
        treatment=options.treatment and tidy(options.treatment),
        after=list(map(tidy, options.after)),
        log=list(map(tidy, options.log)),
        fixed=list(map(tidy, options.fixed)),
        tiers=[list(map(tidy, tier)) for tier in options.tiers],
        kind={tidy(name): kind for name, kind in options.kind.items()},
        environment=options.environment and tidy(options.environment),
        target={tidy(label): list(map(tidy, names)) for label, names in options.target.items()},
        outliers=options.outliers or ("auto" if method == "ot_lingam" else "keep"),
    )


def _check_treatment(options: DiscoveryOptions, timed: bool) -> None:
    treatment = options.treatment and tidy(options.treatment)
    if options.after and not treatment:
        raise ValueError("--after needs --treatment, the column that they come after.")
    if treatment and not options.outcome:
        raise ValueError("--treatment needs --outcome, the column that it may move.")
    if treatment and treatment in map(tidy, [str(options.outcome), *options.after]):
        raise ValueError(f"{treatment!r} is the treatment, so it cannot be --outcome or --after.")
    if treatment and timed:
        raise ValueError(
            "--treatment takes rows that are independent, so it cannot go with --lags, --time or "
            "--group. For a series, give --outcome alone, or use `otlib whatif`."
        )


def _labelled(table: Table, timed: bool) -> pd.DataFrame:
    """Label each row by its number in the input, and in a series by its time too."""
    if not timed:
        return table.data.set_axis(table.row_numbers)
    times = table.data.index if table.times is None else table.times
    return table.data.set_axis(pd.MultiIndex.from_arrays([table.row_numbers, times]))


def _check_used(table: Table, flag: str, names: list[str]) -> None:
    for name in names:
        if name in table.left_out:
            raise ValueError(f"{flag} names {name!r}, which was left out. {' '.join(table.notes)}")
    locator(list(table.data.columns), flag)(names)
