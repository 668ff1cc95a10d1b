"""Where a run says what it does while it does it."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


def _ignore(lines: Iterable[str]) -> None:
    pass


def _print(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=5)


class Console(NamedTuple):
    say: Callable[[Iterable[str]], None] = _ignore
    warn: Callable[[Iterable[str]], None] = _warn
    progress: bool = False


QUIET, VERBOSE = Console(), Console(_print, progress=True)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Fill the yielded list, on exit, with the libraries' warnings about the data."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        yield messages
    messages += dict.fromkeys(str(warning.message) for warning in caught)
