"""The estimator that a run's options call for, and `auto`, which chooses some of those options."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import pandas as pd

from otlib.api.inputs import METHODS, Inputs, read_inputs
from otlib.api.knowledge import gather_knowledge
from otlib.causal.estimators.var_ot_lingam import VAROTLiNGAM
from otlib.causal.fitting.choice import OPTIONS, Attempt, merged_changes
from otlib.causal.series.grouping import Grouping
from otlib.tables.dataset import read_dataset
from otlib.tables.environments import Labelling
from otlib.tables.messages import naming


def estimator_for(inputs: Inputs, prior: Any, verbose: bool = False) -> Any:
    options = inputs.options
    wishes = inputs.modelling() | {"prior_knowledge": prior, "verbose": verbose}
    wishes |= {"random_state": options.seed, "n_jobs": options.jobs or -1}
    estimator = METHODS[options.method]() if options.lags is None else VAROTLiNGAM()
    return estimator.set_params(**{k: wishes[k] for k in estimator.get_params() if k in wishes})


def groups_of(inputs: Inputs) -> pd.Index | Labelling | None:
    """Say which series or environment each row belongs to, if any."""
    table = inputs.table
    if inputs.options.environment:
        return Labelling.of(inputs.data, table._environments, inputs.options.target)
    if inputs.options.lags is None:
        return None
    return pd.Index([0] * len(table.data)) if table.groups is None else table.groups


def with_ordered_outcome(inputs: Inputs) -> tuple[Inputs, list[str]]:
    """An outcome is an effect, so its numbers are no codes of groups, whatever they look like."""
    options, name = inputs.options, inputs.options.outcome
    if not name or name in options.kind:
        return inputs, []
    with naming(inputs.label):
        data = read_dataset(METHODS["ot_lingam"](), inputs.data)
    if data.names.index(name) not in data.coded:
        return inputs, []
    note = (
        f"The numbers in {name!r} look like codes of groups. As the outcome, they count as a scale."
    )
    return replace(inputs, options=replace(options, kind=options.kind | {name: "ordinal"})), [note]


def as_series(data: Any, inputs: Inputs) -> Inputs:
    """Read the data with lags, or raise the ValueError that a run with lags would."""
    timed = read_inputs(data, replace(inputs.options, lags="auto"))
    Grouping.of(timed.data, groups_of(timed)).split(timed.data, None)
    return timed


def runs_in_time(data: Any, inputs: Inputs) -> bool:
    """Whether a table that is fitted without lags has left out times that run one way."""
    reasons = inputs.table.left_out.values()
    if inputs.options.lags is not None or not any("times" in why for why in reasons):
        return False
    if not (timed := _series_or_none(data, inputs)) or timed.table.times is None:
        return False
    times = timed.table.times.dropna()
    return times.is_monotonic_increasing or times.is_monotonic_decreasing


def choose_options(data: Any, inputs: Inputs) -> tuple[Inputs, list[Attempt]]:
    """Try the options that the person left open. A table with times is first tried as a series.

    The inputs come back without the choices.
    """
    given, attempts = inputs.options.given, []
    options = [name for name in OPTIONS if name not in given]
    wishes = inputs.modelling()
    # What is latent and loops need straight links, and of them only factors go with lags.
    if "links" in given or wishes["latent"] not in (None, "auto") or wishes["loops"] is True:
        options = [name for name in options if name not in ("links", "kinds")]
    if {"latent", "loops"} & {*given}:
        options = [name for name in options if name != "latent"]
        left_open: dict[str, Any] = dict.fromkeys({"latent", "loops"} - {*given}, "auto")
        inputs = replace(inputs, options=replace(inputs.options, **left_open))
    elif inputs.options.links == "curved" or inputs.options.graph is not None:
        options.remove("latent")
    if (
        wishes["latent"] in ("noise", "groups")
        or inputs.options.lags is not None
        or inputs.options.graph is not None
        or inputs.options.environment
        or inputs.options.treatment
    ):
        options = [name for name in options if name != "lags"]
    elif not (timed := _series_or_none(data, inputs)):
        options.remove("lags")
    elif timed.table._counter and not _attempts(inputs, ["lags"]):
        # A counter may number people or places, so it needs the signs that rows without times do.
        options.remove("lags")
    elif timed.table.times is not None:
        attempts = _attempts(replace(timed, options=replace(timed.options, lags=0)), options)
        if any(attempt.option == "lags" and attempt.chosen for attempt in attempts):
            options = []
        else:
            attempts = [attempt for attempt in attempts if attempt.option == "lags"]
            options.remove("lags")
    return inputs, attempts + (_attempts(inputs, options) if options else [])


def with_choices(data: Any, inputs: Inputs, attempts: list[Attempt]) -> Inputs:
    """Set the options that were chosen. Lags need the table to be read anew, with its times."""
    changes = merged_changes(attempts)
    if "log" in changes:
        changes["log"] = ["auto"]
    if "kinds" in changes:
        changes["kind"] = changes.pop("kinds")
    chosen = replace(inputs.options, **changes)
    return read_inputs(data, chosen) if "lags" in changes else replace(inputs, options=chosen)


def _series_or_none(data: Any, inputs: Inputs) -> Inputs | None:
    try:
        return as_series(data, inputs)
    except ValueError:  # its times repeat or cannot be read, so it is taken as a table
        return None


def _attempts(inputs: Inputs, options: Collection[str]) -> list[Attempt]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the final fit gives those that still hold
        estimator = estimator_for(inputs, gather_knowledge(inputs).prior)
        with naming(inputs.label):
            return estimator._choose(inputs.data, groups_of(inputs), options).attempts
