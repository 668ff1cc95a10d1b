"""model.json: a model's summaries, in a format that carries its version."""

import json
import os
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from otlib._atomic import atomic
from otlib.causal.graph import Graph, order_with_loops
from otlib.causal.model.codec import decode, encode
from otlib.causal.model.equations import Equations, Shifts
from otlib.causal.model.equilibrium import settles
from otlib.causal.model.hidden import Hidden
from otlib.causal.model.laws import NoiseLaw
from otlib.causal.model.mechanisms import AdditiveNoise
from otlib.causal.model.mechanisms.base import Mechanism
from otlib.causal.model.time import CrossSection, TimeSeries
from otlib.causal.model.variables import Variable
from otlib.tables.recipe import Recipe

if TYPE_CHECKING:
    from otlib.causal.model.model import CausalModel

Model = TypeVar("Model", bound="CausalModel")

FILE_NAME, FORMAT, FORMAT_VERSION = "model.json", "otlib causal model", 1


def save(model: "CausalModel", path: str | os.PathLike[str]) -> None:
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "otlib_version": version("otlib-causal"),
        "variables": model.variables,
        "time": model.time,
        **_parts(model.equations),
        "recipe": model.recipe,
        "notes": model.notes,
        "peaks": model.peaks,
        "open_edges": model.open_edges,
        "caveat": model.caveat,
        "resamples": list(map(_parts, model.resamples)),
    }
    lines = [
        f'"{key}": {json.dumps(encode(part), allow_nan=False)}' for key, part in document.items()
    ]
    with atomic(_file(path)) as draft:
        draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii", newline="\n")


def _parts(equations: Equations) -> dict[str, Any]:
    weights = [
        [equations.weights.item(j, link.cause) for link in mechanism.links]
        for j, mechanism in enumerate(equations.mechanisms)
    ]
    return {
        "order": equations.graph.order,
        "score": equations.graph.score,
        "linear": equations.linear,
        "intercepts": equations.intercept,
        "weights": weights,
        "shifts": list(equations.shifts.items()),
        "mechanisms": equations.mechanisms,
    } | ({"hidden": equations.hidden} if equations.hidden else {})


def load(cls: Callable[..., Model], path: str | os.PathLike[str]) -> Model:
    if (
        not (file := _file(path)).exists()
        and file.with_name("result.json").exists()
        and file.name == FILE_NAME
    ):
        raise ValueError(
            f"{file.parent}: this result has no {FILE_NAME}. Those of `otlib separate` and of "
            "otlib 0.2 or earlier have none: run `otlib discover` again."
        )
    try:
        document = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{file}: this is damaged, cut short or no JSON ({error}).") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{file}: this is no saved model. Give a result folder's {FILE_NAME}.")
    if isinstance(stored := document.get("format_version"), int) and stored > FORMAT_VERSION:
        raise ValueError(
            f"{file}: a newer otlib wrote this model, in format version {stored}, and this one "
            f"reads up to {FORMAT_VERSION}. Upgrade otlib."
        )
    try:
        with np.errstate(all="ignore"):
            model = _model(cls, document)
            for variant in model, *model.variants():
                _check(variant)
            return model
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{file}: the model is damaged ({cause}). Save it again.") from error


def _file(path: str | os.PathLike[str]) -> Path:
    return Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)


def _part(document: dict[str, Any], key: str, kind: Any) -> Any:
    return decode(document[key], kind, key)


def _model(cls: Callable[..., Model], document: dict[str, Any]) -> Model:
    part = partial(_part, document)
    _require(part("format_version", int) == FORMAT_VERSION, "its format version is unknown")
    variables, time = part("variables", tuple[Variable, ...]), part("time", CrossSection)
    equations, *resamples = (
        _equations(partial(_part, {"hidden": None} | parts), variables, time)
        for parts in (document, *document["resamples"])
    )
    return cls(
        variables,
        equations,
        time,
        recipe=part("recipe", Recipe | None),
        notes=part("notes", tuple[str, ...]),
        peaks=part("peaks", NoiseLaw | None),
        resamples=tuple(resamples),
        caveat=part("caveat", str | None),
        open_edges=part("open_edges", tuple[tuple[int, int], ...] | None),
    )


def _equations(
    part: Callable[[str, Any], Any], variables: tuple[Variable, ...], time: CrossSection
) -> Equations:
    mechanisms = part("mechanisms", tuple[Mechanism, ...])
    intercepts = part("intercepts", np.ndarray)
    moving, width = time.layout.moving, len(intercepts)
    _require(0 < len(variables) == len(mechanisms) == len(moving), "its parts differ in length")
    _require(moving.dtype == bool and 0 <= time.layout.lags <= width, "its lags are wrong")
    _require(width == len(moving) + time.layout.lags * moving.sum(), "its lags are wrong")

    parents, weights = np.zeros((width, width), bool), np.zeros((width, width))
    by_effect = zip(mechanisms, part("weights", tuple[tuple[float, ...], ...]), strict=True)
    for j, (mechanism, slopes) in enumerate(by_effect):
        for link, weight in zip(mechanism.links, slopes, strict=True):
            _require(0 <= link.cause < width, "a cause is no variable")
            parents[j, link.cause], weights[j, link.cause] = True, weight
    graph = Graph(list(part("order", tuple[int, ...])), parents, part("score", float))
    shifts = dict(part("shifts", tuple[tuple[int, Shifts], ...]))
    linear, hidden = part("linear", bool), part("hidden", Hidden | None)
    return Equations(graph, weights, intercepts, linear, mechanisms, shifts, hidden=hidden)


def _check(model: "CausalModel") -> None:
    """Try each part once, so that damage shows now and not in some later answer."""
    order, parents, _ = model.equations.graph
    _require(sorted(order) == list(range(len(parents))), "its order is not of its variables")
    backwards = np.triu(parents[np.ix_(order, order)]).any()
    _require(
        not backwards or order == order_with_loops(parents, order),
        "its order has an effect before its cause",
    )
    looped = [model.mechanisms[j] for loop in model.equations.loops for j in loop]
    straight = all(isinstance(mechanism, AdditiveNoise) for mechanism in looped)
    _require(
        straight and settles(model.equations, []), "its graph has a cycle that does not settle"
    )
    _require(len(set(model.names)) == len(model.names), "two variables have one name")
    d, random = len(model.variables), np.random.RandomState(0)
    if isinstance(time := model.time, TimeSeries):
        whole = not time.levelled.any() or time.levels.shape == (len(time.series), d)
        _require(whole and time.levelled.shape == (d,), "its series' levels are wrong")
    _require(np.isin(model.open_edges or (), range(d)).all(), "an open edge has no variable")
    means = np.array([[variable.mean for variable in model.variables]])
    design = np.repeat(means[:, model.time.layout.source], 100, axis=0)
    for variable, mechanism in zip(model.variables, model.mechanisms, strict=True):
        _require(variable.low < variable.high and variable.spread > 0, "a range is empty")
        values = mechanism.value(mechanism.index(design), mechanism.draw(len(design), random))
        _require(np.isfinite(values).all(), f"the mechanism of {variable.name!r} gives no values")
        variable.labelled(values)
    model.equations.residuals(design)
    if hidden := model.equations.hidden:
        added = next(hidden.course(design[0], 1, random)) + hidden.errors(1, random)
        _require(added.shape == (d, 1) == (len(hidden.inflation), 1), "its hidden part is wrong")
    if model.peaks:
        model.peaks.quantile(np.linspace(0, 1))
    if model.equations.shifts:
        model.time.total_effects(model.equations, 0)


def _require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
