"""The commands that take a next step."""

import csv
import io
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from otlib.io.recordings.kinds import HEADERS, WRITABLE_EEG, kind_of
from otlib.io.rewriting.tables import written_ending


def command_with(changes: dict[str, Any], *, portable: bool) -> str:
    """The command that was run, with other options.

    A portable one has no folders and no --jobs, so that a stored result is alike everywhere.
    """
    context = click.get_current_context()
    given = {
        name: value
        for name, value in context.params.items()
        if context.get_parameter_source(name) == ParameterSource.COMMANDLINE
    }
    given["out"] = given["out"].parent / "-".join([given["table"].stem, *changes])
    if portable:
        given.pop("jobs", None)
        given = {name: Path(x.name) if isinstance(x, Path) else x for name, x in given.items()}
    given |= changes
    words = ["otlib", str(context.command.name)]
    for parameter in context.command.params:
        if parameter.name in given:
            words += _words(parameter, given[parameter.name])
    return shlex.join(words)


def _words(parameter: click.Parameter, value: Any) -> list[str]:
    if not isinstance(parameter, click.Option):
        return [_path(value)]
    if parameter.is_flag:
        return parameter.opts if value else parameter.secondary_opts
    if isinstance(value, list):  # of names, which may hold commas
        csv.writer(row := io.StringIO(), lineterminator="").writerow(value)
        value = row.getvalue()
    values = value if isinstance(value, tuple) else [value]
    return [word for own in values for word in (parameter.opts[0], str(own))]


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
    return shlex.join(["otlib", "clean", *map(_path, files), *flags])


def _cleaned_name(path: Path) -> str:
    """In the same format if that can be written, and with the ending that MNE looks for."""
    kind = kind_of([path])
    ending = (
        written_ending(path) if kind == "table" else HEADERS.get(path.suffix.lower(), path.suffix)
    )
    name = f"clean_{path.stem.removesuffix(ending)}{ending}"
    if kind == "eeg" and not name.lower().endswith(WRITABLE_EEG):
        return f"clean_{path.stem}_raw.fif"
    return name


def _path(path: object) -> str:
    return "./" * str(path).startswith("-") + str(path)
