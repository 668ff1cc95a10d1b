"""Write files whole or not at all: as drafts beside their places, and then by renaming."""

import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path


def draft_in(folder: Path) -> Path:
    """A free name. Unlike tempfile's, what is made under it gets the usual permissions."""
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f".{uuid.uuid4().hex}.partial"


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a draft's path, which takes the place of `path` once it is complete."""
    draft = draft_in(Path(path).parent)
    try:
        yield draft
        publish({draft: Path(path)})
    finally:
        draft.unlink(missing_ok=True)


def publish(places: Mapping[Path, Path], earlier: Sequence[Path] = ()) -> None:
    """Move the `earlier` files aside and each draft to its place; undo all if one move fails."""
    for draft in places:
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
    aside = {path: draft_in(path.parent) for path in earlier}
    done = []
    try:
        for source, target in [*aside.items(), *places.items()]:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
    for path in aside.values():
        path.unlink()
