"""Spells out an experiment's grid: its settings, times the values of each varied parameter."""

from collections.abc import Iterator
from inspect import signature
from typing import Any, NamedTuple

from otlib.simulate import make_ica, make_lingam


class Point(NamedTuple):
    """A place in a figure, and the simulation behind it. Points may share a simulation."""

    setting: str
    varied: str
    value: float
    n: int
    d: int
    simulation: dict[str, Any]


_DEFAULTS = {
    "ica": signature(make_ica).parameters,
    "causal": signature(make_lingam).parameters,
}


def parameter_names(task: str) -> list[str]:
    if task == "rotation":
        return ["n", "source", "epsilon", "angle"]
    keywords = _DEFAULTS[task].keys() - {"n_samples", "n_features", "random_state"}
    return ["n", "d", *sorted(keywords)]


def points(experiment: dict[str, Any]) -> Iterator[Point]:
    for setting, own in experiment["settings"].items():
        for varied, values in experiment["vary"].items():
            for value in values:
                parameters = experiment["fixed"] | own | {varied: value}
                simulation = _simulation(experiment["task"], parameters, experiment["runs"])
                n, d = (simulation["arguments"][size] for size in ("n_samples", "n_features"))
                yield Point(setting, varied, float(value), n, d, simulation)


def _simulation(task: str, parameters: dict[str, Any], runs: int) -> dict[str, Any]:
    """One spelling for each simulation: 1.0 is 1, and a default given is a default left out."""
    arguments = {name: _whole(value) for name, value in parameters.items() if name != "angle"}
    if task == "rotation":
        task, arguments["d"] = "ica", 2
    sizes = {"n_samples": arguments.pop("n"), "n_features": arguments.pop("d")}
    chosen = {name: x for name, x in arguments.items() if x != _DEFAULTS[task][name].default}
    return {"task": task, "arguments": sizes | dict(sorted(chosen.items())), "runs": int(runs)}


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value
