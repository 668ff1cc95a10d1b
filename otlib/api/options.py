"""The options of a run. They are the commands' flags, with _ for -."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from numbers import Integral
from pathlib import Path
from typing import Any, ClassVar, Self

from sklearn.utils import check_scalar

from otlib._shell import names_in
from otlib._validation import quoted

_OF_FILES = "header_row", "row_names", "separator", "encoding", "sheet"
_LISTS = {"columns", "exclude", "missing", "not_missing", "time", "log", "fixed", "long", "after"}
_PATHS = {"out", "knowledge", "graph"}
_LEAST = {"seed": 0, "header_row": 0, "bootstrap": 0, "components": 1, "starts": 1, "samples": 1}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options that both commands take."""

    out: Path | None = None
    seed: int = 0
    jobs: int | None = None
    columns: list[str] | None = None
    exclude: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    not_missing: list[str] = field(default_factory=list)
    keep_codes: bool = False
    keep_totals: bool = False
    row_names: bool | None = None
    header_row: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    given: dict[str, Any] = field(default_factory=dict)  # those not left at their defaults

    choices: ClassVar[dict[str, Collection[Any]]] = {"decimal": (".", ",")}
    reader: ClassVar[tuple[str, ...]] = (
        "columns",
        "exclude",
        "missing",
        "not_missing",
        "keep_codes",
        "keep_totals",
        "decimal",
        *_OF_FILES,
    )

    @classmethod
    def read(cls, options: Mapping[str, Any], of_file: bool) -> Self:
        """Check the options, and give each the type that the command would."""
        known, given = [f.name for f in fields(cls) if f.name != "given"], {}
        for name, value in options.items():
            if name in ("kinds", "targets", "environments") and name[:-1] in known:
                name = name[:-1]  # the estimators' words serve too
            if name not in known:
                close = get_close_matches(name, known, n=1)
                hint = f"Did you mean {close[0]!r}?" if close else f"They are {quoted(known)}."
                raise TypeError(f"There is no option {name!r}. {hint}")
            if value is None:
                continue
            if name in _OF_FILES and not of_file:
                raise ValueError(f"{name} says how to read a file, and the data are a frame.")
            if name in cls.choices and value not in cls.choices[name]:
                raise ValueError(
                    f"{name} must be one of {quoted(cls.choices[name])}, not {value!r}."
                )
            given[name] = _typed(name, value)
        return cls(**given, given=given)

    def reading(self) -> dict[str, Any]:
        """The reader's arguments, in one order however they were given."""
        return {name: getattr(self, name) for name in sorted(self.reader)} | {
            "columns": self.columns or None
        }


@dataclass(frozen=True, kw_only=True)
class DiscoveryOptions(Options):
    outcome: str | None = None
    assess: bool | None = None
    method: str = "ot_lingam"
    knowledge: Any = None
    graph: Any = None
    bootstrap: int | None = None
    links: str = "linear"
    outliers: str | None = None
    log: list[str] = field(default_factory=list)
    drop_incomplete: bool = False
    lags: int | str | None = None
    time: list[str] = field(default_factory=list)
    group: str | None = None
    day_first: bool | None = None
    long: list[str] = field(default_factory=list)
    step: str | None = None
    auto: bool = False
    fixed: list[str] = field(default_factory=list)
    tiers: list[list[str]] = field(default_factory=list)
    kind: dict[str, str] = field(default_factory=dict)
    environment: str | None = None
    target: dict[str, list[str]] = field(default_factory=dict)
    treatment: str | None = None
    after: list[str] = field(default_factory=list)
    latent: str | None = None
    loops: bool | str = False

    choices: ClassVar = Options.choices | {
        "outliers": ("auto", "keep"),
        "latent": ("auto", "noise", "groups", "factors", "none"),
        "loops": (True, False, "auto"),
    }
    reader: ClassVar = (*Options.reader, "time", "group", "day_first", "long", "step")


@dataclass(frozen=True, kw_only=True)
class SeparationOptions(Options):
    components: int | None = None
    starts: int | None = None
    highpass: float | None = None
    algorithm: str = "adaptive"
    outliers: str = "auto"
    prefilter: int | str | None = None
    samples: int | None = None
    reliability: bool = True


def as_path(data: Any) -> Path | None:
    return Path(data) if isinstance(data, str | os.PathLike) else None


def _typed(name: str, value: Any) -> Any:
    if name in _LISTS:
        several = isinstance(value, Collection) and not isinstance(value, str)
        return list(map(str, value if several else [value]))
    if name == "tiers":
        return _tiers(value)
    if name == "kind":
        return _kinds(value)
    if name == "target":
        return _targets(value)
    if name == "environment" and isinstance(value, Collection) and not isinstance(value, str):
        raise ValueError("environment takes a column's name. Add the labels to the table as one.")
    if name in _PATHS:
        return as_path(value) or value
    if name in _LEAST:
        return int(check_scalar(value, name, Integral, min_val=_LEAST[name]))
    if name in ("outcome", "treatment", "group", "step", "environment"):
        return str(value)
    return value.item() if hasattr(value, "item") else value


def _tiers(value: Any) -> list[list[str]]:
    """Read lists of names, or "A,B < C", in which a name with such signs is in double quotes."""
    if isinstance(value, str):
        parts = re.split(r'<(?=(?:[^"]*"[^"]*")*[^"]*$)', value.replace("\n", " "))
        value = [[name for name in names_in(part.strip()) if name.strip()] for part in parts]
    tiers = [_typed("columns", tier) for tier in value]
    if tiers and (len(tiers) < 2 or not all(tiers)):
        raise ValueError('--tiers needs two or more tiers of names, earliest first: "A,B < C < D".')
    return tiers


def _targets(value: Any) -> dict[str, list[str]]:
    if isinstance(value, Mapping):
        return {str(label): _typed("columns", names) for label, names in value.items()}
    targets: dict[str, list[str]] = {}
    for text in _typed("columns", value):
        label, equals, name = map(str.strip, text.rpartition("="))
        if not equals:
            raise ValueError(f"--target takes ENVIRONMENT=COLUMN, as in drug=dose, not {text!r}.")
        targets.setdefault(label, []).extend([name] if name else [])
    return targets


def _kinds(value: Any) -> dict[str, str]:
    if isinstance(value, Mapping):
        return {
            str(name): "<".join(map(str, kind)) if isinstance(kind, list | tuple) else str(kind)
            for name, kind in value.items()
        }
    kinds = {}
    for text in _typed("columns", value):
        name, equals, kind = text.rpartition("=")
        if not equals:
            raise ValueError(
                f"--kind takes a column and its kind, as in A=continuous, not {text!r}."
            )
        kinds[name.strip()] = kind.strip()
    return kinds
