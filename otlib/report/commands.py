"""The commands and calls that take a next step."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from otlib._shell import shell_command
from otlib.io.recordings.kinds import HEADERS, WRITABLE_EEG, kind_of
from otlib.io.rewriting.tables import written_ending

_SWITCHED_OFF = {
    "assess": "--no-assess",
    "day_first": "--month-first",
    "loops": "--loops=no",
    "row_names": "--no-row-names",
}


def discover_command(
    table: Path | None, out: Path, given: dict[str, Any], changes: dict[str, Any], *, portable: bool
) -> str:
    """Repeat a run with other options: as a command if all its inputs are files, or else in Python.

    A portable command has no folders and no --jobs, so that a stored result is alike everywhere.
    """
    changes = _as_flags(changes)
    if portable:
        given = {name: Path(x.name) if isinstance(x, Path) else x for name, x in given.items()}
        given.pop("jobs", None)
        table, out = table and Path(table.name), Path(out.name)
    if table is None or _objects(given):
        return discover_call(table, given, changes)
    out = out.parent / "-".join([table.stem, *changes])
    flags = [
        word for item in (given | changes).items() if item[0] != "out" for word in _flag(*item)
    ]
    return shell_command(["otlib", "discover", _path(table), "--out", str(out), *flags])


def discover_call(table: Path | None, given: dict[str, Any], changes: dict[str, Any]) -> str:
    """Repeat a run with other options, in Python. A frame or a graph stands as a variable."""
    arguments = [repr(str(table)) if table else "data"]
    for name, value in (given | _as_flags(changes)).items():
        if name != "out":
            literal = repr(str(value) if isinstance(value, Path) else value)
            arguments.append(f"{name}={name if name in _objects(given) else literal}")
    return f"otlib.discover({', '.join(arguments)})"


def _as_flags(changes: dict[str, Any]) -> dict[str, Any]:
    """The estimators' `kinds` is the flag --kind."""
    return {"kind" if name == "kinds" else name: value for name, value in changes.items()}


def _objects(given: dict[str, Any]) -> list[str]:
    return [name for name in ("knowledge", "graph") if not isinstance(given.get(name), Path | None)]


def _flag(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is None or value is False or value in ([], {}):
        return [_SWITCHED_OFF[name]] if value is False and name in _SWITCHED_OFF else []
    if value is True:
        return [flag]
    if name in ("missing", "not_missing"):
        return [word for spelling in value for word in (flag, spelling)]
    if name == "kind":
        return [flag, _names([f"{column}={kind}" for column, kind in value.items()])]
    if name == "target":
        return [flag, _names([f"{label}={x}" for label in value for x in value[label] or [""]])]
    if name == "tiers":
        return [flag, " < ".join(map(_names, value))]
    return [flag, _names(value) if isinstance(value, list) else str(value)]


def _names(names: list[str]) -> str:
    """Quote the names that hold a sign by which a flag's value is split."""
    return ",".join('"{}"'.format(x.replace('"', '""')) if {*x} & {*',"<\n'} else x for x in names)


def clean_command(
    files: Sequence[Path], result: Path, sources: list[int], *, portable: bool
) -> str:
    """With no `sources`, the first stands for those that the reader will choose."""
    name = _cleaned_name(files[0])
    if portable:
        files, result = [Path(path.name) for path in files], Path(result.resolve().name)
    out = result.parent / name
    remove = ",".join(map(str, sources or [1]))
    flags = ["--result", _path(result), "--remove", remove, "--out", _path(out)]
    return shell_command(["otlib", "clean", *map(_path, files), *flags])


def _cleaned_name(path: Path) -> str:
    """Keep the format if that can be written, and use the ending that MNE looks for."""
    kind = kind_of([path])
    ending = (
        written_ending(path) if kind == "table" else HEADERS.get(path.suffix.lower(), path.suffix)
    )
    name = f"clean_{path.stem.removesuffix(ending)}{ending}"
    if kind == "eeg" and not name.lower().endswith(WRITABLE_EEG):
        return f"clean_{path.stem}_raw.fif"
    return name


def _path(path: Path) -> str:
    return f"./{path}" if str(path).startswith("-") else str(path)
