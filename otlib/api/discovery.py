"""`otlib.discover`: read a table, fit a causal graph to it, and check the graph."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from otlib._budget import SECOND
from otlib._text import count
from otlib._validation import DegenerateColumnsError
from otlib.api.console import QUIET, VERBOSE, Console, Stages, collected_warnings
from otlib.api.estimators import (
    as_series,
    choose_options,
    estimator_for,
    groups_of,
    runs_in_time,
    with_choices,
    with_ordered_outcome,
)
from otlib.api.incidents import without_incident
from otlib.api.inputs import Inputs, read_inputs
from otlib.api.knowledge import Knowledge, gather_knowledge
from otlib.api.options import DiscoveryOptions, as_path
from otlib.api.result import Discovery, file_names
from otlib.api.treatment import treatment_effect, with_assumed_order
from otlib.causal.fitting.bootstrap import BootstrapResult, Thrift
from otlib.causal.fitting.choice import Attempt
from otlib.causal.model.model import CausalModel
from otlib.causal.model.variables import Variable
from otlib.causal.search.local import TRIAL
from otlib.causal.series.layout import edge_places
from otlib.io.output import check_folder
from otlib.report import choices
from otlib.report.advice import Step
from otlib.report.assessment import Assessment
from otlib.report.notes import OutlierWarning, describe_outliers
from otlib.tables.messages import listing, naming

# The public CausalModel is taken from here, so that the pipeline sees all that from_graph runs.
__all__ = ["CausalModel", "discover"]

# A table up to this size is resampled unasked, because that takes only seconds.
_SMALL_COLUMNS, _SMALL_CELLS, _DEFAULT_RESAMPLES = 12, 20_000, 100
_UNASKED = Thrift(20, 1.5 * SECOND, TRIAL)
_MOST_ASSESSED = 100  # columns
_LONG = 500_000  # rows × columns², from which a run can take a minute
_AUTO_COST, _LAGS_COST = 10, 4


def discover(data: Any, *, verbose: bool = False, **options: Any) -> Discovery:
    """Find which columns of a table cause which, as the command `otlib discover` does.

    Parameters
    ----------
    data : path, DataFrame or array-like
        A frame gets the same guesses as a file: ids, dates and derived columns are left out, and
        codes such as -999 are gaps. With `lags`, its index can give the times and the series.
    verbose : bool, default=False
        Print what is done on the way, and show progress bars.
    **options
        The command's flags, with _ for -, such as `outcome="sales"`, `lags="auto"`, `assess=False`
        or `exclude=["id"]`. `knowledge` and `graph` take a path or an object, `tiers` text or
        lists of names, and `kind` a dict. Nothing is written unless `out` is given.

    Returns
    -------
    Discovery
        Print it, or show it in a notebook. It has `edges`, `model`, `columns`, `assessment`,
        `effects`, `treatment`, `notes` and `warnings`, and can `plot` and `write` itself.

    Examples
    --------
    >>> import numpy as np, pandas as pd, otlib
    >>> price, noise = np.random.default_rng(0).uniform(1, 5, (2, 1000))
    >>> data = pd.DataFrame({"id": range(1000), "price": price, "sales": 20 - 2 * price + noise})
    >>> result = otlib.discover(data)
    >>> result.edges[["cause", "effect", "trust", "direction"]].to_numpy().tolist()
    [['price', 'sales', 'firm', 'found']]
    """
    return run_discovery(data, options, VERBOSE if verbose else QUIET)


def run_discovery(data: Any, given: Mapping[str, Any], console: Console) -> Discovery:
    inputs = read_inputs(data, DiscoveryOptions.read(given, of_file=bool(as_path(data))))
    options, frame = inputs.options, inputs.data
    assess, resamples = options.assess, options.bootstrap
    effects = bool(options.outcome and not options.treatment)  # they are asked of the graph
    if assess is None:
        asked = effects or options.graph is not None
        assess = options.method == "ot_lingam" and (asked or frame.shape[1] <= _MOST_ASSESSED)
    unasked = resamples is None and not effects
    if resamples is None:
        small = frame.shape[1] <= min(_SMALL_COLUMNS, len(frame) - 1) and frame.size <= _SMALL_CELLS
        resamples = _DEFAULT_RESAMPLES if small or effects else 0
    if options.out:
        settled = replace(options, assess=assess, bootstrap=resamples)
        check_folder(options.out, file_names(settled), inputs.files)

    stages = Stages(console, _stages(inputs, resamples, assess))
    fitted = _fit(data, inputs, console, stages)
    inputs, estimator = fitted.inputs, fitted.estimator
    options, frame, outliers = inputs.options, inputs.data, _outliers(estimator)
    model = _model(fitted, outliers)
    with naming(inputs.label), collected_warnings() as check_warnings:
        _refuse_category(model, options.outcome)
        stages.start("estimating the effect")
        treatment = treatment_effect(inputs, fitted.knowledge.prior) if options.treatment else None
        stages.start("resampling")
        bootstrap = _bootstrap(estimator, inputs, resamples, unasked) if resamples else None
        resamples = bootstrap.n_sampling if bootstrap else resamples
        timed, assessment = options.method == "ot_lingam" and runs_in_time(data, inputs), None
        if assess:
            stages.start("grading the edges")
            doubted = list(inputs.table._doubts)
            assessment = estimator._assess(frame, None, bootstrap, options.auto, timed, doubted)
        diagnostics = (
            assessment.diagnostics if assessment else estimator._diagnose(frame, None, timed)
        )

    model = _with_doubts(model, assessment, bootstrap)

    # The check on skew is silent where logarithms were tried and did not pay.
    advised = assessment and any("log" in step.options for step in assessment.steps)
    refuted = (assess or options.auto) and not advised
    messages = (replace(diagnostics, skewed=[]) if refuted else diagnostics).messages
    if bootstrap and bootstrap._cut_short and not assessment:  # a verdict would say so
        messages.append("The resamples' searches were cut short. --bootstrap N lets them end.")
    if len(outliers):
        cure = "Check them in the file: outliers.csv lists all. --outliers keep fits them."
        if inputs.path is None:
            cure = 'Check them: result.outliers lists all. outliers="keep" fits them.'
        if treatment:
            cure += " The treatment's effect rests on them too."
        messages.append(f"{describe_outliers(outliers)} {cure}")
    result = Discovery(
        model=model,
        assessment=assessment and _with_readers_advice(assessment.with_model(model), data, inputs),
        treatment=treatment,
        diagnostics=diagnostics,
        bootstrap=bootstrap,
        outliers=outliers,
        warnings=list(
            dict.fromkeys([*_doubts(inputs), *messages, *fitted.warnings, *check_warnings])
        ),
        _inputs=replace(inputs, options=replace(options, assess=assess, bootstrap=resamples)),
        _estimator=estimator,
        _knowledge=fitted.knowledge,
        _attempts=fitted.attempts,
        _run_notes=fitted.notes,
    )
    if options.out:
        stages.start("writing the report")
        result.write(options.out)
    return result


def _stages(inputs: Inputs, resamples: int, assess: bool) -> list[str]:
    """Name the stages of a run, unless it is a short one."""
    options, (n, d) = inputs.options, inputs.data.shape
    cost = (_AUTO_COST if options.auto else 1) * (_LAGS_COST if options.lags else 1)
    wanted = {
        "choosing the options": options.auto,
        "fitting the graph": True,
        "estimating the effect": options.treatment,
        "resampling": resamples,
        "grading the edges": assess,
        "writing the report": options.out,
    }
    return [name for name, runs in wanted.items() if runs and cost * n * d * d >= _LONG]


def model_from_graph(graph: Any, data: Any, given: Mapping[str, Any]) -> CausalModel:
    if unused := sorted({"out", "outcome", "treatment", "assess", "bootstrap", "graph"} & {*given}):
        raise TypeError(
            f"from_graph only fits. For {unused[0]}, call otlib.discover(data, graph=...)."
        )
    if graph is None:
        raise ValueError("from_graph needs a graph. otlib.discover finds one.")
    options = DiscoveryOptions.read({**given, "graph": graph}, of_file=bool(as_path(data)))
    fitted = _fit(data, read_inputs(data, options), QUIET, Stages(QUIET, []))
    for message in [*_doubts(fitted.inputs), *fitted.warnings]:
        warnings.warn(message, stacklevel=3)
    if len(outliers := _outliers(fitted.estimator)):
        warnings.warn(
            f'{describe_outliers(outliers)} outliers="keep" fits them.', OutlierWarning, 3
        )
    return _model(fitted, outliers)


class _Fitted(NamedTuple):
    inputs: Inputs  # with the options as they were settled
    estimator: Any
    knowledge: Knowledge
    notes: list[str]  # on what was assumed and chosen
    warnings: list[str]
    attempts: list[Attempt] | None = None  # of `auto`


def _fit(data: Any, inputs: Inputs, console: Console, stages: Stages) -> _Fitted:
    inputs, notes = with_ordered_outcome(inputs)
    if not inputs.options.auto:
        return _fit_as_set(inputs, notes, console, stages)
    stages.start("choosing the options")
    inputs, attempts = choose_options(data, inputs)
    while True:
        try:
            chosen, told = with_choices(data, inputs, attempts), [*notes, choices.note(attempts)]
            return _fit_as_set(chosen, told, console, stages)._replace(attempts=attempts)
        except ValueError as error:
            # A trial sees a part of the rows. Each option builds on those before, so the last goes.
            if not (places := [k for k, attempt in enumerate(attempts) if attempt.chosen]):
                raise
            why = str(error.__cause__ or error)
            attempts[places[-1]] = replace(attempts[places[-1]], chosen=False, error=why)


def _fit_as_set(inputs: Inputs, notes: list[str], console: Console, stages: Stages) -> _Fitted:
    with collected_warnings() as knowledge_warnings:
        knowledge = gather_knowledge(inputs)
    console.warn(knowledge_warnings)
    (n, d), notes = inputs.data.shape, [*knowledge.notes, *notes]
    if inputs.options.treatment and not inputs.graph:
        notes.append(
            "The graph is told that the covariates precede the treatment, and it the outcome."
        )
    read = [note for note in inputs.table.notes if note not in _doubts(inputs)]
    console.say([f"Read {count(n, 'row')} of {count(d, 'column')}.", *read, *notes])

    def fit(inputs: Inputs) -> tuple[Any, list[str]]:
        estimator = estimator_for(
            inputs, with_assumed_order(inputs, knowledge.prior), console.progress
        )
        with naming(inputs.label), collected_warnings() as fit_warnings:
            warnings.simplefilter("ignore", OutlierWarning)  # it is said later, in the run's terms
            estimator._fit_whole(inputs.data, groups_of(inputs))
        return estimator, fit_warnings

    stages.start("fitting the graph")
    estimator, fit_warnings = fit(inputs)
    if calm := without_incident(inputs, estimator.model_, fit):
        inputs, estimator, fit_warnings = calm
    console.say(estimator.model_.notes)
    return _Fitted(inputs, estimator, knowledge, notes, fit_warnings)


def _doubts(inputs: Inputs) -> list[str]:
    return [*dict.fromkeys(inputs.table._doubts.values()), *inputs.doubts]


def _with_readers_advice(assessment: Assessment, data: Any, inputs: Inputs) -> Assessment:
    """Settling a doubtful reading comes first. Lags have no command if the times would fail it."""
    doubts = dict.fromkeys(inputs.table._doubts.values())
    steps = [*(Step("reading", text) for text in doubts), *assessment.steps]
    if inputs.options.lags is None and any("lags" in step.options for step in steps):
        try:
            as_series(data, inputs)
        except ValueError as error:
            blocked = f"But lags cannot be fitted as the table stands. {error}"
            steps = [
                Step(x.cause, f"{x.text} {blocked}") if "lags" in x.options else x for x in steps
            ]
    return replace(assessment, steps=steps)


def _model(fitted: _Fitted, outliers: pd.DataFrame) -> CausalModel:
    """Add to the estimator's model what the reader knows of the columns."""
    inputs = fitted.inputs
    model, recipe = fitted.estimator.model_, inputs.table._recipe
    units = {column.name: column.unit for column in recipe.columns}
    variables = tuple(
        _with_booleans(replace(variable, unit=units[variable.name])) for variable in model.variables
    )
    notes = [*inputs.table.notes, *fitted.notes, *model.notes]
    if len(outliers):
        notes.append(describe_outliers(outliers))
    return replace(model, variables=variables, recipe=recipe, notes=(*notes, *inputs.doubts))


def _with_doubts(
    model: CausalModel, assessment: Assessment | None, bootstrap: BootstrapResult | None
) -> CausalModel:
    """Let the model keep its resamples and what was doubted, for the questions to come."""
    if assessment:
        _, effects, causes = edge_places(assessment.edges.query("direction == 'open'"), model.names)
        open_edges = tuple(zip(causes.tolist(), effects.tolist(), strict=True))
        caveat = None if assessment.grade == "good" else assessment.verdict
        model = replace(model, open_edges=open_edges, caveat=caveat)
        bootstrap = assessment.bootstrap
    return replace(model, resamples=bootstrap._equations) if bootstrap else model


def _with_booleans(variable: Variable) -> Variable:
    """The words true and false are answered as pandas reads them."""
    levels = variable.levels
    if levels and [str(word).lower() for word in levels.labels] == ["false", "true"]:
        return replace(variable, levels=replace(levels, labels=(False, True), any_case=True))
    return variable


def _outliers(estimator: Any) -> pd.DataFrame:
    outliers = getattr(estimator, "outliers_", pd.DataFrame(columns=["row", "column", "value"]))
    return outliers.assign(
        row=[row[0] if isinstance(row, tuple) else row for row in outliers["row"]]
    )


def _bootstrap(
    estimator: Any, inputs: Inputs, resamples: int, unasked: bool
) -> BootstrapResult | None:
    rows, thrift = (inputs.data, groups_of(inputs)), _UNASKED if unasked else None
    try:
        seed = inputs.options.seed
        return estimator._bootstrap(*rows, None, resamples, 0.95, seed, None, False, thrift)
    except DegenerateColumnsError as error:
        if not unasked:
            raise
        warnings.warn(f"There is no bootstrap. {error}", stacklevel=1)
        return None


def _refuse_category(model: CausalModel, outcome: str | None) -> None:
    for variable in model.variables:
        if variable.name == outcome and variable.kind == "category":
            raise ValueError(
                f"--outcome names {outcome!r}, whose levels {listing(map(str, variable.labels))} "
                "have no known order, so it can only be a cause. Give its order, as in --kind "
                "'A=low<mid<high', or ask about one level with a column of yes and no."
            )
