"""The command that takes a next step: the one that was run, with another option."""

import csv
import io
import shlex
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource


def command_with(changes: dict[str, str], *, portable: bool) -> str:
    """A portable one has no folders and no --jobs, so that a stored result is alike everywhere."""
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
        return ["./" * str(value).startswith("-") + str(value)]
    if parameter.is_flag:
        return parameter.opts if value else parameter.secondary_opts
    if isinstance(value, list):  # of names, which may hold commas
        csv.writer(row := io.StringIO(), lineterminator="").writerow(value)
        value = row.getvalue()
    values = value if isinstance(value, tuple) else [value]
    return [word for own in values for word in (parameter.opts[0], str(own))]
