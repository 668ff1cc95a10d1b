"""`otlib discover`: read a table, fit a causal graph, check it and write it."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import otlib
from otlib._text import count
from otlib._validation import DegenerateColumnsError
from otlib.causal.account import OutlierWarning, describe_outliers
from otlib.causal.knowledge.constraints import locator
from otlib.causal.parts import count_logits
from otlib.cli import METHODS
from otlib.cli.console import collected_warnings, say, shows_progress, warn
from otlib.cli.edges import edge_lines
from otlib.cli.graph_files import file_names, write_files
from otlib.cli.records import (
    fit_record,
    input_record,
    series_record,
    table_options,
    treatment_record,
)
from otlib.cli.trust import assessment_lines, assessment_record, outcome_lines, outcome_record
from otlib.io import Table, read_knowledge
from otlib.io.output import check_folder, result_folder
from otlib.io.tables.reading import load_table
from otlib.kernels.jit import NOTICE
from otlib.tables.messages import listing, naming
from otlib.tables.names import tidy
from otlib.tables.request import Request

# A table up to this size is resampled unasked, because that takes only seconds.
_SMALL_COLUMNS, _SMALL_CELLS, _DEFAULT_RESAMPLES = 12, 20_000, 100
_FEW_COLUMNS, _FEWER_RESAMPLES = 8, 20
_MOST_ASSESSED = 100  # columns


def run(
    table: Path,
    out: Path,
    method: str,
    knowledge: Path | None,
    bootstrap: int | None,
    seed: int,
    jobs: int | None,
    drop_incomplete: bool,
    outcome: str | None,
    assess: bool | None,
    **options: Any,
) -> None:
    mixed = method == "ot_lingam"
    modelling = _modelling(method, options, knowledge=knowledge, outcome=outcome, assess=assess)
    if outcome and assess is False:
        raise ValueError("--outcome needs the assessment. Leave out --no-assess.")
    inputs, options = [table, knowledge] if knowledge else [table], table_options(options)
    series = modelling["lags"] is not None
    reading: dict[str, Any] = {"time": options["time"] or series, "mixed": mixed}
    reading |= {"drop_incomplete": drop_incomplete, "drop_redundant": True}
    needed = [tidy(outcome or ""), *(logs if isinstance(logs := modelling["log"], list) else ())]
    with naming(table):
        found = load_table(table, Request(**options | reading, needed=needed))
    data = _in_time(found) if series else found.data.set_axis(found.row_numbers)
    if data.shape[1] < 2:
        raise ValueError(
            f"{table}: a graph needs two columns of numbers, and there is only "
            f"{listing(data.columns)}. {' '.join(found.notes) or 'Check --separator.'}"
        )
    outcome = _outcome_in(found, table, outcome)
    if assess is None:
        assess = mixed and (bool(outcome) or data.shape[1] <= _MOST_ASSESSED)
    unasked = bootstrap is None and not outcome
    if bootstrap is None:
        small = data.shape[1] <= min(_SMALL_COLUMNS, len(data) - 1) and data.size <= _SMALL_CELLS
        bootstrap = _DEFAULT_RESAMPLES if small or outcome else 0
    check_folder(out, file_names(bool(bootstrap), bool(outcome)), inputs)
    NOTICE.always = True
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
        _refuse_category(model, outcome)
        if unasked and _slow_to_refit(model):
            bootstrap = min(bootstrap, _FEWER_RESAMPLES)
        resampled = _resampled(model, data, bootstrap, running, unasked)
        assessment = model.assess(data, bootstrap=resampled) if assess else None
        diagnostics = assessment.diagnostics if assessment else model.diagnose(data)

    if len(outliers := getattr(model, "outliers_", pd.DataFrame())):
        cure = "Check them in the file: outliers.csv lists all. --outliers keep fits them."
        fit_warnings.insert(0, f"{describe_outliers(outliers)} {cure}")
    settings: dict[str, Any] = {"method": method, "knowledge": knowledge and knowledge.name}
    settings |= {"bootstrap": bootstrap, "seed": seed} | options | modelling
    settings |= {"drop_incomplete": drop_incomplete or not mixed}
    edges = assessment.edges if assessment else model.edges_
    result: dict[str, Any] = {
        "command": "discover",
        "settings": settings | {"assess": assess, "outcome": outcome},
        "input": input_record([table], found),
        **fit_record(model, list(data.columns), edges, diagnostics, resampled),
        "warnings": [*diagnostics.messages, *fit_warnings],
        **treatment_record(model, list(data.columns)),
        **(series_record(model, found, diagnostics) if series else {}),
        "assessment": assessment and assessment_record(assessment),
        "outcome": outcome_record(assessment, outcome) if assessment and outcome else None,
    }
    with result_folder(out, result, inputs) as draft:
        shown = write_files(draft, result, model, data, edges, resampled)
    say(["", *edge_lines(shown), ""])
    warn(result["warnings"])
    say(assessment_lines(assessment, result["warnings"]) if assessment else [])
    say(["", *outcome_lines(result["outcome"]), ""] if outcome else [])
    say([f"Wrote {out / 'report.html'} and the files beside it."])


def _modelling(method: str, options: dict[str, Any], **flags: object) -> dict[str, Any]:
    """Take the estimator's settings out of the options. The paper's methods have none."""
    links, outliers, log = (options.pop(name) for name in ("links", "outliers", "log"))
    lags = options.pop("lags")
    if lags is None and (options["time"] or options["group"]):
        lags = "auto"
    if method != "ot_lingam":
        if links != "linear":
            raise ValueError(f"{method} has linear links only. Leave out --method, or --links.")
        flags |= {"outliers": outliers == "auto", "log": log}
        for flag, used in (flags | {"lags": lags is not None}).items():
            if used:
                raise ValueError(f"{method} cannot use --{flag}. Leave out --method, or --{flag}.")
        outliers = "keep"
    log = "auto" if log == ["auto"] else [tidy(name) for name in log] or None
    return {"links": links, "outliers": outliers or "auto", "log": log, "lags": lags}


def _resampled(
    model: Any, data: pd.DataFrame, count: int, running: dict[str, Any], unasked: bool
) -> "otlib.BootstrapResult | None":
    try:
        return model.bootstrap(data, count, **running) if count else None
    except DegenerateColumnsError as error:
        if not unasked:
            raise
        warnings.warn(f"There is no bootstrap. {error}", stacklevel=1)
        return None


def _slow_to_refit(model: Any) -> bool:
    """Each set of parents then needs a logit or a curve of its own."""
    kinds = list(getattr(model, "kinds_", {}).values())
    return len(kinds) > _FEW_COLUMNS and (model.links == "curved" or count_logits(kinds) > 0)


def _outcome_in(table: Table, path: Path, name: str | None) -> str | None:
    if name is None:
        return None
    with naming(str(path)):
        if (name := tidy(name)) in table.left_out:
            raise ValueError(
                f"--outcome names {name!r}, which was left out. {' '.join(table.notes)}"
            )
        locator(list(table.data.columns), "--outcome")([name])
    return name


def _refuse_category(model: Any, outcome: str | None) -> None:
    if outcome and model.kinds_[outcome] == "category":
        levels = listing(map(str, model.levels_[outcome]))
        raise ValueError(
            f"--outcome names {outcome!r}, whose levels {levels} have no known order, so it can "
            "only be a cause. Write a scale as numbers, or ask about one level with a column of "
            "yes and no."
        )


def _in_time(table: Table) -> pd.DataFrame:
    """Labelled by each row's number in the file, and by its time."""
    times = table.data.index if table.times is None else table.times
    return table.data.set_axis(pd.MultiIndex.from_arrays([table.row_numbers, times]))


def _groups(table: Table) -> pd.Index:
    return pd.Index([0] * len(table.data)) if table.groups is None else table.groups


def _knowledge_for(table: Table, path: Path, encoding: str | None) -> "otlib.PriorKnowledge":
    stamps = [str(own.name) for own in (table.times, table.groups) if own is not None]
    read = partial(read_knowledge, path, encoding=encoding, left_out=[*table.left_out, *stamps])
    try:
        return read(list(table.data.columns))
    except ValueError as error:  # a matrix without names may cover the numeric columns alone
        try:
            return read(list(table.data.select_dtypes("number")))
        except ValueError:
            raise error from None
