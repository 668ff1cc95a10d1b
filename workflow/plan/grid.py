"""Spells out an experiment's grid: its settings, times the values of each varied parameter."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from workflow.tasks import load_task

_SIZES = {
    "n": {"title": "Sample size n", "type": "integer", "minimum": 2},
    "d": {"title": "Dimension d", "type": "integer", "minimum": 2},
}


class Point(NamedTuple):
    """A place in a figure, and the simulation behind it. Points may share a simulation."""

    setting: str
    varied: str
    value: float
    n: int
    d: int
    simulation: dict[str, Any]


def size_names(task: str) -> list[str]:
    return getattr(load_task(task), "SIZES", list(_SIZES))


def parameter_schemas(task: str) -> dict[str, dict[str, Any]]:
    """The JSON schema of each parameter that a config can give to a task."""
    # A task that only loads files has none.
    task_schemas = getattr(load_task(task), "PARAMETERS", {})
    return {name: _SIZES[name] for name in size_names(task)} | task_schemas


def points(experiment: dict[str, Any]) -> Iterator[Point]:
    """Where nothing varies, each setting is one point, which is placed by its number of rows."""
    for setting, overrides in experiment["settings"].items():
        given = experiment["fixed"] | overrides
        for varied, values in (experiment["vary"] or {"n": [given["n"]]}).items():
            for value in values:
                parameters = given | {varied: value}
                simulation = _simulation(experiment["task"], parameters, experiment["runs"])
                n, d = (simulation["arguments"][size] for size in ("n_samples", "n_features"))
                yield Point(setting, varied, float(value), n, d, simulation)


def _simulation(task: str, parameters: dict[str, Any], runs: int) -> dict[str, Any]:
    """One spelling for each simulation: 1.0 is 1, and a default given is a default left out."""
    if borrow := getattr(load_task(task), "borrow", None):
        task, parameters = borrow(parameters)
    module = load_task(task)
    defaults = getattr(module, "DEFAULTS", module.simulate.__kwdefaults__ or {})
    arguments = {name: _whole(value) for name, value in parameters.items()}
    sizes = {"n_samples": arguments.pop("n"), "n_features": arguments.pop("d")}
    chosen = {name: x for name, x in arguments.items() if x != defaults.get(name)}
    return {"task": task, "arguments": sizes | dict(sorted(chosen.items())), "runs": int(runs)}


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
