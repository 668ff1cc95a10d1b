"""What the commands say on the terminal."""

import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click


class BadInput(click.ClickException):
    exit_code = 2


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn the errors that a person can mend into one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        yield
    except BrokenPipeError:
        raise  # click ends quietly
    except (ValueError, ImportError) as error:
        raise BadInput(str(error)) from error
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        raise BadInput(f"{place}{error.strerror or error}.") from error
    except MemoryError as error:
        raise BadInput("out of memory. Use fewer rows, or fewer --columns.") from error


def shows_progress() -> bool:
    return sys.stderr.isatty()


def say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(line)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        click.echo(f"{click.style('Warning:', fg='yellow', bold=True)} {message}", err=True)
