"""Checks the config before any job starts, and fills in what it leaves out."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from workflow.metrics import metrics_of
from workflow.plan.code import ROOT, modules_in
from workflow.plan.grid import parameter_schemas, points, size_names
from workflow.tasks import load_task

Config = dict[str, Any]

SCHEMA = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_bytes())

NOT_FOR_THE_READER = {"title", "path", "task", "truth", "methods", "metrics", "target", "credit"}
NOT_FOR_THE_READER |= {"tables", "data_folder"}
DATASET_TASK = SCHEMA["$defs"]["dataset"]["properties"]["task"]["default"]

_TRIAL_ROWS = 100


class ConfigError(ValueError):
    def __init__(self, where: Iterable[object], problem: str) -> None:
        super().__init__(f"{'.'.join(map(str, ['config', *where]))}: {problem}")


def merged(files: Iterable[str | Path]) -> Config:
    """These files over the paper's config, as --configfile has them."""
    # Starting empty copies the first file too, whose YAML aliases would otherwise share each edit.
    config: Config = {}
    for file in [ROOT / "config/config.yaml", *files]:
        update_config(config, load_configfile(file))
    return config


def checked(raw: Config, *, with_files: bool = True) -> Config:
    """The config with defaults filled in, cut down to the entries that `only` names."""
    config = {"experiments": {}, "datasets": {}} | _without_nulls(raw)
    _validate(config, SCHEMA, [])
    if "study" in config:
        if config["datasets"] or "only" in config:
            raise ConfigError(["study"], "a study runs alone. Leave out 'datasets' and 'only'.")
        return config | {"experiments": {}}
    experiments, datasets = config["experiments"], config["datasets"]
    _check_tasks(config["methods"], ["methods"])
    _check_methods(config.get("compare", []), ["compare"])
    for task, methods in config["methods"].items():
        _check_methods(methods, ["methods", task])
    for name in experiments.keys() & datasets.keys():
        raise ConfigError(["datasets", name], "an experiment has this name too; choose another.")
    only = config.pop("only", [*experiments, *datasets])
    check_known(only, [*experiments, *datasets], "experiment or data set", ["only"])
    if not only:
        raise ConfigError([], "there is no experiment and no data set to run.")
    for section, complete in (("experiments", _experiment), ("datasets", _dataset)):
        entries = config[section].items()
        config[section] = {
            name: complete(name, entry, config) for name, entry in entries if name in only
        }
    _check_files(config["datasets"] if with_files else {})
    return config


def _experiment(name: str, entry: Config, config: Config) -> Config:
    where, task = ["experiments", name], entry["task"]
    _check_tasks([task], [*where, "task"])
    if metrics := metrics_of(task):
        if "metrics" not in entry:
            raise ConfigError(where, f"'metrics' is missing. Choose from {', '.join(metrics)}.")
        entry = _with_methods({"max_d": {}} | entry, config, where)
        _check_methods(entry["max_d"], [*where, "max_d"])
    else:
        check_known(entry, ["title", "task", "runs", "fixed", "settings", "vary"], "key", where)
    if varies := getattr(load_task(task), "VARIES", None):
        check_known(entry.get("vary", ["nothing"]), varies, "parameter to vary", [*where, "vary"])
    entry = {"title": name, "fixed": {}, "settings": {"all": {}}, "vary": {}} | entry
    _check_parameters(entry, where)
    _check_points(entry, where)
    return entry


def _with_methods(entry: Config, config: Config, where: list[str]) -> Config:
    """Fill in the task's default methods, and check them with the metrics and the target."""
    task = entry["task"]
    entry = {"methods": config["methods"].get(task)} | entry
    if not entry["methods"]:
        raise ConfigError(where, f"'methods' is missing, and config.methods has no {task}.")
    _check_methods(entry["methods"], [*where, "methods"])
    check_known(entry["metrics"], metrics_of(task), f"{task} metric", [*where, "metrics"])
    rivals = entry.get("target", {}).get("of", [])
    check_known(rivals, entry["methods"], "method", [*where, "target", "of"])
    return entry


def _check_parameters(entry: Config, where: list[str]) -> None:
    task = entry["task"]
    schemas = parameter_schemas(task)

    def check(parameters: Config, *place: str) -> None:
        check_known(parameters, schemas, f"{task} parameter", [*where, *place])
        _validate(parameters, {"properties": schemas}, [*where, *place])

    check(entry["fixed"], "fixed")
    for varied, values in entry["vary"].items():
        for value in values:
            check({varied: value}, "vary")
    for setting, overrides in entry["settings"].items():
        check(overrides, "settings", setting)
        for varied in entry["vary"] or [None]:
            for size in sorted(set(size_names(task)) - {*entry["fixed"], *overrides, varied}):
                when = f"while {varied} varies" if varied else f"for {setting}"
                raise ConfigError([*where, "fixed"], f"{size!r} is needed {when}.")


def _check_points(entry: Config, where: list[str]) -> None:
    for point in points(entry):
        # The simulator knows which of its parameters go together; a few rows are enough to ask it.
        arguments = point.simulation["arguments"] | {"n_samples": min(point.n, _TRIAL_ROWS)}
        try:
            load_task(point.simulation["task"]).simulate(**arguments, random_state=0)
        except ValueError as error:
            raise ConfigError([*where, "settings", point.setting], str(error)) from None
    sizes = {point.d for point in points(entry)}
    limits = [entry["max_d"].get(method, max(sizes)) for method in entry.get("methods", [])]
    if limits and max(limits) < min(sizes):
        raise ConfigError([*where, "max_d"], "no method is left to run at any d.")


def _dataset(name: str, entry: Config, config: Config) -> Config:
    where, task = ["datasets", name], entry.get("task", DATASET_TASK)
    kinds = {
        name: getattr(load_task(name), "TABLES", None) for name in modules_in("workflow.tasks")
    }
    check_known([task], [name for name in kinds if kinds[name]], "task for a table", where)
    if "truth" in entry and not load_task(task).TABLES.is_graph:
        graphs = " or ".join(name for name, kind in kinds.items() if kind and kind.is_graph)
        raise ConfigError([*where, "truth"], f"a true graph goes with the {graphs} task only.")
    collection = is_collection(task)
    if collection and "truth" in entry:
        raise ConfigError([*where, "truth"], "each table of a collection has its truth beside it.")
    if "tables" in entry and not collection:
        raise ConfigError([*where, "tables"], f"the task {task} takes one table.")
    if own_reader := collection or hasattr(load_task(task), "load"):
        for key in entry.keys() - NOT_FOR_THE_READER:
            raise ConfigError([*where, key], f"the task {task} reads its file in its own way.")
    scored = own_reader or "truth" in entry
    for key in entry.keys() & {"metrics", "target"} if not scored else []:
        raise ConfigError([*where, key], "this needs a true graph: give 'truth'.")
    if "seconds" in entry.get("metrics", []):
        raise ConfigError([*where, "metrics"], "fits to a table are not timed.")
    usual = [name for name, score in metrics_of(task).items() if not score.on_request]
    defaults = {"title": name, "task": task, "metrics": usual if scored else []}
    told = getattr(load_task(task), "TOLD", {})
    for key in entry.keys() & {"lags", "step", "time"} if "lags" not in told else []:
        raise ConfigError([*where, key], "this is for a time series: give 'task: series'.")
    entry = _with_methods(defaults | told | entry, config, where)
    folder = Path(entry.pop("data_folder", config.get("data_folder", ""))).expanduser()
    for key in entry.keys() & {"path", "truth"}:
        entry[key] = str(folder / Path(entry[key]).expanduser())
    return entry


def is_collection(task: str) -> bool:
    return getattr(load_task(task), "COLLECTION", False)


def sources(dataset: Config) -> list[Path]:
    """List a collection's files or folders: its path, or what `tables` matches under that."""
    path = Path(dataset["path"])
    if "tables" not in dataset:
        return [path]
    return [
        x for pattern in dataset["tables"] for x in sorted(path.glob(pattern)) or [path / pattern]
    ]


def _check_files(datasets: Config) -> None:
    """Name every file that is missing, and where it is published if the config says so."""
    wanted: dict[str, tuple[list[str], str]] = {}
    for name, entry in datasets.items():
        if is_collection(entry["task"]):
            for absent in (source for source in sources(entry) if not source.exists()):
                wanted.setdefault(
                    str(absent), (["datasets", name, "path"], entry.get("credit", ""))
                )
            continue
        for key in ("path", "truth"):
            in_folder = key == "path" and hasattr(load_task(entry["task"]), "load")
            if key in entry and not (Path.exists if in_folder else Path.is_file)(Path(entry[key])):
                wanted.setdefault(entry[key], (["datasets", name, key], entry.get("credit", "")))
    problems = [
        ConfigError(where, f"there is no file {Path(path).absolute()}. {credit}".strip())
        for path, (where, credit) in wanted.items()
    ]
    if problems:
        problems[0].args = ("\n".join(map(str, problems)),)
        raise problems[0]


def _without_nulls(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_nulls(item) for key, item in value.items() if item is not None}


def _validate(value: object, schema: Config, where: list[str]) -> None:
    errors = list(Draft202012Validator(schema).iter_errors(value))
    # A misspelt key also shows as a missing one; the misspelling is the better message.
    for error in errors:
        if error.validator == "additionalProperties":
            check_known(error.instance, error.schema["properties"], "key", [*where, *error.path])
    if error := best_match(errors):
        raise ConfigError([*where, *error.absolute_path], f"{error.message}.")


def _check_tasks(names: Iterable[str], where: list[str]) -> None:
    check_known(names, modules_in("workflow.tasks"), "task", where)


def _check_methods(names: Iterable[str], where: list[str]) -> None:
    check_known(names, modules_in("workflow.methods"), "method", where)


def check_known(names: Iterable[str], known: Collection[str], kind: str, where: list[str]) -> None:
    for name in names:
        if name not in known:
            close = get_close_matches(str(name), list(known), n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {', '.join(known)}."
            raise ConfigError(where, f"unknown {kind} {name!r}. {hint}")
