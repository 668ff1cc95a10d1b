"""Write a file whole or not at all: as a draft beside its place, and then by renaming."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a draft's path, which takes the place of `path` once it is complete."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    # Unlike a name from tempfile, this one gives the file the usual permissions.
    draft = Path(path).parent / f".{uuid.uuid4().hex}.partial"
    try:
        yield draft
        flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def flush(path: Path) -> None:
    """Wait until the file's content is on the disk."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
