"""Turn a model's parts into JSON's values and back, by their fields' types."""

import math
from collections.abc import Hashable
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from otlib.causal.model.hidden import Groups, LatentFactors, MeasurementNoise
from otlib.causal.model.links import Curve, LevelShifts, Slope
from otlib.causal.model.mechanisms import MECHANISMS
from otlib.causal.model.time import CrossSection, TimeSeries

# Where a field can hold one of several classes, "type" says which. No other class is ever made.
_TYPES: dict[str, type] = {"slope": Slope, "curve": Curve, "level shifts": LevelShifts}
_TYPES |= {"cross section": CrossSection, "time series": TimeSeries}
_TYPES |= {kind.kind: kind for kind in (MeasurementNoise, Groups, LatentFactors)}


@cache
def _hints(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}


def encode(part: Any) -> Any:
    if isinstance(part, np.ndarray | np.generic):
        return part.tolist()
    if part is None or isinstance(part, str | int | float):
        return part
    if isinstance(part, tuple | list):
        return list(map(encode, part))
    if isinstance(part, dict):
        return {key: encode(member) for key, member in part.items()}
    if isinstance(part, pd.Interval):
        return {"left": encode(part.left), "right": encode(part.right), "closed": part.closed}
    if not is_dataclass(part):
        raise ValueError(
            f"The name or level {part!r} cannot be saved. Make it text, and fit again."
        )
    names = {kind: name for name, kind in (_TYPES | MECHANISMS).items()}
    record = {"type": names[type(part)]} if type(part) in names else {}
    return record | {field.name: encode(getattr(part, field.name)) for field in fields(part)}


def decode(value: Any, kind: Any, name: str) -> Any:
    """Make a `kind` of the value, or raise a ValueError that gives the field's `name`."""
    origin, members = get_origin(kind), get_args(kind)
    if origin is UnionType:
        if value is None and NoneType in members:
            return None
        return decode(value, str if isinstance(value, str) and str in members else members[0], name)
    if kind is Hashable:
        return _label(value)
    if origin is tuple and isinstance(value, list):
        members = members[:1] * len(value) if members[-1] is ... else members
        return tuple(
            decode(item, member, name) for item, member in zip(value, members, strict=True)
        )
    if is_dataclass(kind) and isinstance(value, dict):
        made: Any = (_TYPES | MECHANISMS)[value["type"]] if "type" in value else kind
        if issubclass(made, kind):  # type: ignore[arg-type]
            return made(
                **{key: decode(value[key], hint, key) for key, hint in _hints(made).items()}
            )
    elif kind is np.ndarray and isinstance(value, list):
        array = np.array(value)
        array.flags.writeable = False
        if array.dtype.kind in "bif" and np.isfinite(array).all():
            return array
    elif kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    elif (kind in (int, str, bool) and type(value) is kind) or (
        origin is Literal and value in members
    ):
        return value
    raise ValueError(f"its {name!r} cannot be {str(value)[:40]}")


def _label(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(_label, value))
    return pd.Interval(**value) if isinstance(value, dict) else value
