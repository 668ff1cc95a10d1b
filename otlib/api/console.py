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


class Stages:
    """A long run names its stages at once, and then each as it starts, so that a log shows them."""

    def __init__(self, console: Console, names: list[str]) -> None:
        self._say, self._names = console.say, names
        if names:
            self._say([f"This may take a minute or more. The stages: {', '.join(names)}."])

    def start(self, name: str) -> None:
        if name in self._names:
            self._say([f"Stage {self._names.index(name) + 1} of {len(self._names)}: {name}."])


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
