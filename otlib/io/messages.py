"""Wording that the readers' notes and errors share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Put the file's name before the message of any ValueError raised inside."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error


def quote(text: str) -> str:
    """Quote a piece of the file, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(names: Iterable[str], most: int = 12) -> str:
    """Join names as in "'a', 'b' and 'c'"."""
    quoted = [quote(name) for name in names]
    if len(quoted) > most:
        quoted[most - 1 :] = [f"{len(quoted) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
