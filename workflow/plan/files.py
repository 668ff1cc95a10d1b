"""The files of a study: which ones a pattern means, and what they hold."""

import glob
import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from otlib._atomic import atomic
from otlib.io.recordings.kinds import ENDINGS, header_of
from workflow.plan.code import digest, file_digest

_DIGESTS = Path(".snakemake/otlib-digests")
_CLOCK_TICK = 2  # seconds, on the coarsest file systems
_FOLDERS = (".ds", ".mff")
_SINGLE_FILES = (".edf", ".bdf", ".gdf", ".fif", ".fif.gz")
_BRAINVISION_PART = re.compile(rb"^(?:Data|Marker)File\s*=\s*(.+?)\s*$", re.M | re.I)
# FIF's tags REF_ROLE, with the value NEXT_FILE, and REF_FILE_NAME. They stand near a file's end.
_NEXT_FIF = re.compile(rb"\0\0\0s\0\0\0\x03.{8}\0\0\0\x02.*?\0\0\0v\0\0\0\n.{8}([^\0]+)", re.S)
_HEADER_BYTES = 2**18


def matches(pattern: str, folder: Path, results: Path) -> list[Path]:
    """List the recordings or tables that a pattern matches, outside the results."""
    pattern = str(Path(pattern).expanduser())
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    # A name such as a[1].csv is no pattern if that file exists.
    paths = [folder / name for name in ([pattern] if (folder / pattern).is_file() else names)]
    return [
        header_of(path)
        for path in sorted(paths)
        if not is_inside(path, results) and (not path.is_dir() or path.suffix.lower() in _FOLDERS)
    ]


def is_inside(path: Path, folder: Path) -> bool:
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def parts(path: Path) -> list[Path]:
    """List the other files that hold some of a recording. Its job reports what is unreadable."""
    with suppress(OSError):
        return sorted({part for part in _parts(path) if part != path and part.exists()})
    return []


def sidecars(path: Path) -> list[Path]:
    """List the files that a reader may open because they are named like the recording."""
    name = path.name.lower()
    if not name.endswith(ENDINGS["eeg"]) or name.endswith(_SINGLE_FILES):
        return []
    return sorted(filter(Path.is_file, path.parent.glob(f"{glob.escape(path.stem)}.*")))


def content(paths: Iterable[Path]) -> list[str]:
    return [f"{path.name} {_remembered_digest(path)}" for path in paths if not path.is_dir()]


def _parts(path: Path) -> Iterator[Path]:
    ending = path.suffix.lower()
    if path.is_dir():
        yield from path.rglob("[!.]*")
    elif ending in (".vhdr", ".ahdr"):
        for name in _BRAINVISION_PART.findall(path.read_bytes()):
            yield path.parent / os.fsdecode(name)
    elif ending == ".set":
        # A renamed .set still names its old .fdt, in bytes that may be compressed.
        orphans = (x for x in path.parent.glob("*.fdt") if header_of(x) == x)
        yield from [samples] if (samples := path.with_suffix(".fdt")).exists() else orphans
    elif ending == ".fif":
        seen = set()
        while path not in seen and path.is_file():
            seen.add(path)
            with path.open("rb") as file:
                file.seek(max(0, path.stat().st_size - _HEADER_BYTES))
                if following := _NEXT_FIF.search(file.read()):
                    yield (path := path.parent / Path(os.fsdecode(following[1])).name)


def _remembered_digest(path: Path) -> str:
    """Read a file only if it was written to since its last digest. No program can set ctime."""
    try:
        status = path.stat()
        memo = _DIGESTS / digest(str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if memo.exists():
            return memo.read_text()
        settled, value = time.time() - status.st_ctime > _CLOCK_TICK, file_digest(path)
    except OSError:
        return "unreadable"  # its job says why
    if settled:
        with atomic(memo) as partial:
            partial.write_text(value)
    return value
