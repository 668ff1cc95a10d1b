"""What a format is, and what its reader can lean on."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from otlib.tables.cells import Cells
from otlib.tables.messages import listing, quote
from otlib.tables.request import Request

HEAD_BYTES = 4096


@dataclass(frozen=True)
class Format:
    read: Callable[[Path, Request], Cells]
    signature: bytes = rb"(?!)"  # a pattern for the file's first bytes
    endings: tuple[str, ...] = ()  # for a file that has no format's signature
    is_text: bool = False

    def starts(self, head: bytes) -> bool:
        return re.match(self.signature, head, re.DOTALL) is not None


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """Around a library's parser, which has many ways to fail on a bad file."""
    try:
        yield
    except Exception as error:
        cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise ValueError(
            f"the {what} is damaged, cut short or locked ({cause}). Save it again."
        ) from error


def pick(names: Sequence[str], request: Request, what: str) -> str:
    """One of the tables in a file that can hold several."""
    if not names:
        raise ValueError(f"it holds no {what}.")
    if request.sheet in names:
        return str(request.sheet)
    if request.sheet is not None:
        raise ValueError(f"there is no {what} {quote(request.sheet)}, only {listing(names)}.")
    if len(names) > 1:
        raise ValueError(f"it holds more than one {what}: {listing(names)}. Give one with --sheet.")
    return names[0]
