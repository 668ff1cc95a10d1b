"""The arguments and flags that several commands take."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from otlib._shell import names_in

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Keep the options that were typed, in the order of the help. Python has the same defaults."""
    context = click.get_current_context()
    names = [str(parameter.name) for parameter in context.command.params]
    typed = ParameterSource.COMMANDLINE
    return {name: options[name] for name in names if context.get_parameter_source(name) == typed}


def split_names(
    context: click.Context, option: click.Parameter, lists: tuple[str, ...]
) -> list[str]:
    return [name for text in lists for name in names_in(text) if name]


def auto_or_number(
    context: click.Context, option: click.Parameter, text: str | None
) -> int | str | None:
    if text is None or text == "auto":
        return text
    if not (text.isascii() and text.isdigit()):
        raise click.BadParameter(f"{text!r} is neither auto nor a whole number from 0.")
    return int(text)


FILES = click.argument(
    "files",
    nargs=-1,
    required=True,
    metavar="FILE...",
    type=click.Path(exists=True, path_type=Path),
)
OUT = click.option(
    "--out",
    required=True,
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for the result. An earlier result in it is replaced.",
)
_SHARED = [
    click.option(
        "--seed",
        type=click.IntRange(0, 2**32 - 1),
        default=0,
        metavar="N",
        help="Seed of the random numbers.  [default: 0]",
    ),
    click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="Number of threads.  [default: all cores]",
    ),
    click.option(
        "--columns",
        multiple=True,
        callback=split_names,
        metavar="A,B,...",
        help="Columns to use.  [default: all but dates, times, ids and free text]",
    ),
    click.option(
        "--exclude",
        multiple=True,
        callback=split_names,
        metavar="A,B,...",
        help="Columns to leave out.",
    ),
    click.option(
        "--missing",
        multiple=True,
        metavar="WORD",
        help="Another spelling of a missing value, such as -999. Can be repeated.",
    ),
    click.option(
        "--not-missing",
        multiple=True,
        metavar="WORD",
        help="A value that looks like a gap, such as NA, 99, or - for 0. Can be repeated.",
    ),
    click.option(
        "--keep-codes",
        is_flag=True,
        help="Fit values such as -999 that look like undeclared codes for a missing value.",
    ),
    click.option(
        "--keep-totals", is_flag=True, help="Fit the rows that look like totals of other rows."
    ),
    click.option(
        "--row-names/--no-row-names",
        default=None,
        help="For a header that lacks a name: is it the first column's?  [default: detected]",
    ),
    click.option(
        "--header-row",
        type=click.IntRange(min=0),
        metavar="N",
        help="Row of the column names, from 1; 0 for none.  [default: detected]",
    ),
    click.option(
        "--separator", metavar="CHAR", help="A character, 'tab' or 'space'.  [default: detected]"
    ),
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="Decimal mark.  [default: detected]"
    ),
    click.option(
        "--encoding", metavar="NAME", help="Text encoding, such as cp1251.  [default: detected]"
    ),
    click.option(
        "--sheet",
        metavar="NAME",
        help="Sheet of a workbook, or table in an archive, R or MATLAB file.  [default: detected]",
    ),
]


def shared_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_SHARED):
        command = option(command)
    return command
