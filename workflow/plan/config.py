"""Checks the config before any job starts, and fills in what it leaves out."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from otlib.simulate import make_lingam
from workflow.metrics import METRICS
from workflow.plan.code import ROOT, modules_in
from workflow.plan.grid import parameter_names, points

Config = dict[str, Any]

SCHEMA = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_bytes())


class ConfigError(ValueError):
    def __init__(self, where: Iterable[object], problem: str) -> None:
        super().__init__(f"{'.'.join(map(str, ['config', *where]))}: {problem}")


def checked(raw: Config) -> Config:
    """The config with defaults filled in, cut down to the entries that `only` names."""
    config = {"experiments": {}, "datasets": {}} | _without_nulls(raw)
    _validate(config, SCHEMA, [])
    experiments, datasets = config["experiments"], config["datasets"]
    for task, methods in config["methods"].items():
        _check_methods(methods, ["methods", task])
    for name in experiments.keys() & datasets.keys():
        raise ConfigError(["datasets", name], "an experiment has this name too; choose another.")
    only = config.pop("only", [*experiments, *datasets])
    _check_known(only, [*experiments, *datasets], "experiment or data set", ["only"])
    if not only:
        raise ConfigError([], "there is no experiment and no data set to run.")
    for section, complete in (("experiments", _experiment), ("datasets", _dataset)):
        entries = config[section].items()
        config[section] = {
            name: complete(name, entry, config) for name, entry in entries if name in only
        }
    return config


def _experiment(name: str, entry: Config, config: Config) -> Config:
    where, task = ["experiments", name], entry["task"]
    if task == "rotation":
        _check_known(entry, ["title", "task", "runs", "fixed", "settings", "vary"], "key", where)
        _check_known(entry["vary"], ["angle"], "parameter to vary", [*where, "vary"])
    else:
        metrics = [metric for metric, about in METRICS.items() if task in about.tasks]
        if "metrics" not in entry:
            raise ConfigError(where, f"'metrics' is missing. Choose from {', '.join(metrics)}.")
        _check_known(entry["metrics"], metrics, f"{task} metric", [*where, "metrics"])
        entry = {"methods": config["methods"][task], "max_d": {}} | entry
        _check_methods(entry["methods"], [*where, "methods"])
        _check_methods(entry["max_d"], [*where, "max_d"])
    entry = {"title": name, "fixed": {}, "settings": {"all": {}}} | entry
    _check_grid(entry, where)
    return entry


def _check_grid(entry: Config, where: list[str]) -> None:
    allowed, kind = parameter_names(entry["task"]), f"{entry['task']} parameter"
    _check_known(entry["fixed"], allowed, kind, [*where, "fixed"])
    _check_known(entry["vary"], allowed, kind, [*where, "vary"])
    for varied, values in entry["vary"].items():
        for value in values:
            _validate({varied: value}, SCHEMA["$defs"]["parameters"], [*where, "vary"])
    for setting, own in entry["settings"].items():
        _check_known(own, allowed, kind, [*where, "settings", setting])
        for varied in entry["vary"]:
            given = {*entry["fixed"], *own, varied}
            for size in sorted({"n", "d"}.intersection(allowed) - given):
                raise ConfigError([*where, "fixed"], f"{size!r} is needed while {varied} varies.")
    for point in points(entry) if entry["task"] == "causal" else []:
        # The simulator knows which of its parameters go together; two rows are enough to ask it.
        try:
            make_lingam(**point.simulation["arguments"] | {"n_samples": 2, "n_features": 2})
        except ValueError as error:
            raise ConfigError([*where, "settings", point.setting], str(error)) from None
    sizes = {point.d for point in points(entry)}
    limits = [entry["max_d"].get(method, max(sizes)) for method in entry.get("methods", [])]
    if limits and max(limits) < min(sizes):
        raise ConfigError([*where, "max_d"], "no method is left to run at any d.")


def _dataset(name: str, entry: Config, config: Config) -> Config:
    where, task = ["datasets", name], entry.get("task", "causal")
    entry = {"title": name, "task": task, "methods": config["methods"][task]} | entry
    _check_methods(entry["methods"], [*where, "methods"])
    if "truth" in entry and task != "causal":
        raise ConfigError([*where, "truth"], "a true graph goes with the causal task only.")
    for key in sorted(entry.keys() & {"path", "truth"}):
        entry[key] = str(Path(entry[key]).expanduser())
        if not Path(entry[key]).is_file():
            raise ConfigError([*where, key], f"there is no file {Path(entry[key]).absolute()}.")
    return entry


def _without_nulls(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_nulls(item) for key, item in value.items() if item is not None}


def _validate(value: object, schema: Config, where: list[str]) -> None:
    errors = list(Draft202012Validator(schema).iter_errors(value))
    # A misspelt key also shows as a missing one; the misspelling is the better message.
    for error in errors:
        if error.validator == "additionalProperties":
            _check_known(error.instance, error.schema["properties"], "key", [*where, *error.path])
    if error := best_match(errors):
        raise ConfigError([*where, *error.absolute_path], f"{error.message}.")


def _check_methods(names: Iterable[str], where: list[str]) -> None:
    _check_known(names, modules_in("workflow.methods"), "method", where)


def _check_known(names: Iterable[str], known: Collection[str], kind: str, where: list[str]) -> None:
    for name in names:
        if name not in known:
            close = get_close_matches(str(name), list(known), n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."
            raise ConfigError(where, f"unknown {kind} {name!r}. {hint}")
