"""Wording that the readers' notes and errors share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from otlib._shell import shell_word
from otlib._text import listed

_MOST_PROBLEMS = 30


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Put the file's name, if there is a file, before the message of a ValueError raised inside."""
    try:
        yield
    except ValueError as error:
        message = str(error)
        raise ValueError(
            f"{file}: {message}" if file else message[:1].upper() + message[1:]
        ) from error


@contextmanager
def gathering(problems: list[str]) -> Iterator[None]:
    """Raise as one error the `problems` that are noted inside, and any error that ends the work."""
    try:
        yield
    except ValueError as error:
        if not problems:
            raise
        problems.append(str(error))
    if len(problems) > 1:
        lines = [f"- {problem[0].upper()}{problem[1:]}" for problem in problems[:_MOST_PROBLEMS]]
        if len(problems) > len(lines):
            lines.append(f"- And {len(problems) - len(lines):,} more.")
        raise ValueError("\n".join([f"{len(problems):,} things need a cure.", *lines]))
    if problems:
        raise ValueError(problems[0])


def option(name: str, value: str | list[str] | bool = True) -> str:
    """Spell an option for the command line and for Python, since one note serves both."""
    flag = "--" + name.replace("_", "-")
    if isinstance(value, bool):
        return f"{flag if value else '--no-' + flag[2:]} ({name}={value})"
    word = shell_word(value if isinstance(value, str) else ",".join(value))
    return f"{flag}{'=' if word.startswith('-') else ' '}{word} ({name}={value!r})"


def quote(text: str) -> str:
    """Quote a piece of the file, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: Iterable[str], most: int = 12) -> str:
    """Join names as in "'a', 'b' and 'c'"."""
    quoted = [quote(name) for name in names]
    if len(quoted) > most:
        quoted[most - 1 :] = [f"{len(quoted) - most + 1} more"]
    return listed(quoted)
